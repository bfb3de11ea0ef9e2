"""A plan as a folder of CSV files and `summary.json`."""

import json
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

from ..planner.result import Plan
from ..schemas.declarations.results import RESULTS
from .csv_text import write_csv
from .files import replacing


def export(plan: Plan, run_id: str, folder: str | Path) -> None:
    """Write every result table, even an empty one, so that none is left over from an earlier plan.

    Nothing is replaced until all files are written. `summary.json` goes first and comes back last,
    so a folder that has one holds a single, whole plan.
    """
    folder = Path(folder)
    summary = folder / "summary.json"
    with replacing(summary) as new_summary, ExitStack() as tables:
        for name, table in RESULTS.items():
            frame = table.conform(plan.tables.get(name, table.empty()))
            write_csv(frame, tables.enter_context(replacing(folder / f"{name}.csv")))
        new_summary.write_text(json.dumps({"run_id": run_id, **asdict(plan.summary)}, indent=2) + "\n", "utf-8")
        summary.unlink(missing_ok=True)
