"""The Markdown of a run's artifacts."""

from collections.abc import Callable
from typing import Any

import polars as pl

from ..reports.words import amount, first_period, label, spelled_out
from ..schemas.problems import InputError, counted
from . import digest
from .markdown import escape, table, verbatim
from .outcome import Outcome

MOST_ROWS = 50

Columns = dict[str, tuple[str, Callable[[Any], str]]]
_ORDER: Columns = {
    "order_id": ("Order", str),
    "kind": ("Kind", str),
    "item": ("Item", str),
    "origin": ("From", str),
    "destination": ("To", str),
    "via": ("Via", str),
    "arrive_date": ("Arrives", str),
    "quantity": ("Quantity", amount),
    "unit": ("Unit", str),
}
_SHORTAGE: Columns = {
    "status": ("What", str),
    "site": ("Site", str),
    "item": ("Item", str),
    "due_date": ("From", str),
    "quantity": ("Quantity", amount),
    "unit": ("Unit", str),
    "cause": ("Cause", label),
    "detail": ("Why", str),
}


def kpi_summary(outcome: Outcome) -> str:
    costs = [(label(kind), amount(cost)) for kind, cost in outcome.plan.summary.costs.items() if cost]
    return _page(
        f"## Plan for {outcome.dataset.settings.as_of}: {digest.verdict(outcome)}",
        f"Run {escape(outcome.run_id)}, {digest.quality(outcome)}.",
        *(f"**Alert:** {escape(alert.message)}" for alert in outcome.alerts),
        escape(digest.cost_of_freezing(outcome) or ""),
        table(["KPI", "This plan", "Previous plan", "Change"], digest.comparison(outcome)),
        table(["Kind of cost", "Cost"], costs),
    )


def exceptions(outcome: Outcome) -> str:
    found = digest.exceptions(outcome)
    unmet = [escape(sentence) for sentence in digest.unmet_decisions(outcome)]
    if found.is_empty() and unmet:
        return _page("## Decisions that the plan does not follow", *unmet, "All demand is served on time.")
    if found.is_empty():
        return _page("## No exceptions", "All demand is served on time, and every limit is kept.")
    rows = [
        (what, site or "", item or "", str(first or ""), amount(quantity))
        for what, site, item, first, quantity in found.head(MOST_ROWS).iter_rows()
    ]
    return _page(
        f"## {counted(found.height, 'exception')}",
        table(["What", "Site", "Item", "From", "Quantity"], rows),
        f"These are the first {MOST_ROWS}. `lanewise report` has them all." if found.height > MOST_ROWS else "",
    )


def orders(outcome: Outcome) -> str:
    due = digest.due_orders(outcome)
    when = first_period(outcome.dataset.timeline, outcome.dataset.settings.today())
    unmet = outcome.orders.drop_nulls("problem")
    return _page(
        f"## {when}: {counted(due.height, 'order')} to start",
        _first_rows(due, _ORDER | {"value": ("Value", amount), "status": ("Status", str)}, "lanewise orders --due"),
        f"## {counted(unmet.height, 'order')} with a problem" if unmet.height else "",
        _first_rows(unmet, _ORDER | {"problem": ("Problem", str)}, "lanewise orders --problems"),
    )


def shortages(outcome: Outcome) -> str:
    """Demand that is not served on time, by cause. The explanation is that of its largest part."""
    causes = outcome.extras.get("shortage_causes")
    if causes is None:
        return _page("## Shortages are not explained", "The run's log says why, and its exceptions list them.")
    if causes.is_empty():
        return _page("## No shortages", "All demand is served on time.")
    found = causes.group_by("status", "site", "item", "cause").agg(
        pl.col("due_date").min(), pl.col("quantity").sum(), pl.col("detail").sort_by("quantity").last()
    )
    found = found.sort(digest.gravity("status"), -pl.col("quantity"), "site", "item", "cause")
    return _page(
        f"## {counted(found.height, 'shortage')}",
        _first_rows(digest.with_units(outcome, found), _SHORTAGE, "lanewise report"),
    )


def input_problems(error: InputError) -> str:
    return _page("## The input cannot be planned", "The last plan stays in place.", verbatim(str(error)))


def _first_rows(rows: pl.DataFrame, columns: Columns, command: str) -> str:
    if rows.is_empty():
        return ""
    filled = {name: column for name, column in columns.items() if rows[name].count()}
    rest = f"These are the first {MOST_ROWS}. `{command}` has them all." if rows.height > MOST_ROWS else ""
    return _page(table(*spelled_out(rows.head(MOST_ROWS), filled)), rest)


def _page(*blocks: str) -> str:
    return "\n\n".join(filter(None, blocks))
