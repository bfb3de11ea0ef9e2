"""The Markdown of a run's artifacts."""

from ..reports.words import amount, label
from ..schemas.problems import InputError, counted
from . import digest
from .markdown import escape, table, verbatim
from .outcome import Outcome

MOST_ROWS = 50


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


def input_problems(error: InputError) -> str:
    return _page("## The input cannot be planned", "The last plan stays in place.", verbatim(str(error)))


def _page(*blocks: str) -> str:
    return "\n\n".join(filter(None, blocks))
