"""The steps from a source to the dataset that is planned."""

from collections.abc import Callable, Mapping

from ..planner.prepare import steps
from ..planner.prepare.opening.exports.vetting import refuse_if_stale
from ..schemas.dataset import Dataset
from ..schemas.problems import counted
from ..sources import load as sources
from ..warehouse.attempts import Attempt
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


def prepare(dataset: Dataset, past: steps.Past) -> steps.Prepared:
    """The dataset as it is planned. Each step of preparing is a task, which logs what it changes and warns of."""
    versions = [dataset]

    def logged(name: str, work: Callable[[], steps.Prepared]) -> steps.Prepared:
        after = work()
        _log_changes(name, versions.pop(), after)
        versions.append(after)
        return after

    prepared = steps.prepare(dataset, past, lambda name, work: step(name)(logged)(name, work))
    if prepared.decisions and prepared.decisions.orders.height:
        log.info(f"Planning around {counted(prepared.decisions.orders.height, 'decided order')}")
    return prepared


def _log_changes(name: str, before: Dataset, after: Dataset) -> None:
    changed = [table for table, rows in after.tables.items() if not rows.equals(before[table])]
    log.info(f"Prepared '{name}', which changed {', '.join(changed) or 'no table'}")
    for warning in after.warnings:
        if warning not in before.warnings:
            log.warning(warning)


def extent(dataset: Dataset) -> str:
    heights = [table.height for table in dataset.tables.values() if table.height]
    periods = dataset.timeline.in_words
    return (
        f"{counted(sum(heights), 'row')} in {counted(len(heights), 'table')}, {periods} from {dataset.settings.as_of}"
    )
