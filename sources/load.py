"""From a source to typed tables that remember where each row came from, and on to a dataset."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from ..schemas.dataset import Dataset
from ..schemas.declarations.settings import Settings
from ..schemas.declarations.tables import TABLES
from ..schemas.doubts.daily import has_figures_by_period
from ..schemas.doubts.warnings import doubts
from ..schemas.findings import INDEX, Findings, Origin
from ..schemas.problems import InputError
from ..schemas.timeline import Timeline
from ..schemas.validation.checks import check_table
from ..schemas.validation.sums import netted
from ..schemas.validation.units import in_base_units
from ..schemas.validation.validate import TIMELINE_SETTINGS, validate
from .errors import SourceUnavailable, Unreadable
from .readers.encodings import Decoder
from .readers.files import Files
from .sheets.formats import Cells, Evidence
from .sheets.headings import Headings
from .sheets.layout import HEADING, Sheet, lay_out
from .sheets.mapping import CONFIG, TableMapping
from .sheets.names import with_names_matched
from .sheets.origins import Origins
from .sheets.parse import Parser, as_text_where_needed, text_columns
from .sheets.settings import COMMAND_LINE, Entry, settings_from
from .source import Source


@dataclass(frozen=True, eq=False, repr=False)
class Loaded:
    """Parsed but not validated. A cell that could not be read is null, and is among the findings' problems."""

    frames: dict[str, pl.DataFrame]
    settings: Settings
    scenarios: dict[str, Any]
    findings: Findings

    def origin(self, table: str, index: int) -> Origin:
        """The file and row of `frames[table][index]`."""
        return self.findings.places.origin(table, index)


def read(source: str | Path, overrides: Mapping[str, str] | None = None) -> Dataset:
    return validated(load(source, overrides))


def read_table(path: str | Path, name: str, settings: Settings, units: pl.DataFrame | None = None) -> pl.DataFrame:
    """One loose file as the named table, checked by itself and converted by `units`. Raises InputError."""
    path = Path(path)
    origins = Origins()
    findings = Findings(origins)
    headings = Headings(TABLES[name], TableMapping().with_defaults(settings), settings.period)
    try:
        if not path.is_file():
            raise Unreadable("there is no such file", "Check the path.")
        grid = Files(Decoder([path], findings.note)).grid(path, None, headings)
        sheet = lay_out(grid, path.name, headings, findings)
    except Unreadable as error:
        raise InputError([error.problem(str(path))]) from None
    frame = _parsed(_prepared([sheet], origins), settings, findings)[name].with_row_index(INDEX)
    check_table(name, frame, findings)
    factors = TABLES["units"].empty() if units is None else units
    frame = in_base_units({"units": factors.with_row_index(INDEX), name: frame}, findings)[name]
    findings.raise_problems()
    if name in ("demand", "stock"):
        frame = netted(name, frame, Timeline(settings.as_of, settings.period, 1), findings)
    return frame.drop(INDEX)


def validated(loaded: Loaded) -> Dataset:
    """Raises InputError with one report of all that reading and validation found. Doubts join the warnings."""
    dataset = validate(loaded.frames, loaded.settings, loaded.findings.copy())
    return replace(dataset, warnings=tuple(dict.fromkeys([*dataset.warnings, *doubts(dataset)])))


def load(source: str | Path, overrides: Mapping[str, str] | None = None) -> Loaded:
    """Raises InputError if the source cannot be opened at all, and SourceUnavailable for a fault that may pass."""
    origins = Origins()
    findings = Findings(origins)
    try:
        with ExitStack() as exits:
            opened = Source(source, findings, exits)
            entries = _entries(opened, overrides or {})
            # Reading the tables takes some settings, and settling an as_of of 04/01/2027 takes the tables.
            sheets = _prepared(opened.sheets(settings_from(entries)[0]), origins)
            settings = _settings(entries, Evidence(_all(sheets)), findings)
            sheets += _prepared(opened.queried(settings), origins)
    except OSError as error:
        raise SourceUnavailable(f"{error.filename or 'The source'} cannot be read: {error.strerror}.") from None
    frames = _parsed(sheets, settings, findings)
    if has_figures_by_period(frames):
        _note_longer_period(entries, settings, findings)
    return Loaded(frames, settings, opened.config.scenarios, findings)


Prepared = list[tuple[Sheet, list[Cells]]]


def _entries(source: Source, overrides: Mapping[str, str]) -> list[Entry]:
    written = [Entry(key, value, CONFIG, line) for key, value, line in source.config.settings]
    typed = [Entry(key, value, COMMAND_LINE) for key, value in overrides.items()]
    return [*written, *source.entries(settings_from([*written, *typed])[0]), *typed]


def _settings(entries: list[Entry], evidence: Evidence, findings: Findings) -> Settings:
    settings, problems = settings_from(entries, evidence.only)
    findings.problems[:0] = problems
    # With a wrong or misspelt setting the timeline may be wrong too, and sound dates would seem to be.
    if any(problem.column in TIMELINE_SETTINGS or problem.column not in Settings.model_fields for problem in problems):
        findings.unreadable.add("as_of")
    return settings


def _note_longer_period(entries: list[Entry], settings: Settings, findings: Findings) -> None:
    """A source with settings of its own was written for their period, and `--set` converts none of its figures."""
    own = [entry for entry in entries if entry.file != COMMAND_LINE]
    if own and settings.period != "day" and settings_from(own)[0].period == "day":
        findings.note(
            f"The source is by day, but {COMMAND_LINE} makes the period a {settings.period}. Its capacities, hours, "
            f"holding costs, lead times and shelf lives are now read as those of a {settings.period}. "
            f"To keep them in days, give {COMMAND_LINE} {settings.period}ly_after=28 instead."
        )


def _prepared(sheets: Iterable[Sheet], origins: Origins) -> Prepared:
    prepared = []
    for sheet in map(origins.indexed, sheets):
        given = [column for column in sheet.table.columns if column.name in sheet.cells.columns]
        typed = [as_text_where_needed(sheet.cells[column.name], column).alias(column.name) for column in given]
        sheet = replace(sheet, cells=sheet.cells.with_columns(typed))
        prepared.append((sheet, text_columns(sheet)))
    return prepared


def _all(sheets: Prepared) -> list[Cells]:
    return [cells for _, columns in sheets for cells in columns]


def _parsed(sheets: Prepared, settings: Settings, findings: Findings) -> dict[str, pl.DataFrame]:
    parser = Parser(settings, Evidence(_all(sheets)), findings)
    parts = defaultdict(list)
    for sheet, columns in sheets:
        for name in sheet.missing:
            findings.spoil(sheet.table.name, name, sheet.cells[INDEX])
        frame = sheet.cells.with_columns(parser.parse(cells).alias(cells.column.name) for cells in columns)
        if HEADING in frame.columns:
            frame = frame.with_columns(pl.col("quantity").fill_null(0))
        parts[sheet.table.name].append(sheet.table.conform(frame))
    uses_na = {c.sheet.table.name for c in _all(sheets) if c.column.kind != "text" and "NA" in c.distinct["cell"]}
    return with_names_matched({name: pl.concat(frames) for name, frames in parts.items()}, uses_na, findings)
