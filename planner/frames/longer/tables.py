"""The input tables with a plain row for each week and month, so that nothing else has to add up days.

What flows is summed over a period's open days: capacities, hours and the costs of holding and waiting. A level, such
as storage, is that of the strictest day, and a price is the mean. The dataset itself stays in days.
"""

from collections.abc import Callable, Mapping, Sequence
from weakref import WeakKeyDictionary

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.declarations.tables import TABLES
from ..rows import CELL, LANE, PROCESS, SCOPE, most_specific, total
from .days import LongerDays
from .merging import added, added_limit, highest, last, lowest, mean, mean_of_all, on_any_day

Merge = Callable[[str], pl.Expr]

_PAIR = ["site", "item"]
_UNLIMITED = float("inf")
_POLICIES: dict[str, Merge] = {
    "holding_cost": added, "backlog_cost": added, "safety_cost": added_limit,
    "handling_cost": mean, "price": mean, "waste_cost": mean, "lost_sale_cost": mean_of_all,
    "max_stock": lowest, "priority": lowest, "max_lateness": lowest, "cutoff_hours": lowest,
    "end_stock": last, "allowed": on_any_day,
}  # fmt: skip
"""A column that is not named here asks for something, and has the highest of its days."""

_MERGED: WeakKeyDictionary[Dataset, Mapping[str, pl.DataFrame]] = WeakKeyDictionary()


def by_period(dataset: Dataset) -> Mapping[str, pl.DataFrame]:
    """Every input table. In weeks and months that follow days, limits and costs are those of the whole period."""
    if dataset.timeline.is_even:
        return dataset.tables
    if dataset not in _MERGED:
        _MERGED[dataset] = {**dataset.tables, **_merged_tables(dataset, LongerDays(dataset))}
    return _MERGED[dataset]


def _merged_tables(dataset: Dataset, days: LongerDays) -> dict[str, pl.DataFrame]:
    limits = {
        "supply": _supply,
        "resources": _resources,
        "capacity": _capacity,
        "transport_capacity": _transport_capacity,
        "policies": _policies,
    }
    longer = {name: merged(dataset[name], days) for name, merged in limits.items() if dataset[name].height}
    longer["lane_overrides"] = _lane_overrides(dataset, days)
    tables = {name: _in_place_of_days(name, dataset[name], rows, days) for name, rows in longer.items()}
    tables["forecast"] = _forecast(dataset, days)
    tables["stock"] = _expiring_earlier(dataset["stock"], days, there=pl.lit(dataset.timeline.as_of))
    tables["in_transit"] = _expiring_earlier(dataset["in_transit"], days, there=pl.col("arrive_date"))
    if dataset["closures"].height:
        tables["closures"] = TABLES["closures"].conform(days.closures())
    return tables


def _in_place_of_days(table: str, rows: pl.DataFrame, longer: pl.DataFrame, days: LongerDays) -> pl.DataFrame:
    return pl.concat([rows.filter(~days.hold()), TABLES[table].conform(longer)])


def _each_day(rows: pl.DataFrame, keys: Sequence[str], days: LongerDays) -> pl.DataFrame:
    """For each key and day, the values that hold then."""
    cells = rows.select(keys).unique(maintain_order=True).join(days.telling(rows), how="cross", maintain_order="left")
    values = [name for name in rows.columns if name not in (*keys, "date")]
    return most_specific(cells, rows, keys, ["date"], values)


def _each_period(cells: pl.DataFrame, keys: Sequence[str], *merged: pl.Expr) -> pl.DataFrame:
    return cells.group_by(*keys, "period", maintain_order=True).agg(merged).rename({"period": "date"})


def _supply(rows: pl.DataFrame, days: LongerDays) -> pl.DataFrame:
    varies = days.hold() | pl.col("capacity").is_not_null() | pl.col("committed").is_not_null()
    rows = rows.filter(varies.any().over(PROCESS)).with_columns(offered=True)
    cells = days.when_open(_each_day(rows, PROCESS, days).filter("offered"), "supply")
    cells = cells.with_columns(capacity=pl.coalesce("capacity", "committed"))
    # A day on which nothing is to be had does not set the price.
    cells = cells.with_columns(pl.col("days") * pl.col("capacity").ne_missing(0))
    sizes = ("unit_hours", "setup_hours", "lot_size", "min_quantity", "lead_time")
    terms = added("committed"), added_limit("capacity"), mean("unit_cost"), mean("setup_cost"), *map(highest, sizes)
    periods = _each_period(cells, PROCESS, *terms)
    # Left empty, the capacity would be what is committed.
    beyond_committed = pl.when(pl.col("committed").is_not_null()).then(_UNLIMITED)
    return periods.with_columns(pl.col("capacity").fill_null(beyond_committed))


def _resources(rows: pl.DataFrame, days: LongerDays) -> pl.DataFrame:
    keys = ["site", "resource"]
    cells = days.when_open(_each_day(rows, keys, days), "supply")
    without_price = pl.when(pl.col("overtime_cost").is_null()).then(0.0)
    cells = cells.with_columns(pl.col("overtime_hours").fill_null(without_price))
    price = pl.col("overtime_cost").mean().round_sig_figs(14)
    return _each_period(cells, keys, added_limit("hours"), added_limit("overtime_hours"), price)


