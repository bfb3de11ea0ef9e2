"""Plans again in a process of its own, for a caller that must go on answering meanwhile."""

import _thread
import json
import logging
import os
import signal
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event
from typing import Any, Literal

from ..sources.sql.secrets import HIDDEN, is_reference
from ..subprocesses.child import Child
from ..subprocesses.parent import Parent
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
        self._ending = {"state": "failed", "message": "The run stopped without notice."}
        self._ended = Event()
        self._begun = Event()
        variables = {**os.environ, **(environment or {})}
        self._child = Child(__name__, self._hear, self._end, environment=variables, output=None)
        self._begun.set()
        self._child.send({"warehouse": str(run.warehouse)} | run.invocation())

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
        self._ended.wait(seconds)
        return self.status()

    def stop(self) -> None:
        """End the run as Ctrl-C would. The last plan stays in place."""
        self._child.send("stop")
        self._child.stop(SECONDS_TO_STOP)
        self.wait(SECONDS_TO_STOP)

    def _hear(self, told: dict[str, Any]) -> None:
        if "state" in told:
            self._ending = told
            return
        lines = self._status.lines
        if told["is_logged"]:
            lines = (*lines, told["message"])
        self._status = replace(self._status, message=told["message"], lines=lines)

    def _end(self) -> None:
        self._begun.wait()
        self._child.stop(SECONDS_TO_STOP)
        self._status = replace(self._status, **self._ending)
        self._ended.set()


def _run(request: Mapping[str, Any]) -> Run:
    out = Path(request["out"]) if request.get("out") else None
    return Run(request["source"], Path(request["warehouse"]), request["settings"], out, export_backdated=False)


class _Teller(logging.Handler):
    """Passes the log on to the parent."""

    def __init__(self, parent: Parent) -> None:
        super().__init__()
        self._parent = parent

    def emit(self, record: logging.LogRecord) -> None:
        label = "Warning: " if record.levelno >= logging.WARNING else ""
        self.tell(message=label + record.getMessage(), is_logged=record.levelno >= logging.INFO)

    def tell(self, **news: object) -> None:
        with suppress(OSError):  # If the parent has gone, the plan is still worth having.
            self._parent.send(news)


def _planned(run: Run) -> dict[str, str]:
    outcome = execute_by_hand(run)
    state = "held" if outcome.held else "backdated" if outcome.behind else "published"
    alerts = (alert.message for alert in outcome.alerts)
    message = " ".join([f"Run {outcome.run_id} is {digest.verdict(outcome)}.", *alerts])
    return {"state": state, "message": message, "run_id": outcome.run_id}


def serve(parent: Parent) -> None:
    """The child's life. Its first message is the run, and any other stops it. It outlives a parent that is killed."""
    teller = _Teller(parent)
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    log.logger.setLevel(logging.DEBUG)
    log.logger.propagate = False
    log.logger.addHandler(teller)
    try:
        run = _run(parent.receive())
        parent.listen(on_message=_interrupt, on_hang_up=lambda: None)
        teller.tell(**_planned(run))
    except BaseException as error:
        teller.tell(state="failed", message=failures.reason(error))
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # There is nothing left to stop.


def _interrupt(_: object) -> None:
    if os.name == "posix":
        os.kill(os.getpid(), signal.SIGTERM)
    else:  # There a real SIGTERM would kill outright, and the run would not be recorded.
        _thread.interrupt_main(signal.SIGTERM)
