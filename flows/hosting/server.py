"""A Prefect server of our own: on loopback, with its history in one folder, and never outliving its owner."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self, cast

HOST = "127.0.0.1"
SECONDS_TO_START = 300
_LOGIN_SETTINGS = ("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING")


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
        self.process = self._spawn()

    def __enter__(self) -> Self:
        self._client_settings.enter_context(_with_environment(_proxy_bypass()))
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
        return self.process.poll() is None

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
        self.process = self._spawn()
        self.wait_until_ready()

    def stop(self) -> None:
        try:
            self.process.communicate(timeout=15)  # Closes its standard input, which tells it to stop.
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            self.process.kill()
            self.process.wait()

    def _spawn(self) -> subprocess.Popen[bytes]:
        self.home.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-m", f"{__package__}.server_process", str(self.port)]
        with self.log.open("ab") as log:
            # In a session of its own it misses Ctrl-C, and is still there to record how the run ended.
            return subprocess.Popen(
                command,
                cwd=self.home,
                env=self._environment(),
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def _environment(self) -> dict[str, str]:
        ours = {
            "PREFECT_HOME": str(self.home),
            "PREFECT_API_URL": self.api_url,
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self.home / "ui"),
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
            "PREFECT__SERVER_FINAL": "1",
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": _configured_origins() or self.url,
        }
        if self.temporary:
            ours |= {
                "PREFECT__SERVER_EPHEMERAL": "1",
                "PREFECT_SERVER_UI_ENABLED": "false",
                "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
                "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # Or a later server would skip them too.
            }
        inherited = {name: value for name, value in os.environ.items() if name not in _LOGIN_SETTINGS}
        if self.login:
            ours |= dict.fromkeys(_LOGIN_SETTINGS, self.login)
        return inherited | _proxy_bypass() | ours


def _configured_login() -> str | None:
    """Prefect wants the same string in a setting for its server and in one for its clients. Here either will do."""
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    secret = settings.server.api.auth_string or settings.api.auth_string
    login = secret.get_secret_value() if secret else None
    if login and not login.isascii():
        raise ServerError("Prefect's server cannot check a login that is not ASCII. Choose another auth string.")
    return login


def _configured_origins() -> str | None:
    """The origins that the user has chosen. Prefect's own default is any origin."""
    from prefect.settings import get_current_settings

    settings = get_current_settings().server.api
    if "cors_allowed_origins" not in settings.model_fields_set:
        return None
    return ",".join(origin.strip().rstrip("/") for origin in settings.cors_allowed_origins.split(","))


def _proxy_bypass() -> dict[str, str]:
    """The environment variables that keep requests for our server away from a proxy, which could not reach it."""
    proxies = urllib.request.getproxies()
    exempt = proxies.pop("no", "")
    if not proxies or exempt == "*":
        return {}
    return dict.fromkeys(("no_proxy", "NO_PROXY"), f"{exempt},{HOST}".lstrip(","))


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
