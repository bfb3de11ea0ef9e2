"""From a sheet's cells to typed columns. Whatever cannot be read for certain becomes a problem."""

from dataclasses import dataclass
from datetime import date
from typing import cast

import polars as pl

from ...schemas.declarations.columns import Column
from ...schemas.declarations.settings import DateOrder, Decimal, Settings
from ...schemas.findings import INDEX, Findings, Wording
from ...schemas.problems import listed, shown
from ...schemas.timeline import Timeline
from ...schemas.validation.shape import KIND_NAMES
from ...schemas.validation.timestamps import clock_of, days_in_zone, off_midnight_in_utc, written_day_warning
from ..cells.clock import read_times
from ..cells.dates import DAYS_TO_1904, SERIAL, read_date
from ..cells.grid import EXACT, plain
from ..cells.numbers import CURRENCY, read_numbers
from ..cells.periods import last_day_of, may_be_months, months_taken_for_weeks
from ..cells.spreadsheet_errors import ERROR, UNCALCULATED
from ..cells.words import DASHES, EMPTY_MARKS, NULL_DATE, read_flag, read_keyword
from .dashes import dash_reading
from .formats import Cells, Choice, Evidence
from .layout import HEADING, Sheet

_CELL = pl.col("cell")
_VALUE = pl.col("value")
_IS_MARK = _CELL.str.to_lowercase().is_in(EMPTY_MARKS)
_ROUNDED_CODE = r"^\d[.,]\d+E\+\d\d$"


def text_columns(sheet: Sheet) -> list[Cells]:
    """The sheet's columns that are still to be parsed."""
    return [Cells(sheet, column) for column in sheet.table.columns if sheet.cells.schema.get(column.name) == pl.String]


def as_text_where_needed(cells: pl.Series, column: Column) -> pl.Series:
    """A typed column is kept if its type is the declared one; 20270104 as a date, or 7 as a name, needs parsing."""
    if column.kind == "number" and cells.dtype.is_numeric():
        return cells.cast(pl.Float64)
    if cells.dtype in (column.dtype, pl.String):
        return cells
    return EXACT + cells.cast(pl.String).str.replace(r"\.0+$", "")


