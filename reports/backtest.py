"""A backtest as a table to read, and as CSV files."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ..planner.review.backtest.outcome import Outcome
from ..planner.review.backtest.replay import comparison
from .csv_text import write_csv
from .files import replacing
from .words import Words, amount, fine_percent, percent, signed, spelled_out

_COLUMNS = {
    "name": ("Planning", str),
    "cost": ("Cost", amount),
    "above_foresight": ("Above foresight", signed),
    "saving_on_never": ("Saving on never", signed),
    "fill_rate": ("Fill rate", percent),
    "on_time_rate": ("On time", percent),
    "short_quantity": ("Short", amount),
    "waste_quantity": ("Waste", amount),
    "churn": ("Churn", percent),
    "worst_gap": ("Worst gap", fine_percent),
}


def in_words(summary: pl.DataFrame) -> Words:
    has_waste = (summary["waste_quantity"] > 0).any()
    columns = {name: column for name, column in _COLUMNS.items() if has_waste or name != "waste_quantity"}
    return spelled_out(summary, columns)


def export_backtest(outcomes: Sequence[Outcome], folder: Path) -> None:
    by_period = pl.concat(
        outcome.by_period.select(pl.lit(outcome.name).alias("name"), pl.all()) for outcome in outcomes
    )
    with replacing(folder / "backtest.csv") as summary, replacing(folder / "backtest_by_period.csv") as periods:
        write_csv(comparison(outcomes), summary)
        write_csv(by_period, periods)
