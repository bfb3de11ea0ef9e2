"""The arguments and options that several commands share."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

DEFAULT_WAREHOUSE = Path("lanewise.duckdb")

Source = Annotated[str, typer.Argument(metavar="SOURCE", help="A folder of tables, a workbook or a database URL.")]
WarehouseFile = Annotated[
    Path, typer.Option("--warehouse", metavar="FILE", dir_okay=False, help="The DuckDB file that holds the plans.")
]
OutFolder = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", file_okay=False, help="Also write the plan here as CSV files.")
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a setting. May be repeated.")
]
WithPrefect = Annotated[bool, typer.Option("--prefect", help="Start a temporary Prefect server if none is configured.")]
Example = Annotated[str, typer.Option("--example", metavar="NAME", help="grocer, dairy, depots, bottler or habits.")]


def overrides(assignments: list[str] | None) -> dict[str, str]:
    pairs = [assignment.partition("=") for assignment in assignments or []]
    if not all(key.strip() and equals for key, equals, _ in pairs):
        raise typer.BadParameter("write KEY=VALUE, as in --set time_limit=30", param_hint="--set")
    return {key.strip(): value.strip() for key, _, value in pairs}


def quoted(path: Path) -> str:
    """The path as it is typed in a shell."""
    return shlex.quote(path.as_posix())
