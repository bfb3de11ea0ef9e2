"""Why demand is short, lost, open or late: what stands in the way of one more unit on time."""

from collections.abc import Collection, Iterator

import polars as pl

from ...case.case import Case
from ...case.demand import with_service_terms
from ...frames.tolerance import or_zero, positive
from ...search.runtime.deadline import NEVER, Deadline, OutOfTime
from . import wording
from .residual.lanes import leaving_sooner
from .residual.links import contract_pairs, tour_pairs
from .residual.obstacles import OBSTACLE, OBSTACLES, SideRule
from .residual.paths import STEPS_A_BATCH
from .residual.steps import among
from .residual.usage import Usage
from .residual.ways import Ways
from .tables import EXPLANATIONS

_STEPS_A_SECOND = 300_000  # a cautious guess, so as not to begin an item that cannot be finished
_UNEXPLAINED = pl.col("cause").is_in(["other_rules", "search_time"])
_LATE = pl.col("status") == "late"
_SHORT = pl.col("status") == "short"


def shortage_causes(
    usage: Usage, proven: bool, deadline: Deadline = NEVER, items: Collection[str] | None = None
) -> pl.DataFrame:
    """The table of that name, for these `items` or for all. `proven` says whether the plan is known to be the best.

    Items are taken worst first, a batch at a time, for as long as the deadline allows.
    """
    case = usage.case
    table = EXPLANATIONS["shortage_causes"]
    missed = _missed(usage, items)
    if missed.is_empty():
        return table.empty()
    worst = missed.group_by("item").agg(pl.col("quantity").sum()).sort("quantity", "item", descending=[True, False])
    size = _steps_an_item(case)
    parts = []
    for batch in worst.iter_slices(max(1, STEPS_A_BATCH // size)):
        if batch.height * size > deadline.left * _STEPS_A_SECOND:
            break
        try:
            parts += list(_explained(usage, missed.filter(among(batch)), proven, deadline))
        except OutOfTime:
            break
        missed = missed.filter(~among(batch))
    parts.append(missed.with_columns(cause=pl.lit("not_analysed"), detail=pl.lit(wording.NOT_ANALYSED)))
    rows = pl.concat([table.conform(case.decode(part)) for part in parts])
    return rows.sort("site", "item", "due_date", "status")


def _missed(usage: Usage, items: Collection[str] | None) -> pl.DataFrame:
    rows = usage.tables["fulfilment"].filter(positive(), pl.col("served_date").ne_missing(pl.col("due_date")))
    rows = usage.case.encode(rows if items is None else rows.filter(pl.col("item").is_in(items)))
    # Goods of several expiry dates that serve one demand late have one cause.
    rows = rows.group_by("site", "item", "due_date", "served_date", "status").agg(pl.col("quantity").sum())
    return rows.sort("due_date", "served_date").with_columns(pl.col("status").replace("served", "late"))


def _steps_an_item(case: Case) -> int:
    hauled = tour_pairs(case).height + contract_pairs(case).height
    return (case["lanes"].height + 3 * len(case.sites.categories) + hauled) * case.horizon


def _explained(usage: Usage, missed: pl.DataFrame, proven: bool, deadline: Deadline) -> Iterator[pl.DataFrame]:
    case = usage.case
    rows = _with_terms(usage, missed)
    ways = Ways(usage, rows, deadline)
    if (late := rows.filter(_LATE)).height:
        yield _judged(case, _best_ways(case, ways, late, leaving_sooner(usage, late)), proven)
    if (unserved := rows.filter(~_LATE)).is_empty():
        return
    judged = _unserved(case, ways, unserved, proven)
    # Firm demand outranks safety stock, so for it that is no obstacle.
    outranks = _SHORT & (pl.col("cause") == "safety_stock")
    yield judged.filter(~outranks)
    if (firm := unserved.join(judged.filter(outranks), on="row", how="semi")).height:
        yield _unserved(case, Ways(usage, firm, deadline, firm=True), firm, proven)


def _with_terms(usage: Usage, missed: pl.DataFrame) -> pl.DataFrame:
    case = usage.case
    rows = with_service_terms(case, missed).with_row_index("row")
    rows = rows.join(case["items"].select("item", "whole_units", "shelf_life"), on="item", how="left")
    others_short = pl.col("site").filter(_SHORT).n_unique().over("item", "priority") > 1
    return rows.with_columns(need=0.0, shared=_SHORT & others_short & case.settings.fair_share)


def _unserved(case: Case, ways: Ways, rows: pl.DataFrame, proven: bool) -> pl.DataFrame:
    """Where one more unit has a clear way, ask again for half of all that the site misses until then."""
    judged = _judged(case, _best_ways(case, ways, rows), proven)
    doubtful = rows.join(judged.filter(_UNEXPLAINED), on="row", how="semi").sort("due_date")
    if doubtful.is_empty():
        return judged
    doubtful = doubtful.with_columns(need=pl.col("quantity").cum_sum().over("site", "item") / 2)
    blocked = _judged(case, _best_ways(case, ways, doubtful), proven).filter("blocked")
    return pl.concat([judged.join(blocked, on="row", how="anti"), blocked])


def _best_ways(case: Case, ways: Ways, rows: pl.DataFrame, lying: pl.DataFrame | None = None) -> pl.DataFrame:
    """Late demand is asked about its due date. Unserved demand may also be reached in the last period open to it.

    Goods that expire may have a way only in between.
    """
    first = pl.col("due_date").clip(0)
    last = pl.when(_LATE).then(first).otherwise("last_chance")
    stride = pl.when(pl.col("shelf_life").is_null()).then((last - first).clip(1)).otherwise(1)
    cells = rows.with_columns(date=pl.int_ranges(first, last + 1, stride)).explode("date")
    cells = case.with_policy(cells, "min_life")
    cells = cells.with_columns(until=case.timeline.later(pl.col("date"), or_zero("min_life")))
    found = ways.to(cells, lying).sort("row", "weight", "date").unique("row", keep="first")
    still_keeps = pl.col("chain").is_null() & (pl.col("cause_expiry") >= pl.col("date"))
    below_min_life = (pl.col("obstacle") == "too_old") & still_keeps
    fraction = pl.col("whole_units") & (pl.col("quantity") < 1)
    return found.with_columns(
        obstacle=pl.when(below_min_life).then(pl.lit("below_min_life", OBSTACLE)).otherwise("obstacle"),
        side_rules=pl.col("side_rules") | SideRule.WHOLE_UNITS.where(fraction),
    )


def _judged(case: Case, rows: pl.DataFrame, proven: bool) -> pl.DataFrame:
    obstacle = pl.col("obstacle").cast(pl.String)
    overdue = _LATE & (pl.col("served_date") == 0)
    # Freezing is not to blame for demand that would be lost by choice anyway.
    blocked = obstacle.is_not_null() & (~wording.only_frozen() | _SHORT | _would_pay(case))
    worth_serving = _SHORT if proven else _SHORT | _would_pay(case)
    rows = rows.with_columns(blocked=blocked & ~overdue)
    causes = {name: known.cause for name, known in OBSTACLES.items()}
    cause = pl.when(obstacle == "declared").then("limit").otherwise(obstacle.replace(causes))
    verdicts = [
        (overdue, pl.lit("lead_time"), pl.lit(wording.OVERDUE)),
        (pl.col("blocked"), cause, wording.obstacle_words(case, rows)),
        (~worth_serving, pl.lit("cheaper_to_lose"), pl.lit(wording.CHEAPER_TO_LOSE)),
        ((pl.col("side_rules") > 0) | proven, pl.lit("other_rules"), wording.side_rule_words(rows, proven)),
        (pl.lit(True), pl.lit("search_time"), pl.lit(wording.SEARCH_TIME)),
    ]
    at_destination = obstacle.is_in([name for name, known in OBSTACLES.items() if known.at_destination])
    return rows.with_columns(
        cause=pl.coalesce(pl.when(holds).then(name) for holds, name, _ in verdicts),
        detail=pl.coalesce(pl.when(holds).then(detail) for holds, _, detail in verdicts),
        cause_site=pl.when("blocked").then(pl.when(at_destination).then("destination").otherwise("origin")),
        cause_item=pl.when("blocked").then("cause_item"),
        cause_date=pl.when("blocked").then("cause_date"),
        cause_resource=pl.when("blocked", obstacle == "resource_full").then("resource"),
    )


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
