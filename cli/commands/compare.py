"""`lanewise compare`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, WarehouseFile

if TYPE_CHECKING:
    import polars as pl

RUNS_ACROSS = 4

Runs = Annotated[
    list[str] | None,
    typer.Argument(metavar="[RUN]...", help="Ids or names. One: against the latest plan. None: the newest runs."),
]


def compare(runs: Runs = None, warehouse: WarehouseFile = DEFAULT_WAREHOUSE) -> None:
    """Show runs side by side, each against the first."""
    from ...reports.comparison import overview, runs_to_compare, side_by_side
    from ...warehouse.store import Warehouse
    from ..console import print_table, say

    store = Warehouse(warehouse)
    found = overview(store, runs_to_compare(store, runs or []))
    print_overview(found)
    header, rows = side_by_side(store, found)
    for first in range(1, len(header), RUNS_ACROSS):
        names, *figures = ([row[0], *row[first : first + RUNS_ACROSS]] for row in (header, *rows))
        say()
        print_table(names, figures, [index > 0 for index in range(len(names))])


def print_overview(runs: "pl.DataFrame") -> None:
    from ...reports.comparison import explanations, in_words
    from ..console import print_table, say

    header, rows = in_words(runs)
    say()
    print_table(header, rows, [name not in ("Run", "Remark") for name in header])
    for line in explanations(runs):
        say(line, "dim")
