"""What is lacking, and where, when a plan does less than an approved order asks."""

import logging

import polars as pl

from ....schemas.dataset import Dataset
from ...case.case import Case
from ...case.recipes import recipes_of
from ...prepare.decisions.slots import FAMILIES, SLOT, beside
from ...result import Tables
from ...search.runtime.deadline import Deadline, OutOfTime
from ..explain.residual import hauls, lanes, stocks
from ..explain.residual.links import contract_pairs
from ..explain.residual.paths import weighed
from ..explain.residual.steps import with_sizes
from ..explain.residual.supplies import supplying
from ..explain.residual.usage import Usage
from ..explain.residual.ways import Ways, with_shared_limits
from ..explain.wording import obstacle_words

_NO_SINGLE_LIMIT = "No single limit is in the way. Several together are, or a longer time_limit would find a way."
_NOT_ANALYSED = "What is lacking could not be worked out. Try `lanewise explain` on its site and item."
_MOST_SENTENCES = 3
_SECONDS = 10
_SIZES = ("lot_size", "min_quantity")
_CARRIERS = {"ship": lanes.shipping, "tour": hauls.touring, "contract": hauls.contracting}
_FOUND = pl.Schema({"slot": pl.UInt32, "lack": pl.String})

_log = logging.getLogger(__name__)


def with_lacks(dataset: Dataset, tables: Tables, slots: pl.DataFrame) -> pl.DataFrame:
    """Add `lack`, in sentences, to slots of the horizon in which the plan falls short.

    The slots also have the `arrive_date` of their goods. A fault here never costs a run its plan.
    """
    slots = slots.with_row_index("slot")
    try:
        found = _lacks(Usage(Case(dataset), tables), slots)
    except (Exception, pl.exceptions.PanicException):
        _log.debug("Could not work out what the approved orders lack", exc_info=True)
        return slots.select(*SLOT, lack=pl.lit(_NOT_ANALYSED))
    sentences = pl.col("lack").unique(maintain_order=True).head(_MOST_SENTENCES)
    found = found.group_by("slot").agg(sentences.str.join(" "))
    return beside(slots, found, ["slot"]).select(*SLOT, pl.col("lack").fill_null(_NO_SINGLE_LIMIT))


def _lacks(usage: Usage, slots: pl.DataFrame) -> pl.DataFrame:
    """A limit on the order itself comes first, then the goods that it draws, then the room for what it brings."""
    left = slots.with_columns(origin="source")
    parts = [pl.DataFrame(schema=_FOUND)]
    for find in (_own_limits, _goods, _room):
        if left.height:
            parts.append(find(usage, left))
            left = left.join(parts[-1], on="slot", how="anti")
    return pl.concat(parts)


def _own_limits(usage: Usage, slots: pl.DataFrame) -> pl.DataFrame:
    """What would stop one more unit of each order, if it were not firm."""
    free = Usage(Case(_unfirmed(usage.case.dataset)), usage.tables)
    slots = free.case.encode(slots).rename({"date": "depart"})
    parts = []
    for (family,), own in slots.partition_by("family", as_dict=True).items():
        steps = _steps(free, str(family), own)
        route = ["destination", "via", "item", "depart", *(["origin"] if family in ("ship", "tour") else [])]
        rows = own.select("slot", *route, site="destination").join(steps, on=route, nulls_equal=True)
        rows = rows.sort("weight").unique("slot", keep="first")
        parts.append(_in_words(free.case, rows))
        if family == "supply":
            parts.append(_not_offered(free.case, own.join(rows, on="slot", how="anti")))
    return pl.concat(parts)


def _unfirmed(dataset: Dataset) -> Dataset:
    """Without firm rows and frozen periods, and without the sizes that do not apply to an approved order."""
    tables = dict(dataset.tables)
    for name in (family.firm.table.name for family in FAMILIES):
        tables[name] = tables[name].clear()
    for name in ("supply", "lanes", "lane_overrides"):
        tables[name] = tables[name].with_columns(pl.lit(None, pl.Float64).alias(size) for size in _SIZES)
    return Dataset(tables, dataset.settings, dataset.timeline)


