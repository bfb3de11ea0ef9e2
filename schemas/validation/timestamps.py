"""Times of day and time zones, which matter only for the day that they fall on."""

from datetime import datetime
from zoneinfo import ZoneInfo, available_timezones

import polars as pl

# Hours east of UTC. Names with several meanings, such as CST, IST and BST, are not here.
_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2}
_HOURS |= {"EEST": 3, "MSK": 3, "SAST": 2, "SGT": 8, "HKT": 8, "JST": 9, "KST": 9, "AWST": 8, "AEST": 10, "AEDT": 11}
_HOURS |= {"NZST": 12, "NZDT": 13, "BRT": -3, "EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7}
_HOURS |= {"PST": -8, "AKDT": -8, "AKST": -9, "HST": -10}

_ZONE = r"Z|UTC|MES?Z|MSK|[A-Z]{1,4}T|[A-Z]+(?:/[A-Z_-]+)+"
_TIME = (
    r"(?i)(?:[ T_]|, | at )+(?<hour>[01]?\d|2[0-3]):(?<minute>[0-5]\d)(?::[0-6]\d(?:[.,]\d+)?)?"
    rf"(?:\s?(?<half>[ap])\.?m\b\.?)? ?(?<zone>{_ZONE})?"
    r" ?(?:(?<sign>[+-])(?<east_hours>\d\d?):?(?<east_minutes>\d\d)?)?"
    rf"(?: ?(?:{_ZONE}|\[[^\]]+\]|\([A-Z ]+\)))?$"
)


def _time_last(cell: pl.Expr) -> pl.Expr:
    """Rewrites 20270104T230000Z, and the "Mon Jan 04 23:00:00 CET 2027" of Java and Unix, as other stamps are."""
    cell = cell.str.replace(r"(?i)^(\d{8})T?(\d\d)(\d\d)(\d\d)(Z|[+-]\d{4})$", "${1} ${2}:${3}:${4}${5}")
    return cell.str.replace(r"^(\D+\d\d?)( \d\d:\d\d:\d\d(?: \S+)?)( \d{4})$", "${1}${3}${2}")


def without_time(cell: pl.Expr) -> pl.Expr:
    """The day as it is written."""
    return _time_last(cell).str.replace(_TIME, "")


def clock_of(cells: pl.Series) -> pl.DataFrame:
    """Each cell's `minutes` since midnight, its `offset` from UTC in minutes, and the `zone` named if it has none."""
    parts = cells.to_frame("cell").select(_time_last(pl.col("cell")).str.extract_groups(_TIME)).unnest("cell")
    parts = parts.with_columns(pl.col("hour", "minute", "east_hours", "east_minutes").cast(pl.Int64, strict=False))
    afternoon = pl.col("half").str.to_lowercase() == "p"
    hour = pl.when(pl.col("half").is_null()).then("hour").otherwise(pl.col("hour") % 12 + 12 * afternoon)
    east = pl.col("east_hours") * 60 + pl.col("east_minutes").fill_null(0)
    written = pl.when(pl.col("sign") == "-").then(-east).otherwise(east)
    named = pl.col("zone").str.to_uppercase().replace_strict(_HOURS, default=None, return_dtype=pl.Int64) * 60
    offset = pl.coalesce(written, named)
    return parts.select(
        minutes=hour * 60 + pl.col("minute"), offset=offset, zone=pl.when(offset.is_null()).then("zone")
    )


def days_in_zone(days: pl.Series, clock: pl.DataFrame, timezone: str) -> pl.Series:
    """The day in `timezone` on which each stamp falls. Null where it names a zone that cannot be told."""
    stamps = clock.with_columns(day=days)
    written = pl.col("day").cast(pl.Datetime("ms")) + pl.duration(minutes="minutes", time_unit="ms")
    moment = (written - pl.duration(minutes="offset", time_unit="ms")).dt.replace_time_zone("UTC")
    local = pl.when(pl.col("zone").is_null()).then(pl.coalesce(_day_of(moment, timezone), "day"))
    for name in clock["zone"].drop_nulls().unique():
        if name.upper() in _abbreviations(timezone):
            local = local.when(pl.col("zone") == name).then("day")
        elif "/" in name and name in available_timezones():
            there = written.dt.replace_time_zone(name, ambiguous="earliest", non_existent="null")
            local = local.when(pl.col("zone") == name).then(_day_of(there, timezone))
    # 9999-12-31 stands for "never", and must not be moved into a year that does not exist.
    never = pl.col("day").dt.year() == 9999
    return stamps.select(pl.when(never).then("day").otherwise(local).alias(days.name)).to_series()


def _day_of(moment: pl.Expr, timezone: str) -> pl.Expr:
    return moment.dt.convert_time_zone(timezone).dt.date()


def _abbreviations(timezone: str) -> set[str | None]:
    year = datetime.now().year
    return {datetime(year, month, 1, tzinfo=ZoneInfo(timezone)).tzname() for month in (1, 7)}


def off_midnight_in_utc(clock: pl.DataFrame) -> pl.Series:
    """Such stamps are often local midnights, which an export has moved into the day before."""
    return ((clock["offset"] == 0) & (clock["minutes"] != 0)).fill_null(False)


def written_day_warning(stamp: str) -> str:
    return f"'{stamp}' counts for the day as written. If it stands for a day in another zone, set 'timezone'"
