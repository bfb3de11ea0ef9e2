"""The report as an Excel workbook: a summary with charts, then a sheet for each table."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from .comparison import is_share
from .contents import Contents
from .words import label

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
INK, MAIN = "#16293d", "#23588a"
_NUMBER, _SHARE = "#,##0.00", "0.0%"
_CHART_ROWS = 19
_SHARES = ("utilisation", "load_factor", "fill_rate", "gap")


def write_workbook(contents: Contents, path: Path) -> None:
    """Text is only ever written with `write_string`, so that no name becomes a formula, a link or a number."""
    try:
        with Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
            _summary(book, contents)
            for title, frame in _sheets(contents).items():
                for number, part in enumerate(frame.iter_slices(ROWS_PER_SHEET), 1):
                    sheet = _table(book, title if number == 1 else f"{title} {number}", part)
                    _illustrate(book, sheet, title, part)
    except FileCreateError as error:
        raise error.args[0] from None


def _sheets(contents: Contents) -> dict[str, pl.DataFrame]:
    """In the order of the page. A table with no rows gets no sheet."""
    tables = contents.tables
    timeline = contents.headline.timeline
    first = timeline.day(0)
    by_kind = tables["costs"].group_by("kind").agg(pl.col("cost").sum()).sort("cost", descending=True)
    by_period = tables["service"].drop("site", "item").group_by("date", "unit").sum().sort("unit", "date")
    return {
        "Exceptions": tables["exceptions"],
        "Dispatch now": tables["moves"].filter(date=first),
        "Make now": tables["production"].filter(pl.col("kind").ne_missing("buy"), date=first).drop("kind"),
        "Buy now": tables["production"].filter(date=first, kind="buy").drop("kind"),
        "Changes": tables["changes"],
        "Costs": by_kind,
        "Costs by site and item": tables["costs"],
        "Service": by_period.select(pl.exclude("unit"), "unit"),
        "Service by site and item": tables["service"],
        "All moves": tables["moves"],
        "Trips": tables["trips"],
        "Tours": tables["tours"],
        "All production": tables["production"],
        "Stock cover": tables["cover"],
        "Stock": tables["stock"],
        "About to expire": tables["expiring"],
        "Waste": tables["waste"],
        "Resource load": tables["resources"],
        "Capacity": tables["capacity"],
        "Bottlenecks": tables["bottlenecks"],
        "Periods": timeline.periods().head(0 if timeline.is_even else timeline.horizon),
        "Scenarios": tables["scenarios"].select("name", pl.exclude("name", "run_id"), "run_id"),
    }


def _summary(book: Workbook, contents: Contents) -> None:
    headline = contents.headline
    sheet = book.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 2, 18)
    heading = book.add_format({"bold": True, "bottom": 1})
    right = book.add_format({"bold": True, "align": "right"})
    formats = {True: book.add_format({"num_format": _SHARE}), False: book.add_format({"num_format": _NUMBER})}
    sheet.write_string(0, 0, headline.title, book.add_format({"bold": True, "font_size": 16, "font_color": INK}))
    sheet.write_string(1, 0, f"{contents.extent}. Run {headline.run['run_id']}.")
    sheet.write_string(2, 0, headline.warning or "", book.add_format({"bold": True, "font_color": "#b5382f"}))
    row = 3
    for row, figure in enumerate(headline.figures, 4):
        sheet.write_string(row, 0, figure.label)
        sheet.write_string(row, 1, figure.value, right)
        sheet.write_string(row, 2, f"  {figure.detail}")
    sheet.write_string(row + 2, 0, "KPI", heading)
    sheet.write_row(
        row + 2, 1, ["This plan", "Previous plan"], book.add_format({"bold": True, "bottom": 1, "align": "right"})
    )
    for row, (kpi, value) in enumerate(headline.kpis.items(), row + 3):  # noqa: B020
        sheet.write_string(row, 0, label(kpi))
        sheet.write_row(row, 1, [value, headline.previous_kpis.get(kpi)], formats[is_share(kpi)])
    for line, note in enumerate([headline.proof, *contents.notes], row + 2):
        sheet.write_string(line, 0, note)


def _table(book: Workbook, title: str, frame: pl.DataFrame) -> Worksheet:
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)
    heading = book.add_format({"bold": True, "font_color": "white", "bg_color": INK})
    for index, column in enumerate(frame):
        sheet.set_column(index, index, _width(column), book.add_format({"num_format": _number_format(column)}))
        sheet.write_string(0, index, label(column.name), heading)
    writers: list[Callable[..., Any]] = [
        sheet.write_string if kind == pl.String else sheet.write_number for kind in frame.dtypes
    ]
    days_since_1900 = pl.col(pl.Date).cast(pl.Int32) + 25_569
    finite = pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64))
    for row, values in enumerate(frame.with_columns(days_since_1900, finite).iter_rows(), 1):
        for index, value in enumerate(values):
            if value is not None:
                writers[index](row, index, value)
    return sheet


def _number_format(column: pl.Series) -> str:
    if column.dtype.is_numeric():
        return _SHARE if column.name in _SHARES else "#,##0" if (column % 1 == 0).all() else _NUMBER
    return "yyyy-mm-dd" if column.dtype == pl.Date else "@"


def _width(column: pl.Series) -> int:
    longest = column.str.len_chars().to_frame().max().item() if column.dtype == pl.String else 11
    return min(max(longest or 0, len(column.name) + 3) + 2, 80)


def _illustrate(book: Workbook, sheet: Worksheet, title: str, frame: pl.DataFrame) -> None:
    if title == "Costs":
        _chart(book, sheet, frame, "Cost by kind", {"cost": MAIN})
    elif title == "Service":
        colours = {"on_time": MAIN, "late": "#d9932a", "open": "#8fb3d4", "lost": "#7563a8", "short": "#b5382f"}
        above = 0
        for place, rows in enumerate(frame.partition_by("unit", maintain_order=True)):
            unit = rows["unit"][0]
            # With a "!" in it, a title could be read as a reference to a cell.
            heading = f"Demand by due date, in {unit.replace('!', ' ')}" if unit else "Demand by due date"
            _chart(book, sheet, rows, heading, colours, above, place)
            above += rows.height
    elif title == "Scenarios":
        _chart(book, sheet, frame, "Cost against the base", {"difference": MAIN})
    elif title in ("Capacity", "Resource load"):
        column = frame.get_column_index("utilisation")
        scale = {"type": "2_color_scale", "min_color": "#ffffff", "max_color": "#d9932a"}
        sheet.conditional_format(1, column, frame.height, column, scale)


def _chart(
    book: Workbook,
    sheet: Worksheet,
    frame: pl.DataFrame,
    title: str,
    colours: dict[str, str],
    above: int = 0,
    place: int = 0,
) -> None:
    """Stacked columns along the frame's first column. The sheet has `above` rows before it, and `place` charts."""
    chart: Any = book.add_chart({"type": "column", "subtype": "stacked"})
    first = above + 1
    last = above + frame.height
    for name, colour in colours.items():
        column = frame.get_column_index(name)
        cells = {"categories": [sheet.name, first, 0, last, 0], "values": [sheet.name, first, column, last, column]}
        chart.add_series({"name": label(name), "fill": {"color": colour}, "gap": 60, **cells})
    chart.set_title({"name": title, "name_font": {"size": 12}})
    chart.set_legend({"position": "bottom", "none": len(colours) == 1})
    chart.set_x_axis({"label_position": "low"})
    chart.set_size({"width": 720, "height": 360})
    sheet.insert_chart(1 + place * _CHART_ROWS, frame.width + 1, chart)
