"""Names across tables: which spellings are one name, and whether NA is a name at all."""

import re
from collections import Counter, defaultdict

import polars as pl

from ...schemas.declarations.tables import DEFAULT_MODE, NAME_TABLES, TABLES, naming
from ...schemas.findings import Findings
from ...schemas.problems import shown
from ...schemas.validation.shape import with_default_mode
from ..cells.words import EMPTY_MARKS

Frames = dict[str, pl.DataFrame]
Place = tuple[str, str]

# The table that lists each kind of name, where one lists each name once.
_HOMES = NAME_TABLES | {"unit": "units"} | dict.fromkeys(("region", "process", "resource"), "")
_NEVER_NAMES = ("\\n", "<na>", "(blank)", "(null)", "<null>")
_ESCAPED = re.compile(r"'\s*([=+@-].*)", re.DOTALL)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


def with_names_matched(frames: Frames, uses_na: set[str], findings: Findings) -> Frames:
    """`uses_na` names the tables that write NA for an empty number or date."""
    frames = {table: with_default_mode(table, frame) for table, frame in frames.items()}
    for kind, home in _HOMES.items():
        places = [(table, column) for table, column in naming(kind) if table in frames]
        found = {(t, c): frames[t][c].unique(maintain_order=True).drop_nulls().to_list() for t, c in places}
        marks = _marks(kind, found, uses_na, findings)
        found = {place: [name for name in names if name not in marks[place]] for place, names in found.items()}
        unescaped = _unescaped(kind, found, (home, kind), findings)
        plain = {place: [unescaped.get(name) or name for name in names] for place, names in found.items()}
        spellings = _spellings(kind, plain, (home, kind), findings)
        spellings |= {name: spellings.get(bare, bare) for name, bare in unescaped.items()}
        for table, column in places:
            empty = spellings.get(DEFAULT_MODE, DEFAULT_MODE) if TABLES[table][column].default else None
            changes = {name: spellings[name] for name in found[table, column] if name in spellings}
            if changes := changes | dict.fromkeys(marks[table, column], empty):
                frames[table] = frames[table].with_columns(pl.col(column).replace(changes))
    return frames


def _marks(kind: str, found: dict[Place, list[str]], uses_na: set[str], findings: Findings) -> dict[Place, set[str]]:
    """Where a name may be left out, a mark like NULL is an empty cell, unless it is a name where one must be given."""
    needed = {place for place in found if TABLES[place[0]][place[1]].needed}
    real = {name.casefold() for place in needed for name in found[place]} - {*_NEVER_NAMES}
    marks = {}
    for (table, column), names in found.items():
        north_america = {"na"} if kind == "region" and table not in uses_na else set()
        empty = {*EMPTY_MARKS} - real - north_america
        marks[table, column] = {name for name in names if name.casefold() in empty}
        file = findings.places.origin(table).file
        if marks[table, column] and (table, column) not in needed:
            findings.note(f"{file}, column {column}: '{min(marks[table, column])}' is read as an empty cell.")
        elif "NA" in names and table in uses_na and (table, column) not in needed:
            findings.note(f"{file}, column {column}: 'NA' is read as the {kind} of that name, not as an empty cell.")
    return marks


def _unescaped(kind: str, found: dict[Place, list[str]], home: Place, findings: Findings) -> dict[str, str]:
    """A file for spreadsheets has an apostrophe before a name that looks like a formula, and an ERP may hand it back.

    It is dropped where the name is also found without it, unless the table that lists such names has both.
    """
    names = dict.fromkeys(name for names in found.values() for name in names)
    escaped = {name: match[1] for name in names if (match := _ESCAPED.fullmatch(name))}
    if not escaped:
        return {}
    keys = {_key(name) for name in names}
    listed = set(found.get(home, ()))
    unescaped = {name: bare for name, bare in escaped.items() if _key(bare) in keys and not {name, bare} <= listed}
    if unescaped:
        example = shown(next(iter(unescaped.values())))
        findings.note(f"Read {kind} names such as '{example}' without the apostrophe that an export put before them.")
    return unescaped


def _spellings(kind: str, found: dict[Place, list[str]], home: Place, findings: Findings) -> dict[str, str]:
    """Each variant's proper spelling: the one in the table that lists such names, or else the most used."""
    uses = Counter(name for names in found.values() for name in names)
    variants = defaultdict(list)
    for name in uses:
        variants[_key(name)].append(name)
    listed = set(found.get(home, ()))
    spellings = {}
    for names in (names for names in variants.values() if len(names) > 1):
        declared = [name for name in names if name in listed]
        if len(declared) > 1:
            findings.note(
                f"'{shown(declared[0])}' and '{shown(declared[1])}' are both in {home[0]}, so they stay apart."
            )
            continue
        proper = declared[0] if declared else max(names, key=lambda name: (name == DEFAULT_MODE, uses[name]))
        spellings |= {name: proper for name in names if name != proper}
    if spellings:
        pairs = [f"'{shown(name)}' as '{shown(proper)}'" for name, proper in spellings.items()]
        more = f" and {len(pairs) - 5:,} more" if len(pairs) > 5 else ""
        findings.note(f"Matched {kind} names that differ only in case or spacing: {', '.join(pairs[:5])}{more}.")
    return spellings


def _key(name: str) -> str:
    """Spaces do not count, but for one between digits: "Bay 1 12" is not "Bay 11 2"."""
    name = re.sub("[\u200b-\u200f\u2060\ufeff\xad]", "", name).translate(_FULL_WIDTH).casefold()
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(name.split()))