def _capacity(rows: pl.DataFrame, days: LongerDays) -> pl.DataFrame:
    """All of a week's arrivals are never there at once. So peaks add up, and each also bounds the closing stock."""
    cells = _each_day(rows, ["site"], days).with_columns(storage=pl.min_horizontal("storage", "peak_storage"))
    room = _each_period(cells, ["site"], lowest("storage"), added_limit("peak_storage"))
    if not rows["production_hours"].count():
        return room
    hours = _each_period(days.when_open(cells, "supply"), ["site"], added_limit("production_hours"))
    return room.join(hours, on=["site", "date"], maintain_order="left")


def _transport_capacity(rows: pl.DataFrame, days: LongerDays) -> pl.DataFrame:
    cells = days.when_open(_each_day(rows, SCOPE, days), "send", "origin")
    limits = (added_limit(name) for name in ("max_volume", "max_trips") if rows[name].count())
    return _each_period(cells, SCOPE, *limits)


def _lane_overrides(dataset: Dataset, days: LongerDays) -> pl.DataFrame:
    overrides = dataset["lane_overrides"]
    keys = [*LANE, "item"]
    terms = [name for name in overrides.columns if name not in (*keys, "date")]
    limited = dataset["lanes"].drop_nulls("max_quantity").select(*LANE, item=pl.lit(None, pl.String))
    owners = pl.concat([limited, overrides.select(keys)]).unique(maintain_order=True)
    owners = owners.join(dataset["lanes"].select(*LANE, "lead_time", *terms), on=LANE, maintain_order="left")
    cells = owners.join(days.telling(overrides), how="cross", maintain_order="left")
    cells = days.when_open(most_specific(cells, overrides, LANE, ["item", "date"], terms), "send", "origin")
    if not dataset.settings.working_days:
        arrival = pl.col("date") + pl.duration(days=pl.col("lead_time").fill_null(0))
        cells = days.when_open(cells, "receive", "destination", arrival)
    cells = cells.with_columns(pl.col("days") * pl.col("max_quantity").ne_missing(0))
    sizes = highest("lot_size"), highest("min_quantity")
    return _each_period(cells, keys, mean("unit_cost"), mean("fixed_cost"), added_limit("max_quantity"), *sizes)


def _policies(rows: pl.DataFrame, days: LongerDays) -> pl.DataFrame:
    """Column by column, as each cell has a most specific row of its own."""
    parts = [rows.select(CELL).clear()]
    for name in (name for name in rows.columns if name not in CELL):
        merge = _POLICIES.get(name, highest)
        given = rows.select(*CELL, name).drop_nulls(name)
        is_dated = given.select(days.hold().any()).item()
        if is_dated or (given.height and merge in (added, added_limit)):
            cells = _policy_owners(given).join(days.telling(given, heeds_closures=False), how="cross")
            cells = most_specific(cells, given, [], CELL, [name])
            if (default := TABLES["policies"][name].default) is not None:
                cells = cells.with_columns(pl.col(name).fill_null(pl.lit(default)))
            parts.append(_each_period(cells, _PAIR, merge(name)))
    longer = pl.concat(parts, how="diagonal")
    return longer.group_by(CELL, maintain_order=True).agg(pl.all().drop_nulls().first())


def _policy_owners(given: pl.DataFrame) -> pl.DataFrame:
    """The keys that have a value. On the days that a site's rows leave out, each item's own row holds there."""
    site = pl.col("site")
    item = pl.col("item")
    of_sites = given.filter(site.is_not_null(), item.is_null())
    with_gaps = of_sites.filter(~pl.col("date").has_nulls().over("site")).select("site").unique(maintain_order=True)
    items = given.filter(site.is_null(), item.is_not_null()).select("item").unique(maintain_order=True)
    return pl.concat([given.select(_PAIR), with_gaps.join(items, how="cross")]).unique(maintain_order=True)


def _forecast(dataset: Dataset, days: LongerDays) -> pl.DataFrame:
    """Each day wants the greater of its demand and its forecast, so the forecast is raised to each day's demand."""
    expected = total(dataset["forecast"].filter(days.hold()), CELL)
    ordered = total(dataset["demand"].filter(days.hold()).join(expected, on=_PAIR, how="semi"), CELL)
    both = ordered.join(expected.rename({"quantity": "expected"}), on=CELL, how="left")
    excess = both.with_columns(pl.col("quantity") - pl.col("expected").fill_null(0)).filter(pl.col("quantity") > 0)
    return pl.concat([dataset["forecast"], TABLES["forecast"].conform(excess.sort(CELL))])


def _expiring_earlier(goods: pl.DataFrame, days: LongerDays, there: pl.Expr) -> pl.DataFrame:
    """Goods serve only the periods that they last through, but always the one in which they are first `there`."""
    timeline = days.timeline
    expiry = pl.col("expiry_date")
    one_day = pl.duration(days=1)
    last_whole = timeline.first_day(timeline.period_of(expiry + one_day)) - one_day
    earlier = pl.max_horizontal(last_whole, pl.min_horizontal(there, expiry))
    return goods.with_columns(expiry_date=pl.when(days.hold("expiry_date")).then(earlier).otherwise(expiry))
