"""`lanewise demo`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, Assignments, Example, overrides, quoted
from .init import require_example
from .run import plan_and_tell

Folder = Annotated[Path, typer.Argument(metavar="[DIR]", file_okay=False, help="Where the demo keeps everything.")]


def demo(folder: Folder = Path("lanewise-demo"), example: Example = "grocer", assignments: Assignments = None) -> None:
    """Plan an example dated today, through Prefect, and write its report."""
    settings = overrides(assignments)
    require_example(example)
    from ...examples import catalog
    from ...flows.pipeline import Run
    from ...reports.report import write_report
    from ...warehouse.store import Warehouse
    from ..console import say

    source = folder / f"{example}-example"
    warehouse = folder / DEFAULT_WAREHOUSE
    plan = folder / "plan"
    report = folder / "report.html"
    if not any(folder.glob("*-example")) and (taken := [path for path in (warehouse, plan, report) if path.exists()]):
        raise typer.BadParameter(f"the demo would change {taken[0]}. Choose another folder.", param_hint="DIR")
    if source.exists():
        say(f"Planning the tables that are already in {source}. Delete that folder to start afresh.")
    else:
        catalog.write_example(example, source, date.today())
        say(f"{catalog.EXAMPLES[example]}. Its tables are in {source}.")
    outcome = plan_and_tell(Run(str(source), warehouse, settings, plan), prefect=True)
    write_report(Warehouse(warehouse), outcome.run_id, report)
    say(f"\nOpen the report: {report.resolve()}", "bold")
    say("Then try:")
    say(f'  lanewise sql "select * from latest_production limit 10" --warehouse {quoted(warehouse)}')
    say(f"  lanewise serve {quoted(source)} --warehouse {quoted(warehouse)}")
    say("  lanewise init my-network")
