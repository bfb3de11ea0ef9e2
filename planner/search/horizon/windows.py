"""Which windows a plan rolls through, and the record that is kept of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from ....schemas.problems import counted
from ....schemas.timeline import Timeline
from ...network.arrays.problem import Problem
from ..runtime.effort import Effort
from ..runtime.parameters import Parameters

DAY = timedelta(days=1)

WINDOWS = pl.Schema(
    {
        "number": pl.Int64,
        "start_date": pl.Date,
        "end_date": pl.Date,
        "kept_until": pl.Date,
        "parts": pl.Int64,
        "variables": pl.Int64,
        "constraints": pl.Int64,
        "seconds": pl.Float64,
        "cost": pl.Float64,
    }
)


@dataclass(frozen=True)
class Window:
    """It decides the periods from `start` to before `stop` in detail. The next one begins at `kept`."""

    number: int
    count: int
    start: int
    stop: int
    kept: int


@dataclass(frozen=True)
class Solved:
    """A window, the models that it took, and the cost of the whole plan after it."""

    window: Window
    effort: Effort
    seconds: float
    cost: float

    def describe(self, timeline: Timeline) -> str:
        window = self.window
        effort = self.effort
        days = f"{timeline.day(window.start)} to {timeline.day(window.stop) - DAY}"
        size = f"{effort.variables:,} variables in {counted(effort.parts, 'model')}"
        return f"Solved window {window.number} of {window.count}, {days}: {size}. The plan costs {self.cost:,.2f}"


def is_chosen_by_user(problem: Problem) -> bool:
    return bool(problem.settings.window or problem.settings.step)


def windows_of(problem: Problem, seconds: float, parameters: Parameters) -> list[Window]:
    """By the settings `window` and `step`; where those are not set, as many as suit the time."""
    settings = problem.settings
    horizon = problem.horizon
    count = min(max(int(seconds / parameters.window_seconds), 2), parameters.most_windows)
    step = settings.step or (max(settings.window // 2, 1) if settings.window else math.ceil(horizon / (count + 1)))
    return rolled(horizon, settings.window or 2 * step, step)


def rolled(horizon: int, length: int, step: int) -> list[Window]:
    """The last window is the first that reaches the horizon, and keeps all that it decides."""
    count = 1 + math.ceil(max(horizon - length, 0) / step)
    starts = [number * step for number in range(count)]
    return [
        Window(number, count, start, min(start + length, horizon), start + step if number < count else horizon)
        for number, start in enumerate(starts, start=1)
    ]


def windows_table(solved: Sequence[Solved], timeline: Timeline) -> pl.DataFrame:
    rows = [
        (
            one.window.number,
            timeline.day(one.window.start),
            timeline.day(one.window.stop) - DAY,
            timeline.day(one.window.kept) - DAY,
            one.effort.parts,
            one.effort.variables,
            one.effort.constraints,
            one.seconds,
            one.cost,
        )
        for one in solved
    ]
    return pl.DataFrame(rows, WINDOWS, orient="row")
