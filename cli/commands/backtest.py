"""`lanewise backtest`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, Assignments, Source, WarehouseFile, WithPrefect, overrides
from ..parallel import Dask, Jobs, exit_if_failed

DEFAULT_ERROR = 0.2

Periods = Annotated[
    int | None,
    typer.Option("--periods", "--days", metavar="N", min=1, help="How many to replay. Default: the horizon."),
]
Actual = Annotated[
    Path | None,
    typer.Option("--actual", metavar="FILE", exists=True, dir_okay=False, help="Actual demand, laid out like demand."),
]
Error = Annotated[
    float | None,
    typer.Option(
        "--error", metavar="FRACTION", help=f"Or draw it with this standard deviation. Default: {DEFAULT_ERROR}."
    ),
]
Horizons = Annotated[
    str | None, typer.Option("--horizons", metavar="H1,H2", help="How far each way of replanning looks ahead.")
]
OutFolder = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", file_okay=False, help="Also write the figures here as CSV files.")
]


def backtest(
    source: Source,
    periods: Periods = None,
    actual: Actual = None,
    error: Error = None,
    horizons: Horizons = None,
    out: OutFolder = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    assignments: Assignments = None,
    jobs: Jobs = None,
    dask: Dask = None,
    prefect: WithPrefect = False,
) -> None:
    """Replay replanning in closed loop, against never replanning and perfect foresight."""
    settings = overrides(assignments)
    lengths = _lengths(horizons)
    if actual and error is not None:
        raise typer.BadParameter("demand is either read or drawn. Give --actual or --error.", param_hint="--error")
    from ...flows import backtest as flow
    from ...flows import endings
    from ...flows.as_flow import Work, as_flow
    from ...reports.backtest import export_backtest, in_words
    from ..console import print_table, say
    from ..progress import live_progress

    demand = actual or (DEFAULT_ERROR if error is None else error)
    replay = partial(flow.backtest, source, warehouse, settings, demand, periods, lengths, dask, jobs)
    with live_progress():
        found = as_flow("backtest", Work(replay, endings.of_jobs), source, warehouse, settings, out, prefect=prefect)
    if found.outcomes:
        header, rows = in_words(found.summary)
        say(f"\nActual demand is {f'from {demand}' if actual else f'drawn with an error of {demand:.0%}'}.\n")
        print_table(header, rows, [index > 0 for index in range(len(header))])
        if found.summary["short_quantity"].max():
            say("Demand that is short costs nothing, so read each cost beside its fill rate.", "dim")
        if out:
            export_backtest(found.outcomes, out)
            say(f"Wrote the figures to {out}")
    exit_if_failed(found.failed)


def _lengths(horizons: str | None) -> list[int]:
    try:
        return [int(length) for length in horizons.split(",")] if horizons else []
    except ValueError:
        raise typer.BadParameter("write whole numbers, as in --horizons 3,7,14", param_hint="--horizons") from None
