"""Printing. Names come from users' data, so nothing is read as markup and no control character reaches the terminal."""

import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    import polars as pl

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def plain(text: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text), style)


def say(text: str = "", style: str = "", console: Console = out) -> None:
    """Print without breaking lines, so that paths and commands can be copied."""
    console.print(plain(text, style), soft_wrap=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[bool]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, right in zip(header, numeric, strict=True):
        table.add_column(plain(name), justify="right" if right else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    if out.is_terminal:
        out.print(table)
        return
    for line in out.render_lines(table, out.options.update(width=sys.maxsize), pad=False):  # A file has no edge.
        say("".join(segment.text for segment in line).rstrip())


def print_frame(frame: "pl.DataFrame") -> None:
    rows = ([_cell(value) for value in row] for row in frame.iter_rows())
    print_table(frame.columns, rows, [dtype.is_numeric() for dtype in frame.dtypes])


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}" if 0 < abs(value) < 0.01 else f"{value:,.4f}".rstrip("0").rstrip(".")
    return "" if value is None else str(value)
