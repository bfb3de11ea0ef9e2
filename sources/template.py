"""Writes a workbook to fill in: a sheet per table, with help on each column and drop-down lists."""

import io
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from ..schemas.declarations.columns import Column, Table
from ..schemas.declarations.reference import setting_default, type_of, when_empty
from ..schemas.declarations.settings import Settings, choices, kind_of
from ..schemas.declarations.tables import NAME_TABLES, TABLES
from .readers.discovery import HELP_SHEET

_LAST_ROW = 1_048_575
_YES_NO = ["yes", "no"]
_LISTS = NAME_TABLES | {"resource": "resources"}
_STYLES = {
    "needed": {"bold": True, "font_color": "white", "bg_color": "#1F3A5F"},
    "optional": {"bold": True, "bg_color": "#DCE6F1"},
    "title": {"bold": True, "font_size": 16},
    "text": {"num_format": "@"},
    "date": {"num_format": "yyyy-mm-dd"},
}
_ADVICE = (
    "Each sheet is a table. Replace the example's rows with your own, and leave empty what you do not need.",
    "Dark headings must be filled in on every row. Point at a heading to see what it means.",
    "Save the workbook, then run 'lanewise check' and 'lanewise run' on it.",
)


def write_workbook(folder_tables: Mapping[str, pl.DataFrame], settings: Mapping[str, Any], path: str | Path) -> None:
    """Tables that are given come first; the others follow with only their headings."""
    frames = {name: table.conform(folder_tables.get(name, table.empty())) for name, table in TABLES.items()}
    order = sorted(TABLES, key=lambda name: frames[name].is_empty())
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        _write_about(book.add_worksheet(HELP_SHEET), order, styles)
        _write_settings(book.add_worksheet("settings"), settings, styles)
        for name in order:
            _write_table(book.add_worksheet(name), TABLES[name], frames, styles)
    Path(path).write_bytes(content.getvalue())


def _write_about(sheet: Worksheet, order: list[str], styles: dict[str, Any]) -> None:
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, 1, 110)
    sheet.write_string(0, 0, "Lanewise", styles["title"])
    sheet.write_column(2, 0, _ADVICE)
    sheet.write_row(6, 0, ("sheet", "what it holds"), styles["needed"])
    helps = {"settings": "How to plan. An empty value takes the default."} | {name: TABLES[name].help for name in order}
    for row, (name, help) in enumerate(helps.items(), 7):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
        sheet.write_string(row, 1, help)


def _write_settings(sheet: Worksheet, settings: Mapping[str, Any], styles: dict[str, Any]) -> None:
    sheet.write_row(0, 0, ("key", "value", "default", "meaning"), styles["needed"])
    sheet.freeze_panes(1, 0)
    for number, width in enumerate((24, 18, 10, 110)):
        sheet.set_column(number, number, width)
    for row, (name, field) in enumerate(Settings.model_fields.items(), 1):
        for number, value in enumerate((name, settings.get(name), setting_default(name), field.description)):
            _write_cell(sheet, row, number, value, styles)
        if words := _YES_NO if kind_of(name) is bool else list(choices(name)):
            sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": words})
    sheet.ignore_errors({"number_stored_as_text": "C:C"})


def _write_table(sheet: Worksheet, table: Table, frames: dict[str, pl.DataFrame], styles: dict[str, Any]) -> None:
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, max(1, frames[table.name].height), len(table.columns) - 1)
    for number, column in enumerate(table.columns):
        width = max(len(column.name) + 4, 20 if column.kind == "text" else 12)
        sheet.set_column(number, number, width, styles.get(column.kind))
        sheet.write_string(0, number, column.name, styles["needed" if column.needed else "optional"])
        sheet.write_comment(0, number, _help(column), {"width": 280, "height": 110})
        if rule := _validation(table, column, frames):
            sheet.data_validation(1, number, _LAST_ROW, number, rule)
        for row, value in enumerate(frames[table.name][column.name], 1):
            _write_cell(sheet, row, number, value, styles)


def _write_cell(sheet: Worksheet, row: int, number: int, value: Any, styles: dict[str, Any]) -> None:
    if isinstance(value, bool):
        sheet.write_string(row, number, "yes" if value else "no")
    elif isinstance(value, date):
        sheet.write(row, number, value, styles["date"])
    elif isinstance(value, int | float):
        sheet.write_number(row, number, value)
    elif value:
        sheet.write_string(row, number, str(value))


def _help(column: Column) -> str:
    empty = "\nRequired." if column.needed else f"\nDefault: {when_empty(column)}." if when_empty(column) else ""
    return f"{column.help}\nType: {type_of(column)}.{empty}"


def _validation(table: Table, column: Column, frames: dict[str, pl.DataFrame]) -> dict[str, Any] | None:
    if column.choices or column.kind == "flag":
        return {"validate": "list", "source": list(column.choices) or _YES_NO}
    if column.kind == "date":
        return {"validate": "date", "criteria": ">=", "value": date(1900, 1, 1), "error_message": "Give a date."}
    if column.kind == "text":
        home = _LISTS.get(column.names or "")
        if not home or home == table.name or frames[home].is_empty():
            return None
        # The list grows with the sheet of names, and a new name is only warned of, as it may be added there next.
        letter = xl_col_to_name(TABLES[home].names.index(column.names or ""))
        names = f"=OFFSET({home}!${letter}$2,0,0,MAX(1,COUNTA({home}!${letter}:${letter})-1),1)"
        return {"validate": "list", "source": names, "error_type": "warning", "error_message": f"It is not in {home}."}
    if column.signed:
        return None
    kind = "integer" if column.kind == "integer" else "decimal"
    if column.maximum is not None:
        message = f"Give a number from {column.minimum:g} to {column.maximum:g}."
        bounds = {"criteria": "between", "minimum": column.minimum, "maximum": column.maximum}
        return {"validate": kind, "error_message": message, **bounds}
    message = f"Give a {type_of(column)}{'' if column.positive else ', 0 or more'}."
    return {"validate": kind, "criteria": ">" if column.positive else ">=", "value": 0, "error_message": message}
