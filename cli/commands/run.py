"""`lanewise run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, Assignments, OutFolder, Source, WarehouseFile, WithPrefect, overrides

if TYPE_CHECKING:
    from ...flows.pipeline import Run
    from ...tasks.outcome import Outcome

ModelFile = Annotated[
    Path | None,
    typer.Option("--write-model", metavar="FILE", dir_okay=False, help="Also save the model, as .lp or .mps."),
]
MakeLatest = Annotated[
    bool, typer.Option("--make-latest", help="Publish this plan even if the latest one is for a later day.")
]


def run(
    source: Source,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    out: OutFolder = None,
    assignments: Assignments = None,
    prefect: WithPrefect = False,
    write_model: ModelFile = None,
    make_latest: MakeLatest = False,
) -> None:
    """Plan, audit and publish."""
    settings = overrides(assignments)
    if write_model and write_model.suffix not in (".lp", ".mps"):
        raise typer.BadParameter("the name must end in .lp or .mps", param_hint="--write-model")
    from ...flows.pipeline import Run

    plan_and_tell(Run(source, warehouse, settings, out, write_model, make_latest), prefect)


def plan_and_tell(job: "Run", prefect: bool) -> "Outcome":
    from ...flows.pipeline import execute_by_hand
    from ..progress import live_progress
    from ..summary import print_summary

    with live_progress():
        outcome = execute_by_hand(job, prefect=prefect)
    print_summary(outcome, job.warehouse)
    if outcome.held:
        raise typer.Exit(1)
    return outcome
