"""`lanewise serve`."""

import os
from pathlib import Path
from typing import Annotated
from zoneinfo import available_timezones

import typer

from ..errors import hide_logged_tracebacks
from ..options import DEFAULT_WAREHOUSE, Assignments, OutFolder, Source, WarehouseFile, overrides
from .desk import DESK_PORT, ExportFolder

Cron = Annotated[str, typer.Option(metavar="EXPRESSION", help="When to replan.")]
Zone = Annotated[
    str | None, typer.Option(metavar="ZONE", help="The schedule's time zone, such as Europe/London. [default: local]")
]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port of the Prefect UI, on 127.0.0.1.")]
DeskPort = Annotated[
    int | None, typer.Option(min=0, max=65535, help=f"The port of the desk. [default: {DESK_PORT}, or any free one]")
]
Now = Annotated[bool, typer.Option("--now", help="Also replan once at the start.")]


def serve(
    source: Source,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    out: OutFolder = None,
    assignments: Assignments = None,
    cron: Cron = "0 5 * * *",
    timezone: Zone = None,
    port: Port = 4200,
    now: Now = False,
    desk_port: DeskPort = None,
    export_to: ExportFolder = None,
) -> None:
    """Replan on a schedule, with the desk and the Prefect UI, until Ctrl-C."""
    settings = overrides(assignments)
    timezone = _zone(timezone)
    _refuse_passwords(source, *settings.values())
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "INFO"  # The runs' logs are this command's output.
    from ...desk.desk import Desk
    from ...desk.server import DeskServer, free_or_any
    from ...flows import serving
    from ...flows.hosting.server import Server, home_beside
    from ...flows.pipeline import Run
    from ...warehouse.store import Warehouse
    from ..console import say
    from ..progress import log_lines

    job = Run(_absolute(source), warehouse.expanduser().resolve(), settings, out.resolve() if out else None)
    try:
        daily = serving.deployment(job, cron, timezone)
    except ValueError:
        raise typer.BadParameter('write five fields, as in "0 5 * * *" for 5 a.m.', param_hint="--cron") from None

    def announce() -> None:
        hide_logged_tracebacks()
        say(f"Desk: {desk_server.link}", "bold green")
        say(f"Prefect UI: {server.url}", "bold green")
        if not server.login:
            say("It has no login, so anyone on this machine can use it. Set PREFECT_SERVER_API_AUTH_STRING for one.")
        say(f'Replanning {source} at "{cron}" in {timezone}, into {warehouse}. Ctrl-C stops everything.')

    say("Starting the Prefect server")
    with log_lines(), Server(home_beside(warehouse), port) as server:
        desk = Desk(Warehouse(job.warehouse), export_to, job.source, settings, serving.client_environment(server))
        with DeskServer(desk, free_or_any(DESK_PORT) if desk_port is None else desk_port, "--desk-port") as desk_server:
            serving.serve(server, daily, now=now, on_ready=announce)
    say("Stopped.")


def _zone(name: str | None) -> str:
    from tzlocal import get_localzone_name

    if name is not None and name not in available_timezones():
        raise typer.BadParameter("write a name such as Europe/London or America/Chicago", param_hint="--timezone")
    return name or get_localzone_name() or "UTC"


def _absolute(source: str) -> str:
    """A scheduled run starts in another folder."""
    from ...sources.sql.secrets import is_reference

    if is_reference(source):
        return source
    if not (path := Path(source).expanduser()).exists():
        raise typer.BadParameter(f"there is no {source}. `lanewise init` writes an example.", param_hint="SOURCE")
    return str(path.absolute())


def _refuse_passwords(*texts: str) -> None:
    from ...sources.sql.secrets import redact

    if any(redact(text) != text for text in texts):
        raise typer.BadParameter("Prefect would store and show this password. Name it as env:NAME or secret:NAME.")
