"""Which heading is which column."""

import re
from collections.abc import Sequence

from ...schemas.declarations.columns import Table
from ...schemas.spelling import squash
from .mapping import TableMapping

_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_SCALE = re.compile(r"\d|%|thousand|million|\b(k|m|mn|mio|tsd|[kt]eur|kusd|cents?|pence|min|minutes)\b", re.IGNORECASE)
_TIME = re.compile(r"\b(hour|day|week|month|year)", re.IGNORECASE)
_DAYS = re.compile(r"(?<!holi)days|daily|(?<![a-z])day(?![a-z])", re.IGNORECASE)
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")


class Headings:
    """A heading may differ from its column in case, spacing and punctuation, and may end with a unit in brackets."""

    def __init__(self, table: Table, mapping: TableMapping, period: str) -> None:
        self.table = table
        self.mapping = mapping
        self.period = period
        own = {squash(name): name for name in table.names if name not in mapping.columns}
        self._columns = own | {_key(heading): name for name, heading in mapping.columns.items()}
        self._aliases = {squash(alias): name for name in own.values() for alias in table[name].aliases}
        self._ignored = set(map(_key, mapping.ignore))

    def column(self, heading: str) -> str | None:
        if self.ignores(heading):
            return None
        return self._columns.get(_key(heading)) or self.without_unit(heading) or self.by_alias(heading)

    def by_alias(self, heading: str) -> str | None:
        return None if _key(heading) in self._columns else self._aliases.get(_key(heading))

    def ignores(self, heading: str) -> bool:
        return _key(heading) in self._ignored

    def without_unit(self, heading: str) -> str | None:
        match = _WITH_UNIT.fullmatch(heading[:200])
        name = self._columns.get(_key(match[1])) if match and _key(heading) not in self._columns else None
        if match and name and self.counts_days(match[2], name) and f"{name}_days" in self.table.names:
            return f"{name}_days"
        return None if name and self.table[name].label else name

    def counts_days(self, heading: str, name: str) -> bool:
        """Whether the heading speaks of days, while the column's numbers are read by week or month."""
        is_figure = self.table[name].kind in ("number", "integer") and "day" not in name and name != "quantity"
        return self.period != "day" and is_figure and bool(_DAYS.search(_WORD_START.sub(" ", heading)))

    def needs_converting(self, heading: str) -> bool:
        """Whether the heading's unit says that its numbers are not as the column means them."""
        name = self.without_unit(heading)
        match = _WITH_UNIT.fullmatch(heading[:200])
        if not name or not match or self.table[name].kind not in ("number", "integer"):
            return False
        time = _TIME.search(match[2])
        if name.endswith("_days"):
            return bool(_SCALE.search(match[2]) or (time and time[1].lower() != "day"))
        expected = "hour" if "hour" in name else self.period
        return bool(_SCALE.search(match[2]) or (time and time[1].lower() not in (expected, self.period)))

    def score(self, row: Sequence[str | None]) -> int:
        """How many columns this row would name, were it the header."""
        return len({self.column(cell) for cell in row if cell} - {None})


def _key(heading: str) -> str:
    return squash(heading) or heading.strip()