@dataclass(frozen=True)
class Parser:
    """Parses columns whose sheets have an INDEX, by which problems find their rows."""

    settings: Settings
    evidence: Evidence
    findings: Findings

    def parse(self, cells: Cells) -> pl.Series:
        column = cells.column
        if column.label:
            return self._labels(cells)
        frame = self._without_marks(cells, self._without_errors(cells, cells.distinct.drop_nulls()))
        readers = {"number": self._numbers, "integer": self._numbers, "date": self._dates}
        frame = frame.with_columns(value=readers.get(column.kind, self._words)(cells, frame))
        if column.kind == "integer":
            whole = (_VALUE.floor() == _VALUE) & (_VALUE.abs() < 1e15)
            self._flag(cells, frame.filter(~whole), "'{cell}' is not a whole number", "Give a whole number.")
            frame = frame.with_columns(pl.when(whole).then(_VALUE).cast(pl.Int64))
        if column.kind in ("text", "keyword") and frame["value"].equals(cells.distinct["raw"]):
            return cells.raw
        parsed = cells.raw.replace_strict(frame["raw"], frame["value"], default=None, return_dtype=column.dtype)
        parsed = parsed.cast(column.dtype).alias(column.name)
        return self._in_zone(cells, parsed) if column.kind == "date" else parsed

    def _labels(self, cells: Cells) -> pl.Series:
        """No quantity depends on a label, so a spoilt one is dropped rather than refused."""
        labels = cells.raw.to_frame("cell").select(plain(_CELL))
        spoilt = _CELL.str.contains(ERROR) | _CELL.str.contains(_ROUNDED_CODE)
        if (lost := labels.filter(spoilt)).height:
            self._note(cells, f"{listed(lost['cell'].unique(maintain_order=True))} is read as an empty cell")
        return labels.select(pl.when(~spoilt & ~_IS_MARK).then(_CELL)).to_series()

    def _in_zone(self, cells: Cells, days: pl.Series) -> pl.Series:
        """Moves timestamps to their day in the setting timezone. Without it, warns of those that may be a day off."""
        written = cells.sheet.cells[cells.column.name]
        if not written.str.contains(r":.*[A-Za-z+-]|\d{6}[Z+-]").any():
            return days
        stamps = written.to_frame("cell").select(plain(_CELL)).to_series()
        clock = clock_of(stamps)
        if not self.settings.timezone:
            # A database shows its stamps in the zone of the connection, whatever zone they were written in.
            from_database = written.str.starts_with(EXACT) & clock["offset"].is_not_null() & (clock["minutes"] != 0)
            doubtful = stamps.filter(off_midnight_in_utc(clock) | from_database)
            if len(doubtful):
                self._note(cells, written_day_warning(shown(doubtful[0])))
            return days
        local = days_in_zone(days, clock, self.settings.timezone)
        rows = pl.DataFrame({INDEX: cells.sheet.cells[INDEX], "cell": stamps})
        self.findings.flag(
            cells.sheet.table.name,
            rows.filter(local.is_null() & days.is_not_null()),
            cells.column.name,
            f"it is not clear on which day '{{cell}}' falls in {self.settings.timezone}",
            "Write its zone as an offset, such as +05:30.",
        )
        return local

    def _without_errors(self, cells: Cells, frame: pl.DataFrame) -> pl.DataFrame:
        broken = _CELL.str.contains(ERROR)
        fix = "Mend the formula or type the value. Empty the cell if there is none."
        self._flag(cells, frame.filter(broken, _CELL != UNCALCULATED), "the cell holds no value but {cell}", fix)
        fix = "Open the workbook in a spreadsheet, recalculate it and save it, or write the value itself."
        self._flag(cells, frame.filter(cell=UNCALCULATED), "the cell holds a formula that was never calculated", fix)
        return frame.filter(~broken)

    def _without_marks(self, cells: Cells, frame: pl.DataFrame) -> pl.DataFrame:
        """A name that looks like a mark is judged later, with all names in view."""
        if cells.column.kind == "text":
            return frame
        if cells.column.name == "quantity" and HEADING not in cells.sheet.cells.columns:
            frame = frame.with_columns(_CELL.replace(DASHES, ["0"] * len(DASHES)))
        elif cells.column.kind in ("number", "integer"):
            frame = self._with_dashes_read(cells, frame)
        is_mark = _IS_MARK
        if cells.column.kind == "date":
            is_mark |= plain(_CELL).str.contains(NULL_DATE)
        marks = frame.filter(is_mark).select(plain(_CELL)).to_series().unique(maintain_order=True)
        if HEADING in cells.sheet.cells.columns and cells.column.name == "quantity":
            if len(words := marks.filter(~marks.is_in(DASHES))):
                self._note(cells, f"{listed(words)} is read as no demand")
        elif len(marks) and not cells.column.needed:
            not_zero = ", not as 0" if cells.column.dtype.is_numeric() and cells.column.default != 0 else ""
            self._note(cells, f"{listed(marks)} is read as an empty cell{not_zero}")
        return frame.filter(~is_mark)

    def _with_dashes_read(self, cells: Cells, frame: pl.DataFrame) -> pl.DataFrame:
        if not frame["cell"].is_in(DASHES).any():
            return frame
        frame = frame.with_columns(dash=dash_reading(cells))
        doubtful = pl.col("dash").eq_missing("doubtful")
        message = "'{cell}' may be an empty cell, or the 0 of the accounting format"
        self._flag(cells, frame.filter(doubtful), message, "Write 0, or empty the cell.")
        zero = pl.col("dash").eq_missing("zero")
        if frame.filter(zero).height:
            self._note(cells, "the dash of the accounting format is read as 0")
        return frame.filter(~doubtful).select("raw", cell=pl.when(zero).then(pl.lit("0")).otherwise(_CELL))

    def _numbers(self, cells: Cells, frame: pl.DataFrame) -> pl.Series:
        choice = self.evidence.decimal(cells)
        self._account_for(choice, cells, frame, "decimal")
        values = read_numbers(frame["cell"], cast(Decimal, choice.format or "point"))
        if cells.column.clock:
            values = values.fill_null(read_times(frame["cell"]))
        self._flag_unread(cells, frame.filter(values.is_null()), choice, "decimal", "Give a number, such as 12.")
        decorated = frame.filter(values.is_not_null(), _CELL.str.contains(r"[^0-9.,]"))
        signs = decorated.with_columns(sign=_CELL.str.extract(f"({CURRENCY})")).drop_nulls()
        mixed = signs.filter(pl.col("sign") != pl.col("sign").first())
        self._flag(cells, mixed, "'{cell}' is in another currency than the cells above", "Convert all to one currency.")
        if cells.column.maximum != 1 and decorated["cell"].str.ends_with("%").any():
            self._note(cells, "percentages are read as plain numbers, so 5% is 0.05")
        return values

    def _dates(self, cells: Cells, frame: pl.DataFrame) -> pl.Series:
        settings = self.settings
        timeline = Timeline(settings.as_of, settings.period, settings.horizon) if settings.horizon else None
        choice = self.evidence.date_order(cells, timeline)
        self._account_for(choice, cells, frame, "date_order")
        order = cast(DateOrder, choice.format or "day-first")
        values = pl.Series([read_date(cell, order, settings.period) for cell in frame["cell"]], dtype=pl.Date)
        fix = "Give a date that exists, with its day and year, such as 2027-01-31."
        if HEADING in cells.sheet.cells.columns:
            fix += " A heading holds nothing else; list other columns under 'ignore' in lanewise.toml."
        self._flag_unread(cells, frame.filter(values.is_null()), choice, "date_order", fix)
        self._flag(
            cells,
            _year_may_be_first(frame.with_columns(value=values), settings.as_of),
            "'{cell}' may begin or end with its year",
            "Write years with four digits, as in 2027-01-31.",
        )
        if cells.votes and cells.ambiguous.is_empty():
            self._flag(
                cells,
                _swapped_by_spreadsheet(frame.with_columns(value=values).drop_nulls()),
                "{cell} seems to have had its day and month swapped by a spreadsheet, which left other dates as text",
                "Import the original file again with the column's date order set, or use that file as it is.",
            )
        frame = frame.with_columns(value=values)
        if settings.period == "week":
            self._account_for_week_numbers(cells, frame)
        if cells.sheet.counts_from_1904:
            serial = plain(_CELL).str.contains(f"^{SERIAL}$")
            frame = frame.with_columns(value=pl.when(serial).then(_VALUE + DAYS_TO_1904).otherwise(_VALUE))
        if (cells.sheet.table.name, cells.column.name) == ("forecast", "end_date"):
            return last_day_of(frame, order, settings.period)
        return frame["value"]

    def _account_for_week_numbers(self, cells: Cells, frame: pl.DataFrame) -> None:
        numbered = may_be_months(frame)
        fix = "Write a week as 2027-W07, or give a date. For months, set period to month, or give forecast an end_date."
        if months_taken_for_weeks(numbered, self.settings.as_of):
            self._flag(cells, numbered, "'{cell}' seems to be a month, but the periods are weeks", fix)
        elif numbered.height:
            cell, monday = numbered.select(plain(_CELL), _VALUE).row(0)
            self._note(cells, f"'{shown(cell)}' is read as the week from {monday}, not as a month")

    def _words(self, cells: Cells, frame: pl.DataFrame) -> pl.Series:
        column = cells.column
        words = frame.select(plain(_CELL)).to_series()
        if column.kind == "keyword":
            return pl.Series([read_keyword(word or "", column.choices) for word in words], dtype=pl.String)
        if column.kind == "flag":
            values = pl.Series([read_flag(word or "") for word in words], dtype=pl.Boolean)
            self._flag(cells, frame.filter(values.is_null()), "'{cell}' is not yes or no", "Write yes or no.")
            return values
        rounded = frame.filter(_CELL.str.contains(_ROUNDED_CODE))
        fix = "Export it again, with the column formatted as text."
        self._flag(cells, rounded, "'{cell}' is a long code that a spreadsheet has rounded", fix)
        dated = frame.filter(_CELL.str.contains(rf"^{EXACT}\d+-\d\d-\d\d"))
        self._flag(cells, dated, "a name has been turned into the date {cell}", fix)
        if len(mark := cells.sheet.dialect) == 1:
            rows_in_one = frame.filter(_CELL.str.contains(rf"[{mark}][^\n]*\n[^\n]*[{mark}]|[{mark}].*[{mark}].*\n"))
            self._flag(cells, rows_in_one, "the cell '{cell}' runs over several rows", "Close its quotation mark.")
        return words.str.normalize("NFC").str.replace_all("\xa0", " ")

    def _account_for(self, choice: Choice, cells: Cells, frame: pl.DataFrame, setting: str) -> None:
        """Refuses cells that could be read either way, or says how they were read."""
        if choice.format and not choice.because:
            return
        cell, *values = cells.ambiguous.row(0)
        options = dict(zip(cells.ambiguous.columns[1:], map(shown, values), strict=True))
        if choice.format:
            read_as = f"'{shown(cell)}' is read as {options[choice.format]}"
            self._note(cells, f"{read_as}, {choice.because}. If that is wrong, set '{setting}'")
            return
        either = " or ".join(f'{setting} = "{name}"' for name in options)
        by_cell = {row[0]: " or ".join(map(shown, row[1:])) for row in cells.ambiguous.head(1000).rows()}
        self._flag(
            cells,
            frame.join(cells.ambiguous, on="cell", how="semi"),
            lambda row: f"'{shown(row['cell'])}' is ambiguous: it could be {by_cell.get(row['cell'], 'read two ways')}",
            f"Say which with the setting {either}, in lanewise.toml or with --set.",
        )

    def _flag_unread(self, cells: Cells, unread: pl.DataFrame, choice: Choice, setting: str, fix: str) -> None:
        if unread.is_empty():
            return
        told = getattr(cells.sheet.mapping, setting)
        whose = f"the setting {setting} says" if told else "other cells of the column show"
        self._flag(
            cells,
            unread.join(cells.readings, on="cell", how="semi"),
            f"'{{cell}}' does not fit the format that {whose} ({setting}: {choice.format})",
            f"Write the whole column one way. A table can have its own '{setting}' under [tables.NAME].",
        )
        self._flag(cells, unread, f"'{{cell}}' is not {KIND_NAMES[cells.column.kind]}", fix)

    def _flag(self, cells: Cells, distinct: pl.DataFrame, message: Wording, fix: str) -> None:
        if distinct.height:
            rows = pl.DataFrame({INDEX: cells.sheet.cells[INDEX], "raw": cells.raw})
            rows = rows.join(distinct.select("raw", plain(_CELL)), on="raw", maintain_order="left")
            if cells.column.name == "date" and HEADING in cells.sheet.cells.columns:
                # A wrong heading is one fault, not one in each row.
                table = cells.sheet.table.name
                first = rows.unique("raw", keep="first", maintain_order=True)
                self.findings.flag(table, first, "date", message, fix)
                self.findings.spoil(table, "date", rows[INDEX])
            self.findings.flag(cells.sheet.table.name, rows, cells.column.name, message, fix)

    def _note(self, cells: Cells, text: str) -> None:
        heading = cells.sheet.headings.get(cells.column.name, cells.column.name)
        self.findings.note(f"{cells.sheet.file}, column {heading}: {text}.")


def _year_may_be_first(frame: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """27-01-04 reads well as a day in 2004, but in 2027 that is hardly what is meant."""
    first = _CELL.str.extract(r"^(\d\d)\W\d\d?\W(?:[0-2]\d|3[01])$").cast(pl.Int32, strict=False) + 2000
    return frame.filter((first - as_of.year).abs() <= 1, (_VALUE.dt.year() - as_of.year).abs() > 2)


def _swapped_by_spreadsheet(frame: pl.DataFrame) -> pl.DataFrame:
    """Opened in the wrong locale, 04/01 becomes a real but wrong date while 13/01 stays text."""
    real = frame.filter(_CELL.str.starts_with(EXACT))
    text = frame.filter(~_CELL.str.starts_with(EXACT))["value"]
    if real.is_empty() or (real["value"].dt.day() > 12).any():
        return real.clear()
    swapped = [date(day.year, day.day, day.month) for day in real["value"]]
    as_read = [*real["value"], *text]
    as_swapped = [*swapped, *text]
    closer = max(as_swapped) - min(as_swapped) < max(as_read) - min(as_read)
    return real.filter(_VALUE.dt.day() != _VALUE.dt.month()) if closer else real.clear()