def _steps(usage: Usage, family: str, slots: pl.DataFrame) -> pl.DataFrame:
    """The family's steps for the slots' items, each with its `via` and its heaviest obstacle."""
    items = with_sizes(usage.case, slots.select("item").unique())
    if family == "supply":
        steps = supplying(usage, items).filter(pl.col("item") == pl.col("product"))
    else:
        steps = _CARRIERS[family](usage, items, slots["destination"])
    steps = weighed(with_shared_limits(usage, items, steps))
    is_too_soon = pl.col("obstacle").is_in(["lane_lead", "supply_lead"]).fill_null(False)
    return steps.filter(~is_too_soon).with_columns(via=pl.coalesce("mode", "process"))


def _not_offered(case: Case, slots: pl.DataFrame) -> pl.DataFrame:
    lack = pl.format(
        "{} has no supply of {}{} on {}, or none that comes within the horizon.",
        _name("destination"),
        _name("item"),
        pl.format(" ({})", "via").fill_null(""),
        case.timeline.first_day(pl.col("depart")),
    )
    return slots.select("slot", lack=lack)


def _goods(usage: Usage, slots: pl.DataFrame) -> pl.DataFrame:
    """The goods or components of which no more can be had where the order draws them, and why not."""
    case = usage.case
    cells = _drawn(case, case.encode(slots))
    if cells.is_empty():
        return pl.DataFrame(schema=_FOUND)
    try:
        ways = Ways(usage, cells, Deadline.after(_SECONDS), firm=True).to(cells)
    except OutOfTime:
        return cells.select("slot", lack=pl.lit(_NOT_ANALYSED))
    is_blocked = pl.col("obstacle").is_not_null()
    # A carrier may collect at any of its sites.
    has_other_site = (pl.col("family") == "contract") & ~is_blocked.all().over("slot")
    ways = ways.filter(is_blocked & ~has_other_site).sort("slot", "site", "item")
    day = case.timeline.first_day(pl.col("date"))
    lacking = pl.format("{} has too little {} on {}.", _name("site"), _name("item"), day)
    ways = ways.with_columns(count=1.0, shared=False)
    return ways.select("slot", lack=pl.concat_str(lacking, obstacle_words(case, ways), separator=" "))


def _drawn(case: Case, slots: pl.DataFrame) -> pl.DataFrame:
    """The cells from which each order takes goods, with the `need` of one more unit, as `Ways.to` wants them."""
    slots = slots.join(with_sizes(case, slots.select("item").unique()), on="item")
    recipes = recipes_of(case).rename({"site": "destination", "process": "via"})
    made = slots.filter(family="supply").join(recipes, on=["destination", "item", "via"], nulls_equal=True)
    made = made.with_columns(site="destination", item="component", need=pl.col("least") * pl.col("each"), until="date")

    pickups = contract_pairs(case).rename({"contract": "via"})
    collected = slots.filter(family="contract").drop("origin").join(pickups, on=["via", "destination"])
    sent = slots.filter(pl.col("family").is_in(["ship", "tour"]))
    moved = pl.concat([sent, collected], how="diagonal")
    moved = moved.with_columns(site="origin", need="least", until="arrive_date")
    columns = ["slot", "family", "site", "item", "date", "need", "until"]
    return pl.concat([made.select(columns), moved.select(columns)])


def _room(usage: Usage, slots: pl.DataFrame) -> pl.DataFrame:
    """The first period, from the order's arrival on, in which its site could not keep more."""
    slots = usage.case.encode(slots)
    items = with_sizes(usage.case, slots.select("item").unique())
    steps = weighed(stocks.keeping(usage, items, slots["destination"].unique().alias("site")))
    full = steps.filter(pl.col("obstacle").is_in(["storage", "max_stock"]))
    rows = slots.select("slot", "destination", "item", "arrive_date", site="destination")
    rows = rows.join(full, on=["destination", "item"]).filter(pl.col("depart") >= pl.col("arrive_date"))
    return _in_words(usage.case, rows.sort("depart").unique("slot", keep="first"))


def _in_words(case: Case, steps: pl.DataFrame) -> pl.DataFrame:
    blocked = steps.drop_nulls("obstacle").with_columns(shared=False, chain=pl.lit(None, pl.String))
    return blocked.select("slot", lack=obstacle_words(case, blocked))


def _name(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.String)
