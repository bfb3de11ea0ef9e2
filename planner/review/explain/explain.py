"""The explanations that go with every plan. They take a bounded time, and never cost a run its plan."""

import logging
from collections.abc import Callable

import polars as pl

from ....schemas.dataset import Dataset
from ...case.case import Case
from ...result import Plan
from ...search.runtime.deadline import Deadline
from .bottlenecks import bottlenecks
from .causes import shortage_causes
from .pegging import pegging
from .residual.usage import Usage
from .tables import EXPLANATIONS

Explained = tuple[pl.DataFrame, str | None]

_log = logging.getLogger(__name__)


def explain(dataset: Dataset, plan: Plan, seconds: float | None = None) -> dict[str, pl.DataFrame]:
    """Every table of EXPLANATIONS, in about `seconds`: by default 1 and a twentieth of the time limit."""
    deadline = Deadline.after(1 + dataset.settings.time_limit / 20 if seconds is None else seconds)
    usage = Usage(Case(dataset), plan.tables)
    parts: dict[str, Callable[[], Explained]] = {
        "shortage_causes": lambda: _causes(usage, plan.summary.status == "optimal", deadline.share(0.7)),
        "pegging": lambda: _pegging(usage, deadline.share(0.7)),
        "bottlenecks": lambda: bottlenecks(dataset, plan.tables, deadline),
    }
    results = {name: _guarded(name, part) for name, part in parts.items()}
    notes = [(name, note) for name, (_, note) in results.items() if note]
    noted = pl.DataFrame(notes, schema=EXPLANATIONS["explanation_notes"].schema, orient="row")
    return {name: rows for name, (rows, _) in results.items()} | {"explanation_notes": noted}


def _guarded(name: str, part: Callable[[], Explained]) -> Explained:
    try:
        return part()
    except (Exception, pl.exceptions.PanicException) as error:
        _log.debug("Could not work out %s", name, exc_info=True)
        return EXPLANATIONS[name].empty(), f"Left out, after a fault in Lanewise ({error!r}). The plan is not affected."


def _causes(usage: Usage, proven: bool, deadline: Deadline) -> Explained:
    rows = shortage_causes(usage, proven, deadline)
    return rows, _items_left_out(rows.filter(cause="not_analysed")["item"].n_unique())


def _pegging(usage: Usage, deadline: Deadline) -> Explained:
    rows, left_out = pegging(usage, deadline)
    return rows, _items_left_out(left_out)


def _items_left_out(count: int) -> str | None:
    return f"There was no time for {count:,} of the items. `lanewise explain` works out any one." if count else None
