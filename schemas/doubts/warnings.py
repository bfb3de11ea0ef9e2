"""What is valid, but probably not what was meant."""

import polars as pl

from ..dataset import Dataset
from ..declarations.breaches import STORAGE_LIMITS
from ..declarations.tables import TABLES
from ..findings import INDEX, Findings
from ..problems import counted, shown
from ..validation.days import DAYS_IN
from ..validation.plants import PROCESS
from .daily import KEEP_IN_DAYS, doubt_daily_figures
from .firm import doubt_firm_orders
from .oddities import find_oddities
from .plants import doubt_plants
from .reach import PAIR, reachable

FAR_ABOVE = 1.5
# A slip of three digits, such as grams for kilograms, with room for the value having been a low one.
OUTLIER_FACTOR = 400
FEW_SLIPS = 5
# Two equal order lines are common. This many in a row that repeat earlier ones, in their order, are a paste.
REPEATED_RUN = 3
# A pallet is meant to be far more than a piece, a tariff's last band than its first, and a tin to outlast milk.
_WIDELY_SPREAD = ("factor", "from_weight", "to_weight", "from_quantity", "shelf_life", "shelf_life_days")

Frames = dict[str, pl.DataFrame]


def doubts(dataset: Dataset) -> list[str]:
    """One sentence for each kind of doubt in each table. The dataset's own `warnings` are not repeated."""
    findings = Findings(dataset.places)
    as_planned = dataset
    dataset = dataset.in_days()
    tables = {name: frame.with_row_index(INDEX) for name, frame in dataset.tables.items()}
    reached = reachable(dataset)
    _unreachable_demand(dataset, tables, reached, findings)
    doubt_plants(tables, reached, dataset.timeline, findings)
    doubt_firm_orders(as_planned, tables, findings)
    doubt_daily_figures(tables, dataset.timeline, findings)
    _demand_above_supply(dataset, findings)
    _lots_above_storage(tables, findings)
    _outliers(tables, findings)
    _repeated_rows(tables, findings)
    _backlog_that_may_stay_open(dataset, tables, findings)
    _cover_without_demand(tables, findings)
    find_oddities(dataset, tables, findings)
    return findings.warnings


def _in_horizon(dataset: Dataset, frame: pl.DataFrame) -> pl.DataFrame:
    return frame.filter(dataset.timeline.period_of(pl.col("date")).is_between(0, dataset.timeline.horizon - 1))


def _unreachable_demand(dataset: Dataset, tables: Frames, reached: pl.DataFrame, findings: Findings) -> None:
    for table in ("demand", "forecast", "backlog"):
        wanted = tables[table] if table == "backlog" else _in_horizon(dataset, tables[table])
        cut_off = wanted.filter(pl.col("quantity") > 0).join(reached, on=PAIR, how="anti", maintain_order="left")
        message = "nothing can reach this demand: no stock or supply of '{item}' has a route to '{site}'"
        findings.warn(table, cut_off, message)


