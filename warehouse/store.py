"""The warehouse, as the rest of Lanewise sees it."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal, NamedTuple

import duckdb
import polars as pl

from ..planner.prepare.decisions.firming import Decisions
from ..planner.prepare.opening.opened import as_given
from ..planner.result import Plan, Previous, Summary
from ..planner.review.orders.listing import orders_of
from ..schemas.dataset import Dataset
from ..schemas.declarations.results import RESULTS
from ..schemas.timeline import Timeline
from .connection import Connection, as_frame, column, frame, insert
from .damage import blame_damage, exists
from .errors import QueryError, UnknownRunError
from .history.inputs import read_inputs, store_inputs
from .history.networks import network_of
from .history.retention import drop_runs, keep_newest
from .history.run_orders import store_orders
from .history.runs import add_run, describe, find_run, lines_of, new_run_id, planned_run, settings_of
from .kpis import kpi_tables
from .reading import reading
from .tables import EXTRAS
from .writing import writing

Status = Literal["published", "backdated", "held", "scenario"]

_PREVIOUS = """
SELECT run_id FROM plans_in_force
WHERE network = ? AND starts_on < ? ORDER BY starts_on DESC LIMIT 1
"""


class Latest(NamedTuple):
    run_id: str
    as_of: date
    kpis: Mapping[str, float]


class Warehouse:
    """A DuckDB file of runs. The object is only its path: each call opens the file and closes it again."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser().resolve()

    def publish(
        self,
        dataset: Dataset,
        plan: Plan,
        *,
        source: str | Path,
        extras: Mapping[str, pl.DataFrame] | None = None,
        status: Status = "published",
        name: str | None = None,
        reason: str | None = None,
        run_id: str | None = None,
        replaces: str | None = None,
        decisions: Decisions | None = None,
        invocation: Mapping[str, Any] | None = None,
    ) -> str:
        """Store a run, whole or not at all, and return its id. Only a `published` one can be the latest plan.

        `replaces` is the row that stood for the run while it had no plan. `decisions` are those that it planned around.
        `invocation` is what it takes to start the run again, and must hold no secret. A scenario has no orders.
        """
        extras = extras or {}
        run_id = run_id or new_run_id(dataset.settings.as_of)
        if unknown := set(extras) - set(EXTRAS):
            raise ValueError(f"The warehouse has no table for {sorted(unknown)}")
        tables = {**plan.tables, **extras, **kpi_tables(dataset, plan, extras.get("plan_changes"))}
        tables["periods"] = dataset.timeline.periods()
        orders = None if status == "scenario" else orders_of(dataset, plan.tables, decisions and decisions.orders)
        with writing(self.path) as db:
            network = network_of(db, dataset)
            cells = describe(dataset, plan) | {"status": status, "name": name, "network": network}
            cells["last_decision"] = decisions.number if decisions else 0
            cells["invocation"] = json.dumps(invocation) if invocation else None
            add_run(db, run_id, source, reason, replaces, **cells)
            store_inputs(db, run_id, dataset, staged_by=replaces)
            drop_runs(db, {replaces} if replaces else set())
            for table, rows in tables.items():
                insert(db, table, rows, "run_id", run_id)
            if orders is not None:
                store_orders(db, run_id, network, dataset.timeline.period, orders)
            if status == "published" and dataset.settings.keep_runs:
                keep_newest(db, dataset.settings.keep_runs, network, _leans_on_plan_before(dataset))
        return run_id

    def record_failure(self, source: str | Path, as_of: date | None, reason: str, name: str | None = None) -> str:
        as_of = as_of or date.today()
        run_id = new_run_id(as_of)
        with writing(self.path) as db:
            add_run(db, run_id, source, reason, status="failed", name=name, as_of=as_of)
        return run_id

    def query(self, sql: str, params: Sequence[Any] = ()) -> pl.DataFrame:
        """The result of any SQL that does not write to the warehouse."""
        self.must_exist()
        with reading(self.path) as db:
            try:
                result = db.sql(sql, params=list(params))
                return pl.DataFrame() if result is None else as_frame(result)
            except duckdb.Error as error:
                if isinstance(error, duckdb.IOException | duckdb.FatalException | duckdb.InternalException):
                    blame_damage(self.path)
                raise QueryError(str(error)) from error

    def latest(self) -> str | None:
        """The id of the newest published plan, if there is one."""
        if not exists(self.path):
            return None
        with reading(self.path) as db:
            return next(iter(column(db, "SELECT run_id FROM latest_run")), None)

    def latest_of(self, dataset: Dataset) -> Latest | None:
        """The latest plan of the dataset's own network."""
        if not exists(self.path):
            return None
        with reading(self.path) as db:
            sql = "SELECT run_id, as_of FROM latest_run_by_network WHERE network = ?"
            found = db.execute(sql, [network_of(db, dataset)]).fetchone()
            return Latest(found[0], found[1], _kpis(db, found[0])) if found else None

    def resolve(self, run: str | None) -> str:
        """The id of a run given by its id, the start of its id or its name. None stands for the latest plan."""
        self.must_exist()
        if run is not None:
            with reading(self.path) as db:
                return find_run(db, run)
        if latest := self.latest():
            return latest
        raise UnknownRunError(f"{self.path} holds no published plan yet. Make one with: lanewise run SOURCE")

    def dataset(self, run_id: str) -> Dataset:
        """The inputs as planned, that is with the opening state rolled forward."""
        with reading(self.path) as db:
            run = planned_run(db, run_id)
            return Dataset(read_inputs(db, run_id), settings_of(run), Timeline.of_run(run), lines_of(run["warnings"]))

    def tables(self, run_id: str) -> dict[str, pl.DataFrame]:
        """The results, explanations and changes."""
        with reading(self.path) as db:
            planned_run(db, run_id)
            return _rows(db, run_id, [*RESULTS, *EXTRAS])

    def kpis(self, run_id: str) -> dict[str, float]:
        with reading(self.path) as db:
            planned_run(db, run_id)
            return _kpis(db, run_id)

    def plan(self, run_id: str) -> Plan:
        with reading(self.path) as db:
            run = planned_run(db, run_id)
            costs = _rows(db, run_id, ["costs"])["costs"]
            return Plan(_rows(db, run_id, [*RESULTS]), costs, _summary(run, _kpis(db, run_id)), lines_of(run["notes"]))

    def previous(self, dataset: Dataset) -> Previous | None:
        """The plan to start from and stay close to.

        Only one from an earlier period may bind: a plan of the same period may be the mistake that a rerun corrects.
        """
        if dataset.settings.keeps_steady:
            return self._covering(dataset, starts_before=dataset.timeline.day(0))
        return self.in_force(dataset)

    def in_force(self, dataset: Dataset) -> Previous | None:
        """The network's plan for the dataset's first period, which may be an earlier one of the same day."""
        return self._covering(dataset, starts_before=dataset.timeline.day(1))

    def _covering(self, dataset: Dataset, starts_before: date) -> Previous | None:
        if not exists(self.path):
            return None
        with reading(self.path) as db:
            for (run_id,) in db.execute(_PREVIOUS, [network_of(db, dataset), starts_before]).fetchall():
                earlier = Timeline.of_run(frame(db, "FROM runs WHERE run_id = ?", run_id).row(0, named=True))
                until = dataset.timeline.alike_until(earlier)
                if until > dataset.timeline.day(0) and earlier.period == dataset.timeline.period:
                    return Previous(_rows(db, run_id, [*RESULTS]), until)
        return None

    def must_exist(self) -> None:
        """Raises UnknownRunError if there is no warehouse yet."""
        if not exists(self.path):
            raise UnknownRunError(
                f"There is no warehouse at {self.path}. Make a plan with `lanewise run SOURCE`, "
                "or name another file with --warehouse."
            )


def _leans_on_plan_before(dataset: Dataset) -> bool:
    return dataset.settings.keeps_steady or not dataset["backlog"].equals(as_given(dataset, "backlog"))


def _rows(db: Connection, run_id: str, tables: Sequence[str]) -> dict[str, pl.DataFrame]:
    return {name: frame(db, f"SELECT * EXCLUDE (run_id) FROM {name} WHERE run_id = ?", run_id) for name in tables}


def _kpis(db: Connection, run_id: str) -> dict[str, float]:
    return dict(db.execute("SELECT kpi, value FROM kpis WHERE run_id = ?", [run_id]).fetchall())


def _summary(run: Mapping[str, Any], kpis: Mapping[str, float]) -> Summary:
    figures = {name: run[name] for name in ("objective", "bound", "gap", "method", "solve_seconds")}
    figures |= {name: kpis[name] for name in ("breach_quantity", "short_quantity", "below_safety_quantity")}
    costs = {name.removeprefix("cost_"): value for name, value in kpis.items() if name.startswith("cost_")}
    return Summary("optimal" if run["proven"] else "feasible", costs=costs, change_cost=kpis["change_cost"], **figures)
