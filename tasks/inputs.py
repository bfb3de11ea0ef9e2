"""The steps from a source to the dataset that is planned."""

from collections.abc import Mapping

from ..planner.prepare.decisions.firming import Decisions
from ..planner.prepare.opening.exports.vetting import refuse_if_stale
from ..planner.prepare.opening.opened import bound_by
from ..planner.result import Previous
from ..schemas.dataset import Dataset
from ..schemas.problems import counted
from ..sources import load as sources
from ..warehouse.attempts import Attempt
from ..warehouse.orders.opening import decided_state
from ..warehouse.store import Warehouse
from . import log
from .step import step


@step("load", retry=True)
def load(source: str, overrides: Mapping[str, str]) -> sources.Loaded:
    log.info(f"Reading {source}")
    return sources.load(source, overrides)


@step("stage")
def stage(attempt: Attempt, loaded: sources.Loaded) -> None:
    attempt.stage(loaded.frames, loaded.settings.as_of)
    log.info(f"Staged {counted(sum(rows.height for rows in loaded.frames.values()), 'row')} in {attempt.path}")


@step("validate")
def validate(loaded: sources.Loaded) -> Dataset:
    dataset = sources.validated(loaded)
    refuse_if_stale(dataset)
    log.info(f"The input is valid: {extent(dataset)}")
    for warning in dataset.warnings:
        log.warning(warning)
    return dataset


@step("opening state")
def open_state(warehouse: Warehouse, dataset: Dataset) -> tuple[Dataset, Previous | None, Decisions | None]:
    """The dataset as things stand this morning, the plan to stay close to, and the decisions to plan around."""
    opened, decisions = decided_state(warehouse, dataset)
    for warning in opened.warnings:
        if warning not in dataset.warnings:
            log.warning(warning)
    if decisions and decisions.orders.height:
        log.info(f"Planning around {counted(decisions.orders.height, 'decided order')}")
    previous = warehouse.previous(opened)
    log.info("Starting from the previous plan" if previous else "There is no previous plan to start from")
    return bound_by(opened, previous), previous, decisions


def extent(dataset: Dataset) -> str:
    heights = [table.height for table in dataset.tables.values() if table.height]
    periods = counted(dataset.calendar.horizon, dataset.settings.period)
    return (
        f"{counted(sum(heights), 'row')} in {counted(len(heights), 'table')}, {periods} from {dataset.settings.as_of}"
    )
