"""Numbers, lists and spans of time, as a story says them."""

from datetime import date

import polars as pl

from ....schemas.timeline import Timeline


def span(timeline: Timeline, first: date, last: date) -> str:
    """As "on 2027-01-04", or "in the weeks of 2027-01-04 to 2027-01-18"."""
    period = timeline.kind(timeline.index(last))
    if period != timeline.kind(timeline.index(first)):
        return f"from {first} to the {period} of {last}"
    if period == "day":
        return f"on {first}" if first == last else f"from {first} to {last}"
    return f"in the {period} of {first}" if first == last else f"in the {period}s of {first} to {last}"


def amount(rows: pl.DataFrame) -> str:
    """The sum of the rows' `quantity`."""
    return number(float(rows["quantity"].sum()))


def number(value: float) -> str:
    """With two decimals at most, unless it is tiny."""
    return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 0.01 else f"{value:.2g}"


def listed(parts: list[str]) -> str:
    """As "a, b and c"."""
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} and {parts[-1]}"
