"""Signs that an export is stale or cut off."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from .....schemas.dataset import Dataset
from .....schemas.problems import InputError, Problem, counted, shown
from ....frames.rows import CELL, total
from ....result import Previous
from ..demand.actuals import expected_demand
from ..record.numbers import IS_UNSTARTED


@dataclass(frozen=True)
class Drop:
    """Demand from `start` to before `end`, as a plan had it and as it is now. An entry is a site, item and period."""

    start: date
    end: date
    units_before: float
    units: float
    entries_before: int
    entries: int

    @property
    def share(self) -> float:
        """Entries count as well as units, since one item with large numbers would hide the loss of all others."""
        return 1 - min(self.units / self.units_before, self.entries / self.entries_before)


def demand_drop(dataset: Dataset, previous: Previous) -> Drop | None:
    """Over the whole periods that the previous plan still has ahead. None if it had no demand in them."""
    timeline = dataset.timeline
    start = timeline.day(0 if timeline.as_of == timeline.day(0) else 1)
    ahead = pl.col("date").is_between(start, previous.until, closed="left") & (pl.col("quantity") > 0)
    before = total(previous.tables["fulfilment"].rename({"due_date": "date"}).filter(ahead), CELL)
    if before.is_empty():
        return None
    now = expected_demand(dataset).filter(ahead)
    return Drop(
        start=start,
        end=previous.until,
        units_before=float(before["quantity"].sum()),
        units=float(now["quantity"].sum()),
        entries_before=before.height,
        entries=now.height,
    )


def refuse_if_stale(dataset: Dataset) -> None:
    """With nothing to serve, the best plan is to do nothing, and it would replace a good one."""
    last = _last_demand_if_past(dataset)
    if last and dataset["backlog"].is_empty():
        file = dataset.places.origin("demand" if dataset["demand"].height else "forecast").file
        message = f"all demand is dated before as_of {dataset.settings.as_of}; the last is on {last}"
        fix = "Bring the demand up to date, or set 'as_of' to the day on which planning starts."
        raise InputError([Problem(file, None, "date", message, fix)])


def signs_of_age(dataset: Dataset) -> Iterator[str]:
    """Warnings about a dataset whose opening state is settled."""
    dates = _demand_dates(dataset)
    if dataset["backlog"].height and not (dates >= dataset.timeline.day(0)).any():
        owed = dataset["backlog"]["quantity"].sum()
        yield (
            f"No demand is dated on or after as_of {dataset.settings.as_of}, so the plan serves only the "
            f"{owed:,.10g} units still owed. Is the export up to date?"
        )
    under_way = dataset["in_transit"].filter(~IS_UNSTARTED, pl.col("quantity") > 0)
    overdue = under_way.filter(pl.col("arrive_date") < dataset.timeline.day(0))
    if overdue.height:
        oldest = overdue.sort("arrive_date", "destination", "item").row(0, named=True)
        days = (dataset.settings.as_of - oldest["arrive_date"]).days
        yield (
            f"in_transit: {overdue['quantity'].sum():,.10g} overdue units in {counted(overdue.height, 'row')} are "
            f"planned to arrive in the first period. The oldest, '{shown(oldest['item'])}' for "
            f"'{shown(oldest['destination'])}', was due on {oldest['arrive_date']} and is overdue by "
            f"{counted(days, 'day')}. Correct the date, or remove a row that will not come."
        )


def _last_demand_if_past(dataset: Dataset) -> date | None:
    last = _demand_dates(dataset).to_frame().max().item()
    return last if last and last < dataset.timeline.day(0) else None


def _demand_dates(dataset: Dataset) -> pl.Series:
    return pl.concat([dataset["demand"]["date"], dataset["forecast"]["date"]])
