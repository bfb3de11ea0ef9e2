"""What the commands that run many plans share."""

from collections.abc import Mapping
from typing import Annotated

import typer

Dask = Annotated[str | None, typer.Option("--dask", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", metavar="N", min=1, help="How many run at once here. Default: one for each core."),
]


def exit_if_failed(failed: Mapping[str, str]) -> None:
    from .console import err, say

    for name, reason in failed.items():
        say(f"\n'{name}' failed.", "bold red", err)
        say(reason, console=err)
    if failed:
        raise typer.Exit(1)
