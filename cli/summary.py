"""What a planner reads in the ten seconds after a run."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ..reports.words import amount, first_period, percent
from ..schemas.problems import counted, printable
from ..tasks import digest
from ..tasks.outcome import Outcome
from .console import out, plain, say
from .options import quoted

MOST_EXCEPTIONS = 5
MOST_COSTS = 4


def print_summary(outcome: Outcome, warehouse: Path) -> None:
    settings = outcome.dataset.settings
    title = f"Plan for {outcome.dataset.timeline.in_words} from {settings.as_of:%a %d %b %Y}"
    say()
    if outcome.held:
        say(f"{title}: HELD BACK", "bold red")
    else:
        say(f"{title}: {digest.verdict(outcome)}", "bold green" if outcome.is_latest else "bold yellow")
    _section("Alerts", [alert.message for alert in outcome.alerts], "red")
    _section("Cost", list(_cost(outcome)))
    _section("Service", list(_service(outcome)))
    _section(first_period(outcome.dataset.timeline, settings.today()), [_first_period(outcome)])
    _section("Orders", list(_orders(outcome)))
    _section("Changes", list(_changes(outcome)))
    _section("Attention", list(_attention(outcome)), "yellow")
    _section("Run", [f"{outcome.run_id} in {warehouse}"])
    if outcome.held:
        release = f"lanewise release {outcome.run_id} --warehouse {quoted(warehouse)}"
        say(f"The last plan stays in place. To publish this one as it is: {release}")
    elif outcome.behind:
        say("The latest plan stays in place. To replace it with this older one, run again with --make-latest.")


def _section(label: str, lines: list[str], style: str = "") -> None:
    for index, line in enumerate(lines):
        out.print(plain(f"  {'' if index else label:<10} ", "bold") + plain(line, style), soft_wrap=True)


def _cost(outcome: Outcome) -> Iterator[str]:
    summary = outcome.plan.summary
    before = outcome.previous_kpis.get("objective")
    previous = "" if before is None else f" (previous plan: {amount(before)})"
    yield f"{amount(summary.objective)}, {digest.quality(outcome)}{previous}"
    kinds = sorted((pair for pair in summary.costs.items() if abs(pair[1]) >= 0.005), key=lambda pair: -abs(pair[1]))
    if len(kinds) > MOST_COSTS + 1:
        kinds[MOST_COSTS:] = [("other", sum(cost for _, cost in kinds[MOST_COSTS:]))]
    if kinds:
        yield ", ".join(f"{kind.replace('_', ' ')} {amount(cost)}" for kind, cost in kinds)


def _service(outcome: Outcome) -> Iterator[str]:
    kpis = outcome.kpis
    if "fill_rate" in kpis:
        yield f"{percent(kpis['fill_rate'])} of demand served, {percent(kpis.get('on_time_rate', 0))} on time"


def _first_period(outcome: Outcome) -> str:
    tables = outcome.plan.tables
    first = outcome.dataset.timeline.day(0)
    due = digest.due_orders(outcome).filter(pl.col("planned_quantity") > 0)
    counts = {
        "shipment": tables["shipments"].filter(depart_date=first).n_unique(["origin", "destination", "mode"]),
        "trip": round(tables["trips"].filter(date=first)["trips"].sum()),
        "tour": tables["tours"].filter(date=first).n_unique("tour"),
        "carrier pickup": tables["contract_moves"].filter(pickup_date=first).n_unique(["contract", "origin"]),
        "production order": due.filter(kind="make").height,
        "purchase order": due.filter(kind="buy").height,
    }
    return (
        ", ".join(counted(count, noun) for noun, count in counts.items() if count) or "nothing to dispatch, make or buy"
    )


def _orders(outcome: Outcome) -> Iterator[str]:
    waiting = digest.due_orders(outcome).filter(status="proposed").height
    if waiting and outcome.is_latest:
        yield f"{waiting:,} to approve now: see lanewise orders --due"


def _changes(outcome: Outcome) -> Iterator[str]:
    if (changes := outcome.extras.get("plan_changes")) is not None:
        counts = changes.group_by("change").agg(pl.len()).sort("change")
        yield ", ".join(f"{count:,} {change}" for change, count in counts.iter_rows()) or "none"


def _attention(outcome: Outcome) -> Iterator[str]:
    settings = outcome.dataset.settings
    if outcome.dataset.timeline.index(settings.today()) > 0:
        age = counted((settings.today() - settings.as_of).days, "day")
        yield f"as_of is {age} ago. Without that setting, a run plans from today."
    if freezing := digest.cost_of_freezing(outcome):
        yield freezing
    yield from digest.unmet_decisions(outcome)
    found = digest.exceptions(outcome)
    for what, site, item, first, quantity, unit in digest.with_units(outcome, found.head(MOST_EXCEPTIONS)).iter_rows():
        goods = f"{unit} of {item}" if unit else item
        place = printable(" at ".join(filter(None, (goods, site))))
        yield f"{what}: {amount(quantity)} {place}" + (f", from {first:%a %d %b}" if first else "")
    if found.height > MOST_EXCEPTIONS:
        yield f"and {found.height - MOST_EXCEPTIONS:,} more: see lanewise report"
