"""`lanewise init`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ..options import Example, quoted

WORKBOOK = "lanewise.xlsx"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", file_okay=False, help="Where to write the tables.")],
    example: Example = "grocer",
    excel: Annotated[bool, typer.Option("--excel", help="Write one workbook, with help and drop-down lists.")] = False,
) -> None:
    """Write an example's tables, dated today, to replace with your own. Each run plans from its own day."""
    from ...examples import catalog
    from ..console import say

    require_example(example)
    if folder.exists() and (taken := sorted(path.name for path in folder.iterdir() if path.name[0] != ".")):
        raise typer.BadParameter(f"{folder} already holds {taken[0]}. Choose a new or empty folder.", param_hint="DIR")
    source = folder / WORKBOOK if excel else folder
    if excel:
        from ...sources.template import write_workbook

        folder.mkdir(parents=True, exist_ok=True)
        tables, settings = catalog.example(example, date.today())
        del settings["as_of"]
        write_workbook(tables, settings, source)
    else:
        catalog.write_example(example, folder, date.today(), pinned=False)
    say(f"Wrote {source}. {catalog.EXAMPLES[example]}.")
    say(f"Put in your own data, then:\n  lanewise check {quoted(source)}\n  lanewise run {quoted(source)}")


def require_example(name: str) -> None:
    from ...examples.catalog import EXAMPLES

    if name not in EXAMPLES:
        raise typer.BadParameter(f"choose one of {', '.join(EXAMPLES)}", param_hint="--example")
