"""What an .xlsx sheet shows beyond its cells' values. Read as empty, these cells would silently mean "all" or 0."""

import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

import polars as pl

from ..cells.spreadsheet_errors import UNCALCULATED
from .extents import check_xlsx_sheet

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_WITHOUT_VALUE = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
# A program that cannot calculate stores 0 or no text as each formula's value, and asks for a calculation on loading.
_PLACEHOLDER = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*><f[^<]*(?:</f>)?<v>0?</v></c>')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


@dataclass(frozen=True)
class Markup:
    """Columns and rows count from 0. `merged` holds a column with its first and last row."""

    merged: list[tuple[int, int, int]] = field(default_factory=list)
    uncalculated: list[tuple[int, int]] = field(default_factory=list)

    def apply(self, columns: list[pl.Series], left: int) -> None:
        """Fills merged cells downwards and marks formulas that have no value. `left` is the first column's number."""
        by_number = dict(enumerate(columns, left))
        for number, row in self.uncalculated:
            if number in by_number and row < len(by_number[number]):
                by_number[number].scatter(row, UNCALCULATED)
        for number, first, last in self.merged:
            if (column := by_number.get(number)) is not None and first < min(last, len(column) - 1):
                column.scatter(list(range(first, min(last + 1, len(column)))), column[first])


def markup_of(archive: zipfile.ZipFile, sheet: str) -> Markup:
    if "xl/workbook.xml" not in archive.namelist():
        return Markup()
    xml = archive.read(_part_of(archive, sheet))
    check_xlsx_sheet(xml)
    merged = _MERGED.findall(xml) if b"mergeCell" in xml else []
    uncalculated = _WITHOUT_VALUE.findall(xml) if b"<f" in xml else []
    if b"<f" in xml and _TO_BE_CALCULATED.search(archive.read("xl/workbook.xml")):
        uncalculated += _PLACEHOLDER.findall(xml)
    return Markup(
        [(_column_number(letters), int(first) - 1, int(last) - 1) for letters, first, last in merged],
        [(_column_number(letters), int(row) - 1) for letters, row in uncalculated],
    )


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(element for element in sheets if element.get("name") == sheet)
    link = next(value for name, value in entry.attrib.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(element.attrib["Target"] for element in links if element.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1