def _demand_above_supply(dataset: Dataset, findings: Findings) -> None:
    def total(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.group_by("item").agg(pl.col("quantity").sum())

    ordered = pl.concat([total(_in_horizon(dataset, dataset[table])) for table in ("demand", "forecast")])
    wanted = total(pl.concat([ordered.group_by("item").max(), total(dataset["backlog"])]))
    given = [dataset["stock"], dataset["in_transit"], dataset["firm_production"], _most_supply(dataset)]
    there = total(pl.concat(map(total, given)))
    there = there.join(dataset["by_products"], left_on="item", right_on="by_product", how="anti")
    both = wanted.join(there, on="item").filter(pl.col("quantity") > FAR_ABOVE * pl.col("quantity_right"))
    if both.height:
        item, demand, supply = both.sort("quantity", "item", descending=True).row(0)
        others = f" (and {counted(both.height - 1, 'more item')} like it)" if both.height > 1 else ""
        amounts = f"{shown(demand)} units against at most {shown(supply)}"
        findings.note(f"Total demand for '{shown(item)}' is far above its stock and supply: {amounts}{others}.")
        period = dataset.timeline.period
        is_limited = dataset["supply"].filter(item=item)["capacity"].count() > 0
        if period != "day" and is_limited and demand <= supply * DAYS_IN[period]:
            findings.note(f"A supply's capacity is read as that of a {period}. If it is a day's, {KEEP_IN_DAYS}.")


def _most_supply(dataset: Dataset) -> pl.DataFrame:
    """The most that each supply row can give over the horizon."""
    supply = dataset["supply"]
    general = supply.filter(pl.col("date").is_null())
    dated = _in_horizon(dataset, supply).join(general, on=PROCESS, how="left", nulls_equal=True)
    overridden = dated.group_by(PROCESS).len()
    periods = dataset.timeline.horizon - pl.col("len").cast(pl.Int64).fill_null(0)
    most = pl.coalesce("capacity", "committed", float("inf"))
    most_that_day = pl.coalesce("capacity", "capacity_right", "committed", "committed_right", float("inf"))
    usual = general.join(overridden, on=PROCESS, how="left", nulls_equal=True)
    usual = usual.filter(periods > 0).select("item", quantity=most * periods)
    return pl.concat([usual, dated.select("item", quantity=most_that_day)])


def _lots_above_storage(tables: Frames, findings: Findings) -> None:
    # No room for closing stock marks a place that goods only pass through.
    sizes = [pl.col(limit.name) if limit.at_peak else pl.col(limit.name).replace(0, None) for limit in STORAGE_LIMITS]
    room = pl.min_horizontal(size.max() for size in sizes)
    rooms = tables["capacity"].group_by("site").agg(room=room)
    volumes = tables["items"].select("item", pl.col("volume").fill_null(1))
    smallest = volumes["volume"].min() if volumes.height else 1
    for table, site in (("lanes", "destination"), ("lane_overrides", "destination"), ("supply", "site")):
        lots = tables[table].with_columns(site=site, lot=pl.max_horizontal("lot_size", "min_quantity"))
        lots = lots.with_columns(item=pl.lit(None, pl.String)) if table == "lanes" else lots
        lots = lots.join(rooms, on="site").join(volumes, on="item", how="left").sort(INDEX)
        lots = lots.with_columns(space=pl.col("lot") * pl.col("volume").fill_null(smallest))
        message = "one lot of {lot} takes a volume of {space}, which is larger than the storage of {room} at '{site}'"
        findings.warn(table, lots.filter(pl.col("space") > pl.col("room")), message)


def _outliers(tables: Frames, findings: Findings) -> None:
    """Neighbours are the rows of the same site and item where there are enough, and else the whole column."""
    for name, frame in tables.items():
        for column in TABLES[name].columns:
            if column.kind not in ("number", "integer") or column.maximum or frame[column.name].count() < 3:
                continue
            if column.name in _WIDELY_SPREAD:
                continue
            value = pl.col(column.name)
            if not frame.select(value.max() >= OUTLIER_FACTOR * value.filter(value > 0).min()).item():
                continue
            usual = value.quantile(0.5, "lower")
            has_own = pl.lit(False)
            if set(PAIR) <= set(frame.columns):
                has_own = pl.len().over(PAIR) >= 3
                usual = pl.when(has_own).then(usual.over(PAIR)).otherwise(usual)
            rows = frame.filter(value > 0).with_columns(usual=usual, has_own=has_own)
            rows = rows.filter(value >= OUTLIER_FACTOR * pl.col("usual"))
            # Many that stand out from the whole column are another class of goods or sites, and no slip.
            rows = rows.filter(pl.col("has_own") | (pl.len().over("has_own") <= FEW_SLIPS))
            rows = rows.with_columns(times=(value / pl.col("usual")).round_sig_figs(2))
            message = f"{column.name} {{{column.name}}} is about {{times}} times its neighbours' {{usual}}"
            findings.warn(name, rows, message)


def _repeated_rows(tables: Frames, findings: Findings) -> None:
    """Rows with one key are added up, so an export that is there twice doubles the plan."""
    for name, frame in tables.items():
        if not TABLES[name].summed or frame.height < 2:
            continue
        rows = frame.with_columns(content=frame.drop(INDEX).hash_rows()).filter(pl.col("quantity") != 0)
        rows = rows.with_row_index("position").filter(pl.col("content").is_duplicated())
        if rows.is_empty():
            continue
        everything = rows.height == frame.filter(pl.col("quantity") != 0).height
        first = pl.col("position").first().over("content").cast(pl.Int64)
        copies = rows.with_columns(first=first, original=pl.col(INDEX).first().over("content"))
        copies = copies.filter(pl.col("position") != pl.col("first"))
        run = (pl.col("position") - pl.col("first")).rle_id()
        same_order = pl.col("order").is_not_null() if "order" in frame.columns else pl.lit(False)
        findings.warn(
            name,
            copies.filter(everything | same_order | (pl.len().over(run) >= REPEATED_RUN)),
            lambda row, name=name: (
                f"it repeats {findings.where(name, row['original'])}, and both count. "
                "Delete the copies if the export is there twice"
            ),
        )


def _backlog_that_may_stay_open(dataset: Dataset, tables: Frames, findings: Findings) -> None:
    """Waiting is charged only up to the horizon, so never serving an order can be the cheapest plan."""
    policies = tables["policies"]
    if "clear_backlog" in dataset.settings.model_fields_set or not policies["backlog_cost"].count():
        return
    pairs = pl.concat(tables[name].select(PAIR).unique() for name in ("demand", "forecast", "backlog"))
    ends = pl.col("lost_sale_cost").is_not_null() | (pl.col("max_lateness") < dataset.timeline.horizon)
    settled = _covered(pairs, policies.filter(ends, pl.col("date").is_null()))
    waiting = _covered(pairs.join(settled, on=PAIR, how="anti"), policies.drop_nulls("backlog_cost"))
    findings.warn(
        "policies",
        waiting.sort(INDEX, *PAIR).head(1),
        "demand for '{item}' at '{site}' is left unserved wherever its backlog_cost up to the horizon is less than "
        "serving it costs. Set clear_backlog = true to serve all that can be, or false to keep this",
    )


def _cover_without_demand(tables: Frames, findings: Findings) -> None:
    """What recipes or other sites take is no demand, so cover for a component or at a depot comes to nothing."""
    covering = tables["policies"].filter(pl.col("safety_periods") > 0)
    if covering.is_empty():
        return
    pairs = pl.concat(tables[name].select(PAIR).unique() for name in ("demand", "forecast"))
    applying = [pairs, pairs.with_columns(site=None), pairs.with_columns(item=None)]
    applying.append(pairs.with_columns(site=None, item=None))
    keys = pl.concat(applying, how="vertical_relaxed").unique()
    findings.warn(
        "policies",
        covering.join(keys, on=PAIR, how="anti", nulls_equal=True, maintain_order="left"),
        "safety_periods holds no stock here. It covers a site's own demand and forecast, of which there is none, "
        "and not what recipes or other sites take. Give a safety_stock instead",
    )


def _covered(pairs: pl.DataFrame, policies: pl.DataFrame) -> pl.DataFrame:
    """The sites and items that any of these policies applies to, with the INDEX of one that does."""
    found = []
    for keys in ([], ["site"], ["item"], PAIR):
        layer = policies.filter(pl.col(name).is_not_null() == (name in keys) for name in PAIR).select(INDEX, *keys)
        found.append(pairs.join(layer.unique(keys), on=keys) if keys else pairs.join(layer.head(1), how="cross"))
    return pl.concat(found)
