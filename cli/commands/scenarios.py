"""`lanewise scenarios`."""

from functools import partial
from typing import Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, Assignments, Source, WarehouseFile, WithPrefect, overrides, quoted
from ..parallel import Dask, Jobs, exit_if_failed
from .compare import print_overview

Sweeps = Annotated[
    list[str] | None,
    typer.Option("--sweep", metavar="TABLE.COLUMN=V1,V2", help="A run for each value; x1.2 scales. May be repeated."),
]
Only = Annotated[
    list[str] | None,
    typer.Option("--only", metavar="NAME", help="Run this scenario of lanewise.toml. May be repeated."),
]


def scenarios(
    source: Source,
    sweeps: Sweeps = None,
    only: Only = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    assignments: Assignments = None,
    jobs: Jobs = None,
    dask: Dask = None,
    prefect: WithPrefect = False,
) -> None:
    """Plan what-ifs beside the data as it is. None becomes the latest plan."""
    settings = overrides(assignments)
    from ...flows import endings
    from ...flows import scenarios as flow
    from ...flows.as_flow import Work, as_flow
    from ...reports.comparison import overview
    from ..console import say
    from ..progress import live_progress

    plan_all = partial(flow.scenarios, source, warehouse, settings, sweeps or (), only or (), dask, jobs)
    with live_progress():
        batch = as_flow("scenarios", Work(plan_all, endings.of_jobs), source, warehouse, settings, prefect=prefect)
    if batch.stored:
        print_overview(overview(batch.warehouse, batch.run_ids))
        where = "" if warehouse == DEFAULT_WAREHOUSE else f" --warehouse {quoted(warehouse)}"
        say(f"\nEvery KPI:  lanewise compare{where}")
        say(f"Charts:     lanewise report {batch.run_ids[0]} --out scenarios.html{where}")
    exit_if_failed(batch.failed)
