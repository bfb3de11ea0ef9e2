"""The `scenarios` flow: load, validate, prepare, then solve each what-if in parallel and store it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from uuid import uuid4

import polars as pl

from ..planner.auditing import approve
from ..planner.prepare.edge.step import looking_ahead
from ..planner.prepare.steps import nothing
from ..planner.result import Plan, PlanningError, Tables, UnsuitableError
from ..planner.search.solve import solve
from ..reports.comparison import in_words, overview
from ..schemas.dataset import Dataset
from ..schemas.problems import InputError, counted
from ..schemas.scenarios import BASE, Scenario, parse_scenarios
from ..schemas.spelling import did_you_mean
from ..tasks import inputs, log, markdown, monitor, planning
from ..warehouse.past import past_in
from ..warehouse.store import Warehouse
from .hosting.parallel import Pool
from .hosting.signals import uninterrupted

_WHAT_IF = {"batch": pl.String, "position": pl.Int64, "sweep": pl.String, "value": pl.String, "description": pl.String}


@dataclass
class Batch:
    """The scenarios of one call, and what became of each: a run's id in `stored`, or a reason in `failed`."""

    warehouse: Warehouse
    source: str
    base: Dataset
    scenarios: dict[str, Scenario]
    id: str = field(default_factory=lambda: uuid4().hex[:12])
    stored: dict[str, str] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)

    @property
    def run_ids(self) -> list[str]:
        return [self.stored[name] for name in self.scenarios if name in self.stored]

    def store(self, name: str, dataset: Dataset, plan: Plan, extras: Tables) -> None:
        scenario = self.scenarios[name]
        row = self.id, list(self.scenarios).index(name), scenario.sweep, scenario.value, scenario.description
        extras = {**extras, "what_ifs": pl.DataFrame([row], _WHAT_IF, orient="row")}
        with uninterrupted():
            self.stored[name] = self.warehouse.publish(
                dataset, plan, source=self.source, extras=extras, status="scenario", name=name
            )
        log.info(f"{name} costs {plan.summary.objective:,.2f} ({len(self.stored)} of {len(self.scenarios)})")

    def fail(self, name: str, error: Exception) -> None:
        self.failed[name] = str(error)
        self.warehouse.record_failure(self.source, self.base.settings.as_of, str(error), name=name)
        log.warning(f"{name} failed, and the others go on")


def scenarios(
    source: str,
    warehouse: Path,
    settings: Mapping[str, str],
    sweeps: Sequence[str] = (),
    only: Sequence[str] = (),
    dask: str | None = None,
    jobs: int | None = None,
) -> Batch:
    loaded = inputs.load(source, settings)
    dataset = inputs.validate(loaded)
    chosen = {scenario.name: scenario for scenario in (BASE, *_chosen(loaded.scenarios, sweeps, only))}
    store = Warehouse(warehouse)
    # What-ifs are planned afresh, so that they can be compared.
    base = inputs.prepare(dataset, replace(past_in(store), previous=nothing))
    batch = Batch(store, source, base, chosen)
    datasets = _changed(batch)
    pool = Pool.sized(len(datasets), dataset.settings.workers, dask, jobs)
    datasets = {
        name: case if "workers" in chosen[name].settings else pool.share(case) for name, case in datasets.items()
    }
    log.info(f"Planning {counted(len(datasets), 'scenario')}, {pool}")
    with pool.run({name: partial(_planned, case) for name, case in datasets.items()}) as ending:
        for name, result in ending:
            if isinstance(result, PlanningError):
                batch.fail(name, result)
            else:
                batch.store(name, datasets[name], *result)
    monitor.show("scenarios", lambda: _page(batch))
    return batch


def _chosen(declared: Mapping[str, object], sweeps: Sequence[str], only: Sequence[str]) -> list[Scenario]:
    """A sweep on the command line runs alone, unless named scenarios are asked for beside it."""
    if unknown := next((name for name in only if name not in declared), None):
        raise UnsuitableError(f"lanewise.toml has no scenario '{unknown}'. {did_you_mean(unknown, declared)}".strip())
    if chosen := parse_scenarios({name: declared[name] for name in only} if only or sweeps else declared, sweeps):
        return chosen
    raise UnsuitableError("There is no scenario to run. Add [scenarios.NAME] to lanewise.toml, or give --sweep.")


def _changed(batch: Batch) -> dict[str, Dataset]:
    """Each scenario's dataset. If not one of the changes gives valid data, that is bad input."""
    datasets = {BASE.name: batch.base}
    errors = {}
    for name, scenario in batch.scenarios.items():
        try:
            datasets[name] = batch.base if scenario is BASE else looking_ahead(scenario.apply(batch.base))
        except InputError as error:
            errors[name] = error
    if len(datasets) == 1:
        raise InputError(problem for error in errors.values() for problem in error.problems)
    for name, error in errors.items():
        batch.fail(name, error)
    return datasets


def _planned(dataset: Dataset) -> tuple[Plan, Tables]:
    plan = approve(dataset, solve(dataset))
    return plan, planning.explain(dataset, plan)


def _page(batch: Batch) -> str:
    return markdown.table(*in_words(overview(batch.warehouse, batch.run_ids)))
