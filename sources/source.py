"""An open source: a folder, a workbook or a database, with its lanewise.toml."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..schemas.declarations.settings import Settings
from ..schemas.declarations.tables import TABLES
from ..schemas.findings import Findings
from ..schemas.problems import InputError
from ..schemas.spelling import did_you_mean, misspelling_of, same_word
from .cells.grid import Grid
from .errors import Unreadable
from .readers.discovery import HELP_SHEET, KNOWN, Candidate, assigned, files_in, is_ignored, matching, stem_of
from .readers.encodings import Decoder
from .readers.files import JSON, SUFFIXES, TEXT, WORKBOOKS, Files, is_workbook, read_bytes
from .sheets.headings import Headings
from .sheets.layout import Sheet, lay_out
from .sheets.mapping import CONFIG, Config, TableMapping, read_config
from .sheets.settings import SETTINGS, Entry, entries_of
from .sql.databases import Snapshot
from .sql.secrets import is_reference, redact


class Source:
    """What cannot be read joins `findings`. Only a source that cannot be opened at all raises InputError."""

    def __init__(self, source: str | Path, findings: Findings, exits: ExitStack) -> None:
        self._findings = findings
        self._exits = exits
        self._snapshots: dict[str, Snapshot] = {}
        self._folder = Path()
        self._workbook = None
        self._database = None
        self.config = Config()
        with self._fatal(redact(str(source))):
            self._open(str(source))
            paths = [] if self._database or self._workbook else files_in(self._folder, self.config)
            self._mapped = self._mapped_files()
            text = [*paths, *(path for files in self._mapped.values() for path in files)]
            self._files = Files(Decoder((p for p in text if p.suffix.lower() in TEXT + JSON), findings.note))
            placed = [name for name, mapping in self.config.tables.items() if mapping.file or mapping.query]
            self._found = assigned(self._candidates(paths), [*placed, *self.config.broken], findings)
        findings.unreadable |= self.config.broken
        self._check_found(paths, placed)

    def entries(self, options: Settings) -> list[Entry]:
        """The settings in a table of keys and values."""
        if candidate := self._found.get("settings"):
            with self._reporting("as_of", candidate.label):
                mapping = TableMapping().with_defaults(options)
                return entries_of(self._grid(candidate, Headings(SETTINGS, mapping, "day")), candidate.label)
        return []

    def sheets(self, settings: Settings) -> Iterator[Sheet]:
        """Every table but those that come from queries."""
        for name in TABLES:
            found = [self._found[name]] if name in self._found else []
            tab = self.config.tables.get(name, TableMapping()).sheet
            for path in self._mapped.get(name, ()):
                label = os.path.relpath(path, self._folder) + (f", sheet {tab}" if tab else "")
                found.append(Candidate(label, name, path, tab))
            for candidate in found:
                with self._reporting(name, candidate.label):
                    headings = self._headings(name, settings)
                    sheet = lay_out(self._grid(candidate, headings), candidate.label, headings, self._findings)
                    yield sheet if self._is_template(candidate) else self._noted_if_empty(sheet)

    def queried(self, settings: Settings) -> Iterator[Sheet]:
        for name, mapping in self.config.tables.items():
            if mapping.query:
                with self._reporting(name, label := f"query for {name}"):
                    snapshot = self._snapshot(mapping.database or self.config.database or "")
                    grid = snapshot.query(mapping.query, settings.as_of)
                    yield self._noted_if_empty(lay_out(grid, label, self._headings(name, settings), self._findings))

    def _noted_if_empty(self, sheet: Sheet) -> Sheet:
        """An export that failed often leaves just its header, and an empty stock table orders everything again."""
        if sheet.cells.is_empty():
            self._findings.note(f"{sheet.file} is empty: it gives no rows of {sheet.table.name}.")
        return sheet

    def _is_template(self, candidate: Candidate) -> bool:
        """The workbook to fill in has a sheet for every table, and most stay empty."""
        if candidate.path is None or candidate.sheet is None or not is_workbook(candidate.path):
            return False
        return same_word(HELP_SHEET, self._files.workbook(candidate.path).sheet_names) is not None

    def _open(self, source: str) -> None:
        path = Path(source)
        if is_reference(source):
            self._database = source
        elif not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that is too long
            raise Unreadable("there is no such folder or file", "Check the path, or make one with 'lanewise init'.")
        elif path.is_dir():
            self._folder = path
            self._read_config(next((p for p in path.iterdir() if p.name.lower() == CONFIG), None))
        elif path.suffix.lower() == ".toml":
            self._folder = path.parent
            self._read_config(path)
        elif is_workbook(path) or path.suffix.lower() in WORKBOOKS:
            self._folder = path.parent
            self._workbook = path
        else:
            self._folder = path.parent
            self._database = _database_file(path)

    def _read_config(self, path: Path | None) -> None:
        if path:
            with self._fatal(path.name):
                text = Decoder([path], self._findings.note).utf8(read_bytes(path), path.name).decode()
                self.config = read_config(text, self._findings.problems)

    def _mapped_files(self) -> dict[str, list[Path]]:
        mapped = {name: matching(self._folder, m.file) for name, m in self.config.tables.items() if m.file}
        for name in (name for name, paths in mapped.items() if not paths):
            pattern = self.config.tables[name].file or ""
            fix = f"{did_you_mean(pattern, os.listdir(self._folder))}Paths start at the folder of {CONFIG}."  # noqa: PTH208
            self._refuse(name, CONFIG, Unreadable(f"[tables.{name}]: no file matches '{pattern}'", fix))
        return mapped

    def _candidates(self, paths: list[Path]) -> list[Candidate]:
        if self._workbook:
            return self._sheets_of(self._workbook)
        taken = {path.resolve() for files in self._mapped.values() for path in files}
        candidates = []
        for path in (path for path in paths if path.suffix.lower() in SUFFIXES):
            whole = Candidate(path.name, stem_of(path), path)
            if path.suffix.lower() in WORKBOOKS and not same_word(whole.name, KNOWN):
                candidates += self._tables_in(whole, path, path.resolve() in taken)
            elif path.resolve() not in taken:
                candidates.append(whole)
        queries = any(mapping.query for mapping in self.config.tables.values())
        if reference := self._database or (None if queries else self.config.database):
            self._database = reference
            names = self._snapshot(reference).table_names()
            candidates += [Candidate(f"table {name}", name) for name in names if not name.startswith("lanewise_")]
        return [candidate for candidate in candidates if not is_ignored(candidate.name, self.config)]

    def _tables_in(self, whole: Candidate, path: Path, taken: bool) -> list[Candidate]:
        """The sheets of a workbook in a folder, if it is a workbook of tables and not, say, a report."""
        try:
            sheets = self._sheets_of(path)
        except Unreadable as error:
            self._findings.note(f"{path.name}: {error.message}.")
            sheets = []
        names = [same_word(sheet.name, (*KNOWN, "shipments")) for sheet in sheets]
        if taken:
            used = [mapping.sheet for mapping in self.config.tables.values() if mapping.file and mapping.sheet]
            return [sheet for sheet in sheets if used and not same_word(sheet.sheet or "", used)]
        return sheets if any(names) and "shipments" not in names else [whole]

    def _sheets_of(self, path: Path) -> list[Candidate]:
        tables = self.config.tables.items()
        renamed = {mapping.sheet: name for name, mapping in tables if mapping.sheet and not mapping.file}
        return [
            Candidate(f"{path.name}, sheet {sheet}", renamed.get(same_word(sheet, renamed) or "", sheet), path, sheet)
            for sheet in self._files.workbook(path).sheet_names
        ]

    def _check_found(self, paths: list[Path], placed: list[str]) -> None:
        given = {*self._found, *placed, *self._findings.unreadable}
        for name in self.config.tables.keys() - given:
            self._refuse(name, CONFIG, Unreadable(f"[tables.{name}]: no such table was found", "Name its file."))
        for path in paths:
            table = same_word(path.name.split(".")[0], KNOWN)
            if table and table not in given and path.suffix.lower() not in (*SUFFIXES, ".md", ".sql", ".py"):
                fix = f"Save it as CSV, Parquet, JSON or a workbook; settings go in {CONFIG}."
                self._refuse(table, path.name, Unreadable("this kind of file cannot be read", fix))
            elif self.config == Config() and _is_misnamed_config(path):
                self._refuse("as_of", path.name, Unreadable("it is not read", f"Did you mean '{CONFIG}'? Rename it."))

    def _headings(self, table: str, settings: Settings) -> Headings:
        mapping = self.config.tables.get(table, TableMapping()).with_defaults(settings)
        return Headings(TABLES[table], mapping, settings.period)

    def _grid(self, candidate: Candidate, headings: Headings) -> Grid:
        if candidate.path is None:
            return self._snapshot(self._database or "").table(candidate.name)
        return self._files.grid(candidate.path, candidate.sheet or headings.mapping.sheet, headings)

    def _snapshot(self, reference: str) -> Snapshot:
        if reference not in self._snapshots:
            self._snapshots[reference] = Snapshot(reference, self._folder)
            self._exits.callback(self._snapshots[reference].close)
        return self._snapshots[reference]

    def _refuse(self, table: str, file: str, error: Unreadable) -> None:
        self._findings.problems.append(error.problem(file))
        self._findings.unreadable.add(table)

    @contextmanager
    def _reporting(self, table: str, file: str) -> Iterator[None]:
        try:
            yield
        except Unreadable as error:
            self._refuse(table, file, error)

    @contextmanager
    def _fatal(self, file: str) -> Iterator[None]:
        try:
            yield
        except Unreadable as error:
            raise InputError([error.problem(file)]) from None


def _is_misnamed_config(path: Path) -> bool:
    """Such as the lanewise.toml.txt that Notepad saves."""
    settings_suffix = {".toml", ".tml", ".yaml", ".yml", ".ini"} & {*map(str.lower, path.suffixes)}
    return bool(
        settings_suffix and path.name.lower() != CONFIG and misspelling_of(path.name.split(".")[0], ["lanewise"])
    )


def _database_file(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith(b"SQLite format 3") or start[8:12] == b"DUCK":
        return f"{'sqlite' if start.startswith(b'SQLite') else 'duckdb'}:///{path.name}"
    raise Unreadable("it is not a folder, a workbook or a database", "Give the folder that holds all the tables.")
