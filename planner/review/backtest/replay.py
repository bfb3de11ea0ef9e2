"""Replay a stretch of time in closed loop: plan, let the actual demand come, roll forward, and plan again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from ....schemas.dataset import Dataset
from ...auditing import approve
from ...prepare.opening.course import Course, course_of_events
from ...prepare.opening.demand.actuals import by_period, expected_demand
from ...prepare.opening.record.numbers import IS_UNSTARTED
from ...prepare.opening.record.record import Record
from ...prepare.opening.state import rolled_forward
from ...prepare.steps import Past, prepare
from ...result import COST_KINDS, Plan, Previous, UnsuitableError
from ...search.solve import solve
from ..changes import churn, plan_changes
from .outcome import Outcome, Step, outcome_of

Policy = Literal["replan", "never", "foresight"]

_COMPARED = (
    "cost", "above_foresight", "saving_on_never", "fill_rate", "on_time_rate", "short_quantity", "lost_quantity",
    "open_quantity", "breach_quantity", "below_safety_quantity", "changed_quantity", "churn", "worst_gap",
)  # fmt: skip
_DETAILS = ("waste_quantity", "overtime_hours", *(f"cost_{kind}" for kind in COST_KINDS))


@dataclass(frozen=True)
class Job:
    """One way of planning, with all that it needs. `world` has the actual demand and the horizon of the replay."""

    policy: Policy
    horizon: int
    world: Dataset
    expected: pl.DataFrame

    @property
    def name(self) -> str:
        names = {"never": "never replan", "foresight": "perfect foresight"}
        return names.get(self.policy, f"replan, horizon {self.horizon}")


def backtest_jobs(
    dataset: Dataset, actual: pl.DataFrame, periods: int | None = None, horizons: Sequence[int] = ()
) -> list[Job]:
    """A job for each horizon and one for each yardstick. They share nothing, so they can run anywhere.

    No plan looks past the last period replayed. All then end at the same line, and their costs can be compared.
    """
    timeline = dataset.timeline
    if dataset.settings.weekly_after or dataset.settings.monthly_after:
        raise UnsuitableError(
            "A backtest replays periods of one length. Give --set weekly_after= --set monthly_after= to replay in days."
        )
    periods = timeline.horizon if periods is None else periods
    if not 1 <= periods <= timeline.horizon:
        raise UnsuitableError(
            f"Cannot replay {periods} periods. Give from 1 to the horizon, which is {timeline.horizon}."
        )
    if any(horizon < 1 for horizon in horizons):
        raise UnsuitableError("A horizon must be at least 1 period.")
    end = timeline.day(periods)
    expected = expected_demand(dataset)
    actual = by_period(actual, timeline).filter(pl.col("date") < end)
    if actual.is_empty():
        raise UnsuitableError(f"There is no actual demand from {timeline.day(0)} up to {end}. Check its dates.")
    world = dataset.replace(
        # What was owed at the start is backlog by now. From here on, the past is what was really wanted.
        dataset.settings.model_copy(update={"horizon": periods, "past_demand": "history"}),
        demand=pl.concat([actual, expected.filter(pl.col("date") >= end)]),  # safety_periods looks past the end
        forecast=dataset["forecast"].clear(),
    )
    lengths = sorted({min(horizon, periods) for horizon in horizons or [periods]})
    ways: list[tuple[Policy, int]] = [("never", periods), ("foresight", periods)]
    return [Job("replan", length, world, expected) for length in lengths] + [Job(*way, world, expected) for way in ways]


def replay(job: Job) -> Outcome:
    """Plans and follows each period of the job in turn. Raises PlanningError if any has no plan."""
    return outcome_of(job.name, job.policy, job.horizon, job.world, list(_steps(job)))


def comparison(outcomes: Sequence[Outcome]) -> pl.DataFrame:
    """A row for each outcome. A difference from a yardstick that is not among them is null."""
    costs = {outcome.policy: outcome.figures["cost"] for outcome in outcomes}
    rows = [{"name": o.name, "policy": o.policy, "horizon": o.horizon, **o.figures} for o in outcomes]
    labels = {"name": pl.String, "policy": pl.String, "horizon": pl.Int64}
    schema = labels | dict.fromkeys(_COMPARED, pl.Float64) | {"solves": pl.Int64} | dict.fromkeys(_DETAILS, pl.Float64)
    return pl.DataFrame(rows, schema).with_columns(
        above_foresight=pl.col("cost") - pl.lit(costs.get("foresight"), pl.Float64),
        saving_on_never=pl.lit(costs.get("never"), pl.Float64) - pl.col("cost"),
    )


def _steps(job: Job) -> Iterator[Step]:
    periods = job.world.timeline.horizon
    stride = 1 if job.policy == "replan" else periods
    state = job.world
    previous = None
    for t in range(0, periods, stride):
        seen = prepare(_as_seen(job, state, t), _after(previous))
        plan = approve(seen, solve(seen, previous=seen.previous))
        changed = churn(plan_changes(seen, previous, plan), plan.tables) if previous else None
        record, course, state = _follow(job, seen, plan, t + stride)
        yield Step(record, course, changed, plan.summary.gap)
        previous = Previous(plan.tables, seen.timeline.day(seen.timeline.horizon))


def _after(previous: Previous | None) -> Past:
    """The state has been rolled forward already, and nobody approves orders in a replay."""
    return Past(previous=lambda _: previous)


def _as_seen(job: Job, state: Dataset, t: int) -> Dataset:
    """The orders of the period that starts are known. Those after it are only expected, but with foresight."""
    timeline = job.world.timeline
    settings = job.world.settings.model_copy(
        update={"as_of": timeline.day(t), "horizon": min(job.horizon, timeline.horizon - t)}
    )
    known = pl.col("date") < timeline.day(timeline.horizon if job.policy == "foresight" else t + 1)
    demand = pl.concat([job.world["demand"].filter(known), job.expected.filter(~known)], how="diagonal")
    return state.replace(settings, demand=demand)


def _follow(job: Job, seen: Dataset, plan: Plan, until: int) -> tuple[Record, Course, Dataset]:
    """The same roll forward as in a daily run, with a source whose count is that of the last plan."""
    day = job.world.timeline.day(until)
    world = job.world
    record = Record.of_one(seen, plan.tables, day)
    source = seen.replace(
        world.settings.model_copy(update={"as_of": day}),
        demand=_with_every_cell(world, seen),
        stock=_counted(seen),
        **{name: record.of_first(f"source_{name}") for name in ("backlog", "vehicles")},
        # Unstarted orders are among the firm rows by now, and what has started of those is in the record.
        in_transit=record.of_first("source_in_transit").filter(~IS_UNSTARTED),
        firm_production=seen["firm_production"].filter(pl.col("date") >= day),
        firm_shipments=seen["firm_shipments"].filter(pl.col("depart_date") >= day),
        delivered=world["delivered"],
    )
    course = course_of_events(source, record)
    return record, course, rolled_forward(source, record, course)


def _counted(seen: Dataset) -> pl.DataFrame:
    """The opening stock as a dated count, with a row even if there is nothing anywhere."""
    nothing = seen["demand"].head(1).with_columns(quantity=0.0)
    return pl.concat([seen["stock"], nothing], how="diagonal").with_columns(date=seen.timeline.day(0))


def _with_every_cell(world: Dataset, seen: Dataset) -> pl.DataFrame:
    """Expected demand that has no row would read as dropped by the source, rather than as never having come."""
    nothing = seen["demand"].select("site", "item", "date", quantity=0.0)
    return pl.concat([world["demand"], nothing], how="diagonal")
