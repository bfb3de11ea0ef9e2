"""Yes and no, keywords, and the marks for an empty cell."""

from ...schemas.declarations.tables import WEEKDAYS
from ...schemas.spelling import same_word, squash
from .dates import WEEKDAY_NAMES

DASHES = ("-", "--", "---", "\u2013", "\u2014")
EMPTY_MARKS = (*DASHES, "na", "n/a", "n.a.", "<na>", "nat", "null", "(null)", "<null>", "none", "nil")
EMPTY_MARKS += ("\\n", "(blank)", "(empty)", "(none)", ".")

# SAP and MySQL write a date of zeros where there is none.
NULL_DATE = r"^0+(\W0+\W0+)?$"

_YES = ("true", "t", "yes", "y", "1", "1.0", "1,0", "-1", "on", "x", "\u2713", "\u2714", "ja", "j", "wahr", "waar")
_YES += ("oui", "vrai", "si", "sí", "sì", "sim", "verdadero", "verdadeiro", "vero")
_NO = (
    "false",
    "f",
    "no",
    "n",
    "0",
    "0.0",
    "0,0",
    "off",
    "nein",
    "falsch",
    "nee",
    "onwaar",
    "non",
    "faux",
    "não",
    "falso",
)
_FLAGS: dict[str, bool] = {word: word in _YES for word in (*_YES, *_NO)}


def read_flag(text: str) -> bool | None:
    return _FLAGS.get(text.casefold())


def read_keyword(text: str, choices: tuple[str, ...]) -> str:
    """The choice that the text spells, or else the text, for validation to reject."""
    word = squash(text)
    if choices == WEEKDAYS and len(word) > 1:
        days = (short for short, name in zip(WEEKDAYS, WEEKDAY_NAMES, strict=True) if f"{name}s".startswith(word))
        return next(days, text)
    return same_word(text, choices) or same_word(word.removesuffix("ly"), choices) or text
