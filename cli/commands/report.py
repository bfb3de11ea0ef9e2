"""`lanewise report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, WarehouseFile

Run = Annotated[str | None, typer.Argument(metavar="[RUN]", help="A run's id or name. Default: the latest plan.")]
ReportFile = Annotated[Path, typer.Option("--out", metavar="FILE", dir_okay=False, help="An .html or .xlsx file.")]


def report(
    run: Run = None, out: ReportFile = Path("report.html"), warehouse: WarehouseFile = DEFAULT_WAREHOUSE
) -> None:
    """Write a plan's report, as one offline page or as a workbook."""
    from ...reports.comparison import run_to_show
    from ...reports.report import write_report
    from ...warehouse.store import Warehouse
    from ..console import say

    store = Warehouse(warehouse)
    write_report(store, run_to_show(store, run), out)
    say(f"Open the report: {out.resolve()}")
