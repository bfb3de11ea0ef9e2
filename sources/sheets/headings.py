"""Which heading is which column."""

import re
from collections.abc import Sequence

from ...schemas.declarations.columns import Table
from ...schemas.spelling import squash
from .mapping import TableMapping

_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_SCALE = re.compile(r"\d|%|thousand|million|\b(k|m|mn|mio|tsd|[kt]eur|kusd|cents?|pence|min|minutes)\b", re.IGNORECASE)
_TIME = re.compile(r"\b(hour|day|week|month|year)", re.IGNORECASE)


class Headings:
    """A heading may differ from its column in case, spacing and punctuation, and may end with a unit in brackets."""

    def __init__(self, table: Table, mapping: TableMapping, period: str) -> None:
        self.table = table
        self.mapping = mapping
        self._period = period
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
        return None if name and self.table[name].label else name

    def needs_converting(self, heading: str) -> bool:
        """Whether the heading's unit says that its numbers are not as the column means them."""
        name = self.without_unit(heading)
        match = _WITH_UNIT.fullmatch(heading[:200])
        if not name or not match or self.table[name].kind not in ("number", "integer"):
            return False
        time = _TIME.search(match[2])
        expected = "hour" if "hour" in name else self._period
        return bool(_SCALE.search(match[2]) or (time and time[1].lower() not in (expected, self._period)))

    def score(self, row: Sequence[str | None]) -> int:
        """How many columns this row would name, were it the header."""
        return len({self.column(cell) for cell in row if cell} - {None})


def _key(heading: str) -> str:
    return squash(heading) or heading.strip()
