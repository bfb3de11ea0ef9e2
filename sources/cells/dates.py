"""Dates as people write them."""

import re
import unicodedata
from datetime import date, timedelta

from ...schemas.declarations.settings import DateOrder
from .grid import EXACT
from .spreadsheet_errors import is_error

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
_WEEK_WORDS = ("w", "wk", "week", "cw", "kw", "woche", "semaine", "semana")
_MONTH_WORDS = ("m", "month", "monat", "mois", "mes")
_SUMMARY_WORDS = ("total", "sum", "summe", "gesamt", "avg", "average", "mean", "ytd")
_EXCEL_DAY_ZERO = date(1899, 12, 30)
SERIAL = r"[2-7]\d{4}([.,]\d+)?"
DAYS_TO_1904 = timedelta(1462)


def read_date(text: str, order: DateOrder, period: str = "day") -> date | None:
    """None if it is no date in this order. A whole month or week is a date only where periods are that long."""
    text = unicodedata.normalize("NFKD", text.removeprefix(EXACT)[:60]).casefold()
    try:
        return _coded(text) or _numbered_period(text, period) or _spelled(*_parts(text), order, period)
    except (ValueError, OverflowError):
        return None


def looks_like_date(heading: str) -> bool:
    """Whether a heading is meant as a date, even a wrong one, which must then be reported and not passed over."""
    text = unicodedata.normalize("NFKD", heading[:60]).casefold()
    numbers, words = _parts(text)
    others = [word for word in words if not _month(word) and word not in ("t", "z", "am", "pm", *_WEEK_WORDS)]
    if is_error(heading) or (bool(numbers or words) and (not others or len(numbers) >= 3)):
        return True
    # A date with a remark, such as "May-27 (promo)", "Jun (promo)", "Week 7 fcst" or "2027-05 plan".
    names_a_month = any(map(_month, words)) and (bool(numbers) or "(" in text)
    names_a_week = bool(numbers) and any(word in _WEEK_WORDS for word in words)
    numbered = re.search(r"(?<!\d)(20\d\d\D?\d\d|\d\d?[./-](20)?\d\d|m\d\d?\W*20\d\d|20\d{6})(?!\d)", text)
    return bool(names_a_month or names_a_week or numbered) and not any(word in _SUMMARY_WORDS for word in words)


def _coded(text: str) -> date | None:
    if re.fullmatch(SERIAL, text):
        return _EXCEL_DAY_ZERO + timedelta(int(text[:5]))
    if re.fullmatch(r"(19|2\d|99)\d{6}(t?\d{6}z?)?", text):
        return date(int(text[:4]), int(text[4:6]), int(text[6:8]))
    if week := re.fullmatch(r"(\d{4})[- ]?w(\d\d?)-([1-7])", text):
        return date.fromisocalendar(*map(int, week.groups()))
    return None


def _numbered_period(text: str, period: str) -> date | None:
    """The first day of an ISO week or a month that is given by its number: 202707, 07.2027, KW 7/2027, 2027M07."""
    numbers, words = _parts(text)
    if period == "day" or words not in ([], *([word] for word in (_WEEK_WORDS if period == "week" else _MONTH_WORDS))):
        return None
    if len(numbers) == 1 and re.fullmatch(r"20\d{4}", numbers[0]):
        numbers = [numbers[0][:4], numbers[0][4:]]
    if sorted(map(len, numbers)) not in ([1, 4], [2, 4]):
        return None
    number, year = map(int, sorted(numbers, key=len))
    return date.fromisocalendar(year, number, 1) if period == "week" else date(year, number, 1)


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
