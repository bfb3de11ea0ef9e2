"""The desk's web server, on a thread of the process that starts it."""

import secrets
import socket
import threading
from typing import Self

import uvicorn

from ..flows.hosting.server import HOST, ServerError
from .app import create_app
from .desk import Desk
from .guard import chosen_token


class DeskServer:
    """Serves the desk on loopback within `with`. `port` 0 takes any free one, and `option` is the flag that sets it."""

    def __init__(self, desk: Desk, port: int = 0, option: str = "--port") -> None:
        self._desk = desk
        self._chosen_token = chosen_token()
        self.token = self._chosen_token or secrets.token_urlsafe(24)
        app = create_app(desk, self.token)
        config = uvicorn.Config(app, log_config=None, access_log=False, ws="none", timeout_graceful_shutdown=2)
        self._server = uvicorn.Server(config)
        self._socket = _listen(port, option)
        self._thread = threading.Thread(target=self._server.run, args=([self._socket],), daemon=True)
        self.url = f"http://{HOST}:{self._socket.getsockname()[1]}"

    @property
    def link(self) -> str:
        """The address to print. A token that the user chose outlives this process, so it stays out of logs."""
        return self.url if self._chosen_token else f"{self.url}/#token={self.token}"

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.should_exit = True
        self._desk.close()
        self._thread.join()
        self._socket.close()

    def wait(self) -> None:
        """Serve until Ctrl-C, which is raised."""
        while self._thread.is_alive():
            self._thread.join(1)  # On Windows, an endless wait would miss Ctrl-C.
        raise ServerError("The desk's server has stopped.")


def free_or_any(port: int) -> int:
    """The port if it is free, or else 0."""
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        return 0
    return port


def _listen(port: int, option: str) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise ServerError(f"The desk cannot use port {port}: it is taken or reserved. Try another {option}.") from error
