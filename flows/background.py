"""Plans again in a process of its own, for a caller that must go on answering meanwhile."""

import json
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Thread
from typing import Any, Literal, TextIO

from ..sources.sql.secrets import HIDDEN, is_reference
from ..tasks import digest, failures, log
from ..warehouse.errors import OrderError
from ..warehouse.history.runs import settings_of
from ..warehouse.orders.book import OrderBook
from ..warehouse.orders.log import latest_plan
from .pipeline import Run, execute_by_hand

SECONDS_TO_STOP = 30
SECONDS_BESIDE_THE_SEARCH = 5


@dataclass(frozen=True)
class Status:
    """`message` says what is happening, or how it ended. `lines` is the log, and `fraction` an estimate from 0 to 1."""

    state: Literal["running", "published", "held", "backdated", "failed"] = "running"
    message: str = "Starting"
    lines: tuple[str, ...] = ()
    fraction: float = 0.0
    run_id: str | None = None


class BackgroundRun:
    """A run that starts at once. It is recorded by Prefect if a server is configured."""

    def __init__(self, run: Run, time_limit: float, environment: Mapping[str, str] | None = None) -> None:
        self._status = Status()
        self._started = time.monotonic()
        self._expected_seconds = time_limit + SECONDS_BESIDE_THE_SEARCH
        # -P keeps a folder of the user's that is called lanewise from being imported.
        command = [sys.executable, "-P", "-m", __name__]
        variables = {**os.environ, **(environment or {})}
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=variables
        )
        assert self._process.stdin
        with self._process.stdin as request:  # Not the command line, where others could read a password.
            json.dump({"warehouse": str(run.warehouse)} | run.invocation(), request)
        self._listener = Thread(target=self._listen, daemon=True)
        self._listener.start()

    @classmethod
    def again(
        cls,
        warehouse: Path,
        source: str | None = None,
        settings: Mapping[str, str] | None = None,
        network: str | None = None,
        out: Path | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> "BackgroundRun":
        """Repeat the run of a network's latest plan, with another source or `out`, or more settings, if given.

        Raises OrderError if there is no plan, or if its source had a password, which is never stored.
        """
        book = OrderBook(warehouse, network)
        with book.reading() as db:
            latest = latest_plan(db, network)
        stored = json.loads(latest["invocation"] or "{}")
        source = str(source or stored.get("source") or latest["source"])
        if is_reference(source) and HIDDEN in source:
            raise OrderError(
                "The source of the latest plan has a password, which is not stored. Name the source again, "
                "or plan once with env:NAME in place of the URL."
            )
        overrides = stored.get("settings", {}) | dict(settings or {})
        folder = out or stored.get("out")
        run = _run({"source": source, "warehouse": book.warehouse.path, "settings": overrides, "out": folder})
        return cls(run, settings_of(latest).time_limit, environment)

    def status(self) -> Status:
        status = self._status
        if status.state != "running":
            return replace(status, fraction=1.0)
        return replace(status, fraction=min(0.99, (time.monotonic() - self._started) / self._expected_seconds))

    def wait(self, seconds: float | None = None) -> Status:
        """The status once the run has ended, or after so many seconds."""
        self._listener.join(seconds)
        return self.status()

    def stop(self) -> None:
        """End the run as Ctrl-C would. The last plan stays in place."""
        self._process.terminate()
        if self.wait(SECONDS_TO_STOP).state == "running":
            self._process.kill()
            self.wait(SECONDS_TO_STOP)

    def _listen(self) -> None:
        assert self._process.stdout
        ending = {"state": "failed", "message": "The run stopped without notice."}
        with self._process.stdout as news:
            for line in news:
                told = json.loads(line)
                if "state" in told:
                    ending = told
                    break
                lines = (*self._status.lines, told["message"]) if told["is_logged"] else self._status.lines
                self._status = replace(self._status, message=told["message"], lines=lines)
        self._process.wait()
        self._status = replace(self._status, **ending)


def _run(request: Mapping[str, Any]) -> Run:
    out = Path(request["out"]) if request.get("out") else None
    return Run(request["source"], Path(request["warehouse"]), request["settings"], out, export_backdated=False)


class _Teller(logging.Handler):
    """Tells the parent, in a line of JSON at a time."""

    def __init__(self, pipe: TextIO) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        label = "Warning: " if record.levelno >= logging.WARNING else ""
        self.tell(message=label + record.getMessage(), is_logged=record.levelno >= logging.INFO)

    def tell(self, **news: object) -> None:
        with suppress(OSError):  # If the parent has gone, the plan is still worth having.
            print(json.dumps(news), file=self._pipe, flush=True)


def _planned(run: Run) -> dict[str, str]:
    outcome = execute_by_hand(run)
    state = "held" if outcome.held else "backdated" if outcome.behind else "published"
    alerts = (alert.message for alert in outcome.alerts)
    message = " ".join([f"Run {outcome.run_id} is {digest.verdict(outcome)}.", *alerts])
    return {"state": state, "message": message, "run_id": outcome.run_id}


def _main() -> None:
    teller = _Teller(os.fdopen(os.dup(sys.stdout.fileno()), "w"))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a solver prints must not reach the pipe.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    log.logger.setLevel(logging.DEBUG)
    log.logger.propagate = False
    log.logger.addHandler(teller)
    try:
        teller.tell(**_planned(_run(json.load(sys.stdin))))
    except BaseException as error:
        teller.tell(state="failed", message=failures.reason(error))


if __name__ == "__main__":
    _main()
