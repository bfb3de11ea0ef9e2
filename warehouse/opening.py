"""Find the plans published since stock was counted, and roll the count forward through them."""

from dataclasses import replace
from datetime import date

import polars as pl

from ..planner.prepare.opening.course import course_of_events
from ..planner.prepare.opening.exports.references import with_references
from ..planner.prepare.opening.exports.vetting import signs_of_age
from ..planner.prepare.opening.record.counts import counted_on, newest_counts
from ..planner.prepare.opening.state import as_counted, recounted, rolled_forward, with_days_gone_by
from ..schemas.dataset import Dataset
from ..schemas.problems import InputError, Problem, listed, shown
from .damage import exists
from .history.networks import network_names, network_of
from .history.records import History
from .reading import reading
from .store import Warehouse


def opening_state(warehouse: Warehouse, dataset: Dataset) -> Dataset:
    """The dataset with its stock as of today. Raises InputError for an old count that the plans do not cover."""
    is_count_old = counted_on(dataset) < dataset.timeline.day(0)
    has_references = dataset["in_transit"]["reference"].count() > 0
    needs_history = exists(warehouse.path) or is_count_old or has_references
    opened = _from_history(warehouse, dataset) if needs_history else as_counted(dataset)
    return _with_warnings(opened, *signs_of_age(opened))


def _from_history(warehouse: Warehouse, dataset: Dataset) -> Dataset:
    timeline = dataset.timeline
    with reading(warehouse.path) as db:  # also refuses a file that cannot take the plan, before any solving
        network = network_of(db, dataset)
        names = network_names(db)
        others = [] if network in names else names
        if others and not dataset.settings.network:
            dataset = _with_warnings(dataset, _new_network(network, others))
        history = History(db, network, timeline.as_of)
        if dataset["in_transit"].height:
            dataset = with_references(dataset, history.handed())
        is_fresh = counted_on(dataset) >= timeline.day(0)
        opened = _recounted(history, dataset) if is_fresh else _rolled(history, dataset, others)
        if timeline.as_of == timeline.day(0):
            return opened
        return with_days_gone_by(opened, history.wanted(since=timeline.day(0)), history.last_in_transit())


def _recounted(history: History, dataset: Dataset) -> Dataset:
    timeline = dataset.timeline
    last = history.spans(timeline.day(-1), timeline.day(0)).tail(1).filter(period=timeline.period)
    last = last.remove(pl.col("longer_from") < pl.col("until"))
    return recounted(dataset, history.record(last)) if last.height else as_counted(dataset)


def _rolled(history: History, dataset: Dataset, other_networks: list[str]) -> Dataset:
    timeline = dataset.timeline
    counted = timeline.day(timeline.index(counted_on(dataset)))
    spans = history.spans(counted, timeline.day(0))
    if gap := _gap(spans, counted, timeline.period):
        raise InputError([_stale(dataset, gap, other_networks)])
    record = history.record(spans)
    return rolled_forward(dataset, record, course_of_events(dataset, record))


def _with_warnings(dataset: Dataset, *warnings: str) -> Dataset:
    return replace(dataset, warnings=(*dataset.warnings, *warnings))


def _new_network(name: str, others: list[str]) -> str:
    return (
        f"These sites and items are unlike those of {listed(others)} in the warehouse, so they start a history of "
        f"their own as '{name}'. To continue another network's, name it with --set network=NAME."
    )


def _gap(spans: pl.DataFrame, counted: date, period: str) -> str | None:
    if spans.is_empty() or spans["plan"][0] > counted:
        return f"no published plan covers {counted}"
    for span in spans.iter_rows(named=True):
        if span["period"] != period:
            return f"the plan of {span['plan']} is by {span['period']}, not by {period}"
        if span["longer_from"] and span["longer_from"] < span["until"]:
            return f"the plan of {span['plan']} is by day only before {span['longer_from']}"
        if span["ends_before"] < span["until"]:
            return f"no published plan covers {span['ends_before']}"
    return None


def _stale(dataset: Dataset, gap: str, other_networks: list[str]) -> Problem:
    old = newest_counts(dataset).filter(date=counted_on(dataset))
    first = old.row(0, named=True)
    as_of = dataset.settings.as_of
    origin = dataset.places.origin("stock", first["index"], "date")
    message = (
        f"'{shown(first['item'])}' at '{shown(first['site'])}' was counted on {first['date']}, "
        f"which cannot be rolled forward to {as_of}: {gap}"
    )
    fix = (
        f"Give the stock as of {as_of}, with that date or none. Or plan from the day of the count "
        f"(--set as_of={first['date']} --make-latest) first, or name the warehouse that holds the plans since then "
        "(--warehouse)."
    )
    if other_networks:
        fix += f" This warehouse has plans for {listed(other_networks)}: to use them, give --set network=NAME."
    return Problem(origin.file, origin.row, origin.column or "date", message, fix, more=old.height - 1)
