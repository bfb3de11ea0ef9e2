"""Finds which file, sheet or database table holds each table. Whatever is passed over is said."""

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatch
from glob import glob
from pathlib import Path

from ...schemas.declarations.results import RESULTS
from ...schemas.declarations.tables import TABLES
from ...schemas.findings import Findings
from ...schemas.problems import Problem, listed
from ...schemas.spelling import did_you_mean, misspelling_of, same_word, squash
from ..sheets.mapping import CONFIG, Config
from .files import SUFFIXES

KNOWN = (*TABLES, "settings")
HELP_SHEET = "about"


@dataclass(frozen=True)
class Candidate:
    """Something that may hold a table. `name` is a file's stem, or the name of a sheet or a database table."""

    label: str
    name: str
    path: Path | None = None
    sheet: str | None = None


def files_in(folder: Path, config: Config) -> list[Path]:
    """Without hidden files, Office's lock files and those that lanewise.toml ignores."""
    paths = [path for path in sorted(folder.iterdir()) if path.is_file() and not path.name.startswith((".", "~$"))]
    return [path for path in paths if not is_ignored(path.name, config)]


def is_ignored(name: str, config: Config) -> bool:
    return any(name == pattern or fnmatch(name.casefold(), pattern.casefold()) for pattern in config.ignore)


def stem_of(path: Path) -> str:
    """Windows hides suffixes, so people end up with demand.csv.csv."""
    while path.suffix.lower() in SUFFIXES:
        path = path.with_suffix("")
    return path.name


def matching(folder: Path, pattern: str) -> list[Path]:
    """The files that a path or a pattern such as orders/*.csv names, from the folder."""
    pattern = pattern.replace("\\", "/")
    names = [pattern] if (folder / pattern).is_file() else glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    paths = sorted(folder / name for name in names)
    return [path for path in paths if path.is_file() and not path.name.startswith("~$")]


def assigned(candidates: Iterable[Candidate], mapped: Iterable[str], findings: Findings) -> dict[str, Candidate]:
    """The candidate for each table that lanewise.toml does not place itself."""
    found: dict[str, Candidate] = {}
    others = []
    mapped = set(mapped)
    for candidate in candidates:
        table = same_word(candidate.name, KNOWN)
        if table is None or table in mapped:
            others.append(candidate)
        elif table in found:
            message = f"{table} is given twice; the other is {found[table].label}"
            fix = f"Remove one, or name the right one under [tables.{table}] in {CONFIG}."
            findings.problems.append(Problem(candidate.label, None, None, message, fix))
        else:
            found[table] = candidate
    _account_for(others, [table for table in KNOWN if table not in found and table not in mapped], findings)
    return found


def _account_for(others: list[Candidate], absent: list[str], findings: Findings) -> None:
    unread = []
    for candidate in others:
        if meant := _meant(candidate, absent):
            fix = f"Did you mean '{meant}'? Rename it, or list it under 'ignore' in {CONFIG}."
            findings.problems.append(Problem(candidate.label, None, None, f"there is no table '{candidate.name}'", fix))
            findings.unreadable.add(meant)
        elif squash(candidate.name) != HELP_SHEET:
            unread.append(candidate)
    for candidate in unread[:10]:
        hint = "" if candidate.name in (*KNOWN, *RESULTS) else did_you_mean(candidate.name, KNOWN)
        findings.note(f"{candidate.label} is not read as a table. {hint}".strip())
    if unread[10:]:
        findings.note(f"Also not read as tables: {listed(candidate.label for candidate in unread[10:])}.")


def _meant(candidate: Candidate, absent: list[str]) -> str | None:
    """A slip of the keyboard, or a copy such as "lanes (1)", of a table that is not there."""
    if same_word(candidate.name, (*KNOWN, *RESULTS)):
        return None
    name = squash(candidate.name)
    copies = [table for table in absent if name.rstrip("0123456789").removesuffix("copy") == squash(table)]
    singular = [table for table in absent if squash(table) in (f"{name}s", f"{name[:-1]}ies")]
    slip = misspelling_of(candidate.name, KNOWN)
    return next(iter(copies + singular), slip if slip in absent else None)
