"""The process of a Prefect server on loopback: `python -m lanewise.flows.hosting.server_process PORT`."""

import gc
import os
import sys
import threading
import time

import uvicorn

from .origins import OriginGuard

SECONDS_TO_STOP = 10


def main(port: int) -> None:
    gc.set_threshold(100_000)  # Starting makes many lasting objects, which are not worth looking over so often.
    config = uvicorn.Config(
        _create_app,
        factory=True,
        host="127.0.0.1",
        port=port,
        log_level="warning",
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    threading.Thread(target=_stop_with_parent, args=(server,), daemon=True).start()
    server.run()


def _create_app() -> OriginGuard:
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    return OriginGuard(create_app(), get_current_settings().server.api.cors_allowed_origins.split(","))


def _stop_with_parent(server: uvicorn.Server) -> None:
    """Standard input is a pipe from the parent, so it closes however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    server.should_exit = True
    time.sleep(SECONDS_TO_STOP if server.started else 0)
    os._exit(1)


if __name__ == "__main__":
    main(int(sys.argv[1]))
