"""The process of a Prefect server on loopback. Its one message is the port."""

import gc
import time

import uvicorn

from ...subprocesses.parent import Parent, end_at_once
from .origins import OriginGuard
from .server_environment import HOST

SECONDS_TO_STOP = 10


def serve(parent: Parent) -> None:
    gc.set_threshold(100_000)  # Starting makes many lasting objects, which are not worth looking over so often.
    config = uvicorn.Config(
        _create_app,
        factory=True,
        host=HOST,
        port=parent.receive(),
        log_level="warning",
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    parent.listen(on_hang_up=lambda: _stop(server))
    server.run()


def _create_app() -> OriginGuard:
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    return OriginGuard(create_app(), get_current_settings().server.api.cors_allowed_origins.split(","))


def _stop(server: uvicorn.Server) -> None:
    server.should_exit = True
    time.sleep(SECONDS_TO_STOP if server.started else 0)
    end_at_once()
