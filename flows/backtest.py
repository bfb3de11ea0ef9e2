"""The `backtest` flow: load, validate, prepare, then replay each way of planning in parallel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import polars as pl

from ..planner.prepare.opening.demand.actuals import drawn_demand
from ..planner.prepare.steps import Past
from ..planner.result import PlanningError
from ..planner.review.backtest.outcome import Outcome
from ..planner.review.backtest.replay import backtest_jobs, comparison, replay
from ..reports.backtest import in_words
from ..schemas.problems import counted
from ..sources.load import read_table
from ..tasks import inputs, log, markdown, monitor
from ..warehouse.past import past_in
from ..warehouse.store import Warehouse
from .hosting.parallel import Pool


@dataclass(frozen=True)
class Backtest:
    """What each way of planning came to, or why it could not be replayed."""

    outcomes: list[Outcome]
    failed: dict[str, str]

    @property
    def summary(self) -> pl.DataFrame:
        return comparison(self.outcomes)


def backtest(
    source: str,
    warehouse: Path,
    settings: Mapping[str, str],
    actual: Path | float,
    periods: int | None = None,
    horizons: Sequence[int] = (),
    dask: str | None = None,
    jobs: int | None = None,
) -> Backtest:
    """`actual` is a file of actual demand, or the error with which to draw it. The warehouse is only read."""
    checked = inputs.validate(inputs.load(source, settings))
    # A replay starts from today's stock, and then makes its own plans and decisions.
    dataset = inputs.prepare(checked, Past(opened=past_in(Warehouse(warehouse)).opened))
    if isinstance(actual, Path):
        demand = read_table(actual, "demand", dataset.settings, dataset["units"])
    else:
        demand = drawn_demand(dataset, actual, dataset.settings.seed)
    replays = backtest_jobs(dataset, demand, periods, horizons)
    pool = Pool.sized(len(replays), dataset.settings.workers, dask, jobs)
    work = {job.name: partial(replay, replace(job, world=pool.share(job.world))) for job in replays}
    length = counted(replays[0].world.timeline.horizon, dataset.settings.period)
    log.info(
        f"Replaying {length} in {len(replays)} ways, {pool}. Each solve may take {dataset.settings.time_limit:g} s"
    )
    outcomes = {}
    failed = {}
    with pool.run(work) as ending:
        for name, result in ending:
            if isinstance(result, PlanningError):
                failed[name] = str(result)
                log.warning(f"'{name}' failed, and the others go on")
            else:
                outcomes[name] = result
                log.info(f"'{name}' costs {result.figures['cost']:,.2f} ({len(outcomes)} of {len(work)})")
    found = Backtest([outcomes[name] for name in work if name in outcomes], failed)
    monitor.show("backtest", lambda: markdown.table(*in_words(found.summary)))
    return found
