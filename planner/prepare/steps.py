"""The one list of steps from validated tables to the tables that are planned.

The daily flow, the API, scenarios and backtests all run it. They differ only in what they know of the past.
A backtest prepares each day from the day before, so a step must leave tables that it has prepared as they are.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...schemas.dataset import Dataset
from ..result import Previous
from .decisions.firming import Decisions, firmed, still_ahead
from .edge.step import looking_ahead
from .expiring import expiring_by_the_day
from .opening.opened import Opened
from .opening.state import from_count_on, without_history


@dataclass(frozen=True, eq=False, repr=False)
class Prepared(Opened):
    """A dataset that is ready to plan, with the `decisions` that are among its rows and the plan to start from."""

    decisions: Decisions | None = None
    previous: Previous | None = None


def nothing(dataset: Dataset) -> None:
    """For a part of the past that is not known, or is not to count."""


@dataclass(frozen=True)
class Past:
    """What earlier runs have left for a dataset's network. By default there were none.

    Attributes:
        opened: Gives the dataset with its stock, arrivals and backlog as they stand on `as_of`.
        decisions: Gives the orders that people have decided on.
        previous: Gives the plan to start from and to stay close to.
    """

    opened: Callable[[Dataset], Dataset] = without_history
    decisions: Callable[[Dataset], Decisions | None] = nothing
    previous: Callable[[Dataset], Previous | None] = nothing


def _opened(dataset: Prepared, past: Past) -> Prepared:
    """What has happened is known to the day, whatever longer periods lie ahead."""
    opened = from_count_on(past.opened(dataset.in_days()))
    return _prepared(opened, timeline=dataset.timeline)


def _decided(dataset: Prepared, past: Past) -> Prepared:
    firm, decisions = firmed(dataset, past.decisions(dataset))
    return _prepared(firm, decisions=decisions)


def _expiring(dataset: Prepared, past: Past) -> Prepared:
    return _prepared(expiring_by_the_day(dataset))


def _looking_ahead(dataset: Prepared, past: Past) -> Prepared:
    return looking_ahead(dataset)


def _following(dataset: Prepared, past: Past) -> Prepared:
    previous = past.previous(dataset)
    if previous and dataset.decisions:
        previous = still_ahead(dataset, dataset.decisions, previous)
    covered = dataset.timeline.index(previous.until) if previous else 0
    return _prepared(dataset, previous=previous, frozen=min(dataset.settings.frozen_periods, covered))


STEPS: dict[str, Callable[[Prepared, Past], Prepared]] = {
    "opening state": _opened,
    "decisions": _decided,
    "expiry dates": _expiring,
    "edge of the horizon": _looking_ahead,
    "previous plan": _following,
}

RunStep = Callable[[str, Callable[[], Prepared]], Prepared]
"""Runs the work of one step, given its name."""


def _directly(name: str, work: Callable[[], Prepared]) -> Prepared:
    return work()


def prepare(dataset: Dataset, past: Past | None = None, run_step: RunStep = _directly) -> Prepared:
    """The validated `dataset` after every step, each of which may add to its warnings or raise InputError."""
    prepared = _prepared(dataset)
    for name, step in STEPS.items():
        prepared = run_step(name, partial(step, prepared, past or Past()))
    return prepared


def _prepared(dataset: Dataset, **fields: Any) -> Prepared:
    return Prepared(**vars(dataset) | fields)
