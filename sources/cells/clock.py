"""Times of day as people write them."""

import polars as pl

from .grid import plain

# A spreadsheet keeps a time without a date on its day zero.
_TIME = (
    r"(?i)^(?:1899-12-3[01] |1904-01-01 )?"
    r"(?<hour>\d\d?)(?::(?<minute>[0-5]\d)(?::(?<second>[0-5]\d(?:\.\d+)?))?)? ?(?<half>[ap]m)?$"
)


def read_times(cells: pl.Series) -> pl.Series:
    """Trimmed cells such as 08:30 or 5 pm as hours since midnight; null where they are no time."""
    parts = cells.to_frame("cell").select(plain(pl.col("cell")).str.extract_groups(_TIME)).unnest("cell")
    parts = parts.with_columns(pl.col("hour", "minute", "second").cast(pl.Float64), pl.col("half").str.to_lowercase())
    hour = pl.col("hour")
    of_twelve = hour % 12 + 12 * (pl.col("half") == "pm")
    whole = pl.when(pl.col("half").is_null()).then(hour).when(hour <= 12).then(of_twelve)
    hours = whole + pl.col("minute").fill_null(0) / 60 + pl.col("second").fill_null(0) / 3600
    return parts.select(hours.alias(cells.name)).to_series()
