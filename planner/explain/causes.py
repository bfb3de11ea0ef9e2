"""Why demand is short, lost, open or late: what stands in the way of one more unit on time."""

from string import Formatter

import polars as pl

from ..audit.case import Case
from ..audit.fulfilment import with_service_terms
from ..audit.tolerance import or_zero, positive
from ..runtime.deadline import Deadline
from .residual.obstacles import OBSTACLES
from .residual.usage import Usage
from .residual.ways import all_steps, waiting_upstream, ways_to
from .tables import EXPLANATIONS

_STEPS_A_BATCH = 100_000
_STEPS_A_SECOND = 300_000  # a cautious guess, so as not to begin an item that cannot be finished

_CHOICES = {
    "other_rules": "No single limit is in the way, but the search found no way through the lot sizes, minimums, "
    "whole units, shares, cut-offs or rules of tours and contracts that apply.",
    "search_time": "Nothing is in the way, and serving it looks cheaper. A longer time_limit may find the way.",
    "cheaper_to_lose": "It could be served on time, but losing it or letting it wait is the cheapest way found.",
    "not_analysed": "There was no time to look into this item. `lanewise explain` does it for one site and item.",
}


def shortage_causes(usage: Usage, proven: bool, deadline: Deadline | None, item: str | None = None) -> pl.DataFrame:
    """Items are taken worst first, a batch at a time, for as long as the deadline allows."""
    case, table = usage.case, EXPLANATIONS["shortage_causes"]
    missed = _missed(usage, item)
    if missed.is_empty():
        return table.empty()
    items = missed.group_by("item").agg(pl.col("quantity").sum()).sort("quantity", "item", descending=[True, False])
    size, parts = _steps_an_item(case), []
    for batch in items.select("item").iter_slices(max(1, _STEPS_A_BATCH // size)):
        if deadline is not None and batch.height * size > deadline.left * _STEPS_A_SECOND:
            break
        parts.append(_judged(case, _with_ways(usage, batch, missed.join(batch, on="item")), proven))
        missed = missed.join(batch, on="item", how="anti")
    parts.append(missed.with_columns(cause=pl.lit("not_analysed"), detail=pl.lit(_CHOICES["not_analysed"])))
    rows = pl.concat([table.conform(case.decode(part)) for part in parts])
    return rows.sort("site", "item", "due_date", "status")


def _missed(usage: Usage, item: str | None) -> pl.DataFrame:
    rows = usage.tables["fulfilment"].filter(positive(), pl.col("served_date").ne_missing(pl.col("due_date")))
    rows = usage.case.encode(rows if item is None else rows.filter(item=item))
    return rows.with_columns(pl.col("status").replace("served", "late"))


def _steps_an_item(case: Case) -> int:
    hauled = 0
    for table, owner in (("vehicle_sites", "vehicle"), ("contract_sites", "contract")):
        if case.has(table):
            pairs = case[table].group_by(owner, "role").len().group_by(owner).agg(pl.col("len").product())
            hauled += int(pairs["len"].sum())
    return (case["lanes"].height + 3 * len(case.sites.categories) + hauled) * case.horizon


def _with_ways(usage: Usage, items: pl.DataFrame, missed: pl.DataFrame) -> pl.DataFrame:
    """Late demand is asked about its due date. Unserved demand may also be reached in the last period open to it."""
    case, is_late, steps = usage.case, pl.col("status") == "late", all_steps(usage, items)
    rows = with_service_terms(case, missed).with_row_index("row").with_columns(date=pl.col("due_date").clip(0))
    late, unserved, found = rows.filter(is_late), rows.filter(~is_late), []
    if late.height:
        found.append(ways_to(case, steps, late, waiting_upstream(usage, late)))
    if unserved.height:
        at_last = unserved.with_columns(date=pl.col("last_chance").clip(upper_bound=case.horizon - 1))
        found.append(ways_to(case, steps, pl.concat([unserved, at_last])))
    return pl.concat(found).sort("row", "weight", "date").unique("row", keep="first")


def _judged(case: Case, rows: pl.DataFrame, proven: bool) -> pl.DataFrame:
    short, obstacle = pl.col("status") == "short", pl.col("obstacle").cast(pl.String)
    # Firm demand outranks safety stock, so for it that is no obstacle.
    blocked = obstacle.is_not_null() & ~(short & (obstacle == "reserved"))
    # Freezing is not to blame for demand that would be lost by choice anyway.
    blocked &= ~_only_frozen() | short | _would_pay(case)
    overdue = (pl.col("status") == "late") & (pl.col("served_date") == 0)
    ruled = (pl.col("ruled") > 0) | (pl.col("whole_units") & (pl.col("quantity") < 1))
    worth_serving = short if proven else short | _would_pay(case)
    why_not = pl.when(ruled | proven).then(pl.lit("other_rules")).otherwise(pl.lit("search_time"))
    choice = pl.when(worth_serving).then(why_not).otherwise(pl.lit("cheaper_to_lose"))
    at_destination = obstacle.is_in([name for name, known in OBSTACLES.items() if known.at_destination])
    shown = blocked & ~overdue
    rows = rows.join(case["items"].select("item", "whole_units"), on="item", how="left")
    rows = rows.with_columns(pl.col("whole_units").fill_null(False))
    return rows.with_columns(
        cause=pl.when(overdue).then(pl.lit("lead_time"))
        .when(blocked).then(obstacle.replace({name: known.cause for name, known in OBSTACLES.items()}))
        .otherwise(choice),
        detail=pl.when(overdue).then(pl.lit("It was overdue before the plan began, and is served at once."))
        .when(blocked).then(_words(case, rows))
        .otherwise(choice.replace(_CHOICES)),
        cause_site=pl.when(shown).then(pl.when(at_destination).then("destination").otherwise("origin")),
        cause_item=pl.when(shown).then("cause_item"),
        cause_date=pl.when(shown).then("cause_date"),
    )  # fmt: skip


def _only_frozen() -> pl.Expr:
    """Freezing is the lightest obstacle, so where it is the one named, all others on the way are freezing too."""
    return pl.col("obstacle").cast(pl.String).str.starts_with("frozen")


def _would_pay(case: Case) -> pl.Expr:
    """Whether the way costs less than what serving the demand at `date` would save."""
    lost = pl.col("status") == "lost"
    waits_until = (
        pl.when(lost).then(pl.col("due_date").clip(0)).otherwise(pl.col("served_date").fill_null(case.horizon))
    )
    waiting = (waits_until - pl.col("date")) * or_zero("backlog_cost")
    saved = waiting + lost * or_zero("lost_sale_cost") + pl.col("served_date").is_null() * or_zero("price")
    sharing = pl.col("quantity").sum().over("site", "item")  # one more truck or setup could serve all of it
    return pl.col("unit") + pl.col("fixed") / sharing < saved - 1e-6


def _words(case: Case, rows: pl.DataFrame) -> pl.Expr:
    names = {name: pl.col(name) for name in ("origin", "destination", "mode")}
    names |= {"item": pl.col("cause_item"), "date": case.calendar.first_day(pl.col("cause_date"))}
    sentences = [pl.lit(None, pl.String)]
    for name in rows["obstacle"].drop_nulls().unique():
        pieces = Formatter().parse(OBSTACLES[name].words)
        parts = [part for text, field, *_ in pieces for part in (pl.lit(text), names.get(field or "", pl.lit("")))]
        sentences.append(
            pl.when(pl.col("obstacle") == name).then(pl.concat_str(part.cast(pl.String) for part in parts))
        )
    more = pl.when((pl.col("count") > 1) & ~_only_frozen()).then(
        pl.lit(" Something else on the way would have to be lifted too.")
    )
    return pl.concat_str(pl.coalesce(sentences), more, ignore_nulls=True)
