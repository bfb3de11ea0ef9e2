"""Dates as people write them."""

import re
import unicodedata
from datetime import date, timedelta

import polars as pl

from ..schemas.settings import DateOrder
from .grid import EXACT

# English, German, French, Spanish, Italian, Portuguese and Dutch. A word stands for the one month that it begins.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FILLERS = ("st", "nd", "rd", "th", "of", "de", "er", "年", "月", "日")
_TIME = (
    r"(?i)(?:[ T_]|, | at )+(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-6]\d(?:[.,]\d+)?)?"
    r"(?:\s?[ap]\.?m\.?)? ?(?:Z|UTC|GMT)?(?:[+-]\d\d:?(?:\d\d)?)?$"
)
_EXCEL_DAY_ZERO = date(1899, 12, 30)


def without_time(cell: pl.Expr) -> pl.Expr:
    """The day stays as it is written, whatever the time zone."""
    return cell.str.replace(_TIME, "")


def read_date(text: str, order: DateOrder, period: str = "day") -> date | None:
    """None if it is no date in this order. A whole month or week is a date only where periods are that long."""
    text = unicodedata.normalize("NFKD", text.removeprefix(EXACT)[:60]).casefold()
    try:
        return _coded(text, period) or _spelled(*_parts(text), order, period)
    except (ValueError, OverflowError):
        return None


def looks_like_date(heading: str) -> bool:
    """Whether a heading is meant as a date, even a wrong one, which must then be reported and not passed over."""
    text = unicodedata.normalize("NFKD", heading[:60]).casefold()
    numbers, words = _parts(text)
    others = [
        word for word in words if not _month(word) and word not in ("t", "z", "am", "pm", "w", "wk", "week", "kw")
    ]
    return bool(numbers or words) and (not others or len(numbers) >= 3)


def _coded(text: str, period: str) -> date | None:
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        return _EXCEL_DAY_ZERO + timedelta(int(text[:5]))
    if re.fullmatch(r"(19|2\d|99)\d{6}(t?\d{6}z?)?", text):
        return date(int(text[:4]), int(text[4:6]), int(text[6:8]))
    if (week := re.fullmatch(r"(\d{4})[- ]?w(\d\d?)(?:-([1-7]))?", text)) and (week[3] or period == "week"):
        return date.fromisocalendar(int(week[1]), int(week[2]), int(week[3] or 1))
    return None


def _parts(text: str) -> tuple[list[str], list[str]]:
    text = "".join(character for character in text if not unicodedata.combining(character))
    words = [word for word in re.findall(r"[^\W\d_]+|[:%$]", text) if word not in _FILLERS]
    weekday = [word for word in words if len(word) > 2 and any(name.startswith(word) for name in WEEKDAY_NAMES)]
    return re.findall(r"\d+", text), [word for word in words if word not in weekday]


def _month(word: str) -> int | None:
    months = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(months) == 1 and len(word) > 2 else None


def _spelled(numbers: list[str], words: list[str], order: DateOrder, period: str) -> date | None:
    if words:
        month = _month(words[0]) if len(words) == 1 else None
        return _with_month_name(numbers, month, period) if month else None
    if len(numbers) == 2 and period == "month" and 4 in map(len, numbers):
        month, year = sorted(numbers, key=len)
        return date(int(year), int(month), 1)
    if len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:
        return date(*map(int, numbers))
    day, month = numbers[:2] if order == "day-first" else numbers[1::-1]
    return date(_year(numbers[2]), int(month), int(day))


def _with_month_name(numbers: list[str], month: int, period: str) -> date | None:
    if len(numbers) == 1 and period == "month":
        return date(_year(numbers[0]), month, 1)
    if len(numbers) != 2:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return date(_year(year), month, int(day))


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) + (2000 if len(digits) == 2 else 0)
