"""A run's report, as a page or as a workbook."""

from pathlib import Path

from ..planner.result import UnsuitableError
from ..warehouse.store import Warehouse
from .contents import read_contents
from .files import replacing
from .html import write_page
from .workbook import write_workbook

_WRITERS = {".html": write_page, ".xlsx": write_workbook}


def write_report(warehouse: Warehouse, run_id: str, path: str | Path) -> None:
    path = Path(path)
    if not (write := _WRITERS.get(path.suffix.lower())):
        raise UnsuitableError(f"A report cannot be written as '{path.name}'. Give a name that ends in .html or .xlsx.")
    contents = read_contents(warehouse, run_id)
    with replacing(path) as scratch:
        write(contents, scratch)
