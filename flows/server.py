"""A Prefect server of our own: on loopback, with its history in one folder, and never outliving its owner."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Self

HOST = "127.0.0.1"
SECONDS_TO_START = 300


class ServerError(OSError):
    """The server could not be started. The message is written for the user."""


def home_beside(warehouse: Path) -> Path:
    return warehouse.expanduser().with_name(f"{warehouse.name}.prefect")


class Server:
    """`port` 0 takes any free one. A `temporary` server records runs, but has no UI and schedules nothing."""

    def __init__(self, home: Path, port: int = 0, *, temporary: bool = False) -> None:
        self.home = home.resolve()
        self.port = _claim(port)
        self.temporary = temporary
        self.url = f"http://{HOST}:{self.port}"
        self.api_url = f"{self.url}/api"
        self.log = self.home / "server.log"
        self.process = self._spawn()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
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
        }
        if self.temporary:
            ours |= {
                "PREFECT__SERVER_EPHEMERAL": "1",
                "PREFECT_SERVER_UI_ENABLED": "false",
                "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
                "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # Or a later server would skip them too.
            }
        return {**os.environ, **ours}


def _claim(port: int) -> int:
    with socket.socket() as probe:
        if os.name == "posix":  # As the server does, so that a port given up a moment ago counts as free.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise ServerError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from error
        return probe.getsockname()[1]
