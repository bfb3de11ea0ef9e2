"""`lanewise desk`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, WarehouseFile

DESK_PORT = 4300

Port = Annotated[int, typer.Option(min=0, max=65535, help="The port of the desk, on 127.0.0.1. 0 takes any free one.")]
ExportFolder = Annotated[
    Path | None,
    typer.Option(
        "--export-to",
        metavar="DIR",
        file_okay=False,
        help="Where the desk exports orders. Default: the write_back database, or else `orders` beside the warehouse.",
    ),
]


def desk(warehouse: WarehouseFile = DEFAULT_WAREHOUSE, port: Port = DESK_PORT, export_to: ExportFolder = None) -> None:
    """Review, change, approve and export the orders in a browser, until Ctrl-C."""
    from ...desk.desk import Desk
    from ...desk.server import DeskServer
    from ...warehouse.store import Warehouse
    from ..console import say

    store = Warehouse(warehouse)
    store.must_exist()
    with suppress(KeyboardInterrupt), DeskServer(Desk(store, export_to), port) as server:
        say(f"Desk: {server.link}", "bold green")
        say("Whoever has its token can approve and export orders. Ctrl-C stops it.")
        server.wait()
    say("Stopped.")
