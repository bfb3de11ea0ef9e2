"""What a plan misses that may be due only to its weeks and months."""

import polars as pl

from ...schemas.dataset import Dataset
from ...schemas.problems import shown
from .arrays import TOLERANCE

_LENGTHS = (("supply", "lead_time"), ("lanes", "lead_time"), ("items", "shelf_life"))


def missed_in_longer_periods(dataset: Dataset, fulfilment: pl.DataFrame) -> list[str]:
    """A warning, or none, given the plan's result table `fulfilment`."""
    first = dataset.timeline.longer_from
    if first is None or not any((dataset[table][name] > 0).any() for table, name in _LENGTHS):
        return []
    due = pl.col("due_date")
    not_on_time = fulfilment.filter(due >= first, pl.col("served_date").ne_missing(due))
    missed = float(not_on_time["quantity"].sum())
    if missed <= TOLERANCE:
        return []
    return [
        f"{shown(missed)} units that are due from {first} on are not served on time. Those periods are longer than a "
        "day, and round lead times up and lives down, so the shortage may not be real. "
        "To check it, plan those days one by one, with a higher weekly_after or monthly_after."
    ]
