"""A Prefect server of our own: on loopback, with its history in one folder, and never outliving its owner."""

import os
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self, cast

from ...subprocesses.child import Child
from .server_environment import HOST, proxy_bypass, server_environment

SECONDS_TO_START = 300
SECONDS_TO_STOP = 15


class ServerError(OSError):
    """The server could not be started. The message is written for the user."""


def home_beside(warehouse: Path) -> Path:
    return warehouse.expanduser().with_name(f"{warehouse.name}.prefect")


class Server:
    """`port` 0 takes any free one. A `temporary` server records runs, but has no UI and schedules nothing.

    Within `with`, this process and its children reach it past any proxy, and with its login.
    """

    def __init__(self, home: Path, port: int = 0, *, temporary: bool = False) -> None:
        self.home = home.resolve()
        self.port = _claim(port)
        self.temporary = temporary
        self.url = f"http://{HOST}:{self.port}"
        self.api_url = f"{self.url}/api"
        self.log = self.home / "server.log"
        self.login = _configured_login()
        self._client_settings = ExitStack()
        self._child = self._spawn()

    def __enter__(self) -> Self:
        self._client_settings.enter_context(_with_environment(proxy_bypass()))
        if self.login:
            from prefect.settings import temporary_settings

            login = cast(Any, {"PREFECT_API_AUTH_STRING": self.login})
            self._client_settings.enter_context(temporary_settings(login))
        return self

    def __exit__(self, *_: object) -> None:
        with self._client_settings:
            self.stop()

    @property
    def alive(self) -> bool:
        return self._child.alive

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + SECONDS_TO_START
        while self.alive and time.monotonic() < deadline:
            with socket.socket() as probe:  # The port opens only once the server's database is ready.
                if probe.connect_ex((HOST, self.port)) == 0:
                    return
            time.sleep(0.1)
        raise ServerError(f"The Prefect server did not start. Its log is {self.log}.")

    def restart(self) -> None:
        self.stop()
        self._child = self._spawn()
        self.wait_until_ready()

    def stop(self) -> None:
        with suppress(KeyboardInterrupt):  # A second Ctrl-C only cuts the wait short.
            self._child.stop(SECONDS_TO_STOP)

    def _spawn(self) -> Child:
        """As a child it misses Ctrl-C, and is still there to record how the run ended."""
        self.home.mkdir(parents=True, exist_ok=True)
        environment = server_environment(self.home, self.url, self.login, temporary=self.temporary)
        with self.log.open("ab") as log:
            child = Child(f"{__package__}.server_process", environment=environment, folder=self.home, output=log)
        child.send(self.port)
        return child


def _configured_login() -> str | None:
    """Prefect wants the same string in a setting for its server and in one for its clients. Here either will do."""
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    secret = settings.server.api.auth_string or settings.api.auth_string
    login = secret.get_secret_value() if secret else None
    if login and not login.isascii():
        raise ServerError("Prefect's server cannot check a login that is not ASCII. Choose another auth string.")
    return login


@contextmanager
def _with_environment(variables: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)


def _claim(port: int) -> int:
    with socket.socket() as probe:
        if os.name == "posix":  # As the server does, so that a port given up a moment ago counts as free.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise ServerError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from error
        return probe.getsockname()[1]
