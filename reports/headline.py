"""The words at the top of a report, and of the desk."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from ..schemas.problems import counted
from ..schemas.timeline import Timeline
from ..warehouse.connection import column, frame
from ..warehouse.history.runs import planned_run
from ..warehouse.reading import reading
from ..warehouse.store import Warehouse
from .words import amount, fine_percent, percent, signed

_KPIS = "SELECT kpi, value FROM kpis WHERE run_id = $1"
_MISSED = "SELECT unit, short, lost, open, late FROM kpi_units WHERE run_id = $1 ORDER BY unit"
_PLAN_BEFORE = """
SELECT run_id FROM runs WHERE status = 'published' AND number < $1 AND network = $2 ORDER BY number DESC LIMIT 1
"""
_DECISIONS = """
SELECT count(problem) AS problems, count(*) FILTER (pending) AS pending FROM orders WHERE run_id = $1
"""
_MOST_UNITS = 3


class Figure(NamedTuple):
    label: str
    value: str
    detail: str
    alarming: bool = False


@dataclass(frozen=True)
class Headline:
    """`run` is the run's row of `runs`, and `missed` has the short, lost, open and late demand of each unit.

    `problems` counts the orders that have one, and `pending` those that were decided after the plan began.
    """

    run: Mapping[str, Any]
    kpis: Mapping[str, float]
    previous_run_id: str | None
    previous_kpis: Mapping[str, float]
    missed: pl.DataFrame
    breaches: int
    problems: int = 0
    pending: int = 0

    @property
    def timeline(self) -> Timeline:
        return Timeline.of_run(self.run)

    @property
    def title(self) -> str:
        day = self.run["as_of"]
        what = f"Scenario {self.run['name']}" if self.run["status"] == "scenario" else "Plan"
        return f"{what} for {day:%A} {day.day} {day:%B %Y}"

    @property
    def warning(self) -> str | None:
        """Why this plan should not simply be followed."""
        reason = self.run["reason"] or ""
        if self.run["status"] == "scenario":
            return "This is a what-if, not a plan to follow."
        return f"This plan was held back. {reason}" if self.run["status"] == "held" else reason or None

    @property
    def figures(self) -> list[Figure]:
        unserved = self._missed("short", "lost", "open")
        late = self._missed("late")
        return [
            self._cost(),
            Figure(
                "Demand served", percent(self.kpis.get("fill_rate", 1)), unserved or "nothing unserved", bool(unserved)
            ),
            Figure("On time", percent(self.kpis.get("on_time_rate", 1)), late or "nothing late", bool(late)),
            self._rules(),
            self._gap(),
        ]

    @property
    def proof(self) -> str:
        bound = self.run["bound"]
        if self.run["proven"]:
            return "The search proved this plan optimal, to within the gap that it was allowed."
        if bound is None:
            return "The search found no lower bound, so it is not known how far this plan is from the best."
        saving = amount(self.run["objective"] - bound)
        return f"No plan can cost less than {amount(bound)}, so a longer search could save {saving} at most."

    def _missed(self, *statuses: str) -> str:
        """Such as "120 litre short, 4 keg short"."""
        parts = [
            " ".join(filter(None, [amount(quantity), unit, status]))
            for status in statuses
            for unit, quantity in self.missed.select("unit", status).iter_rows()
            if quantity
        ]
        return ", ".join(parts[:_MOST_UNITS]) + (" and more" if len(parts) > _MOST_UNITS else "")

    def _cost(self) -> Figure:
        cost = self.run["objective"]
        before = self.previous_kpis.get("objective")
        name = "Cost less revenue" if self.kpis.get("cost_revenue") else "Total cost"
        over = f"over {self.timeline.in_days.in_words}"
        return Figure(name, amount(cost), over if before is None else f"{signed(cost - before)} on the previous plan")

    def _rules(self) -> Figure:
        """An approval that is not met need not be a breach, and one that is not planned yet has not been checked."""
        if self.breaches:
            detail = "rules had to give way"
        elif self.problems:
            detail = f"but {counted(self.problems, 'order')} with a problem"
        elif self.pending:
            detail = f"{counted(self.pending, 'decision')} not yet checked"
        elif self.run["status"] == "scenario" and self.run["last_decision"]:
            detail = "not counting approved orders"
        else:
            detail = "every rule is kept"
        return Figure("Breaches", f"{self.breaches:,}", detail, bool(self.breaches or self.problems))

    def _gap(self) -> Figure:
        gap = self.run["gap"]
        if self.run["proven"]:
            return Figure("Gap", fine_percent(gap or 0), "proven optimal")
        if gap is None:
            return Figure("Gap", "Unknown", "no bound found")
        return Figure("Gap", fine_percent(gap), "at most, to the best plan")


def read_headline(warehouse: Warehouse, run_id: str) -> Headline:
    """Raises UnknownRunError for a run without a plan."""
    with reading(warehouse.path) as db:
        run = planned_run(db, run_id)
        earlier = column(db, _PLAN_BEFORE, run["number"], run["network"])
        previous = earlier[0] if earlier and run["status"] != "scenario" else None
        return Headline(
            run,
            dict(frame(db, _KPIS, run_id).rows()),
            previous,
            dict(frame(db, _KPIS, previous).rows()),
            missed=frame(db, _MISSED, run_id),
            breaches=column(db, "SELECT count(*) FROM breaches WHERE run_id = $1", run_id)[0],
            **frame(db, _DECISIONS, run_id).row(0, named=True),
        )
