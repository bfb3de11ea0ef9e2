"""The words at the top of a report."""

from typing import NamedTuple

from ..schemas.problems import counted
from .contents import Contents
from .words import amount, fine_percent, percent, signed


class Figure(NamedTuple):
    label: str
    value: str
    detail: str
    alarming: bool = False


def title(contents: Contents) -> str:
    run = contents.run
    what = f"Scenario {run['name']}" if run["status"] == "scenario" else "Plan"
    return f"{what} for {run['as_of']:%A} {run['as_of'].day} {run['as_of']:%B %Y}"


def extent(contents: Contents) -> str:
    sizes = (contents.run["horizon"], contents.run["period"]), (contents.tables["sites"].height, "site")
    return ", ".join(counted(*size) for size in (*sizes, (contents.tables["items"].height, "item")))


def warning(contents: Contents) -> str | None:
    """Why this plan should not simply be followed."""
    reason = contents.run["reason"] or ""
    if contents.run["status"] == "scenario":
        return "This is a what-if, not a plan to follow."
    return f"This plan was held back. {reason}" if contents.run["status"] == "held" else reason or None


def figures(contents: Contents) -> list[Figure]:
    kpis = contents.kpis
    unserved = {status: kpis.get(f"{status}_quantity", 0) for status in ("short", "lost", "open")}
    missed = ", ".join(f"{amount(quantity)} {status}" for status, quantity in unserved.items() if quantity)
    late, breaches = kpis.get("late_quantity", 0), contents.tables["exceptions"]["issue"].eq("breach").sum()
    return [
        _cost(contents),
        Figure("Demand served", percent(kpis.get("fill_rate", 1)), missed or "nothing unserved", bool(missed)),
        Figure(
            "On time",
            percent(kpis.get("on_time_rate", 1)),
            f"{amount(late)} late" if late else "nothing late",
            late > 0,
        ),
        Figure(
            "Breaches", f"{breaches:,}", "rules had to give way" if breaches else "every rule is kept", breaches > 0
        ),
        _gap(contents),
    ]


def proof(contents: Contents) -> str:
    run = contents.run
    if run["proven"]:
        return "The search proved this plan optimal, to within the gap that it was allowed."
    if run["bound"] is None:
        return "The search found no lower bound, so it is not known how far this plan is from the best."
    saving = amount(run["objective"] - run["bound"])
    return f"No plan can cost less than {amount(run['bound'])}, so a longer search could save {saving} at most."


def _cost(contents: Contents) -> Figure:
    cost, before = contents.run["objective"], contents.previous_kpis.get("objective")
    name = "Cost less revenue" if contents.kpis.get("cost_revenue") else "Total cost"
    over = f"over {counted(contents.run['horizon'], contents.run['period'])}"
    return Figure(name, amount(cost), over if before is None else f"{signed(cost - before)} on the previous plan")


def _gap(contents: Contents) -> Figure:
    gap = contents.run["gap"]
    if contents.run["proven"]:
        return Figure("Gap", fine_percent(gap or 0), "proven optimal")
    return (
        Figure("Gap", "Unknown", "no bound found")
        if gap is None
        else Figure("Gap", fine_percent(gap), "at most, to the best plan")
    )
