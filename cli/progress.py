"""Shows a run's log on standard error: one live line on a terminal, plain lines anywhere else."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from .console import err, plain, say


@contextmanager
def live_progress() -> Iterator[None]:
    if not err.is_terminal or err.is_dumb_terminal:
        with log_lines():
            yield
        return
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=err, transient=True, refresh_per_second=5) as display, _shown_by(_Live(display)):
        yield


@contextmanager
def log_lines() -> Iterator[None]:
    with _shown_by(_Lines(logging.INFO)):
        yield


@contextmanager
def _shown_by(handler: logging.Handler) -> Iterator[None]:
    logger = logging.getLogger("lanewise.run")
    logger.setLevel(logging.DEBUG)
    logger.propagate = False
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
        logger.propagate = True


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = "Warning: " if record.levelno >= logging.WARNING else ""
        say(f"{time.strftime('%H:%M:%S')} {label}{record.getMessage()}", console=err)


class _Live(logging.Handler):
    def __init__(self, display: Progress) -> None:
        super().__init__()
        self.display = display
        self.line = display.add_task("Starting")

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            say(f"Warning: {record.getMessage()}", "yellow", err)
        else:
            self.display.update(self.line, description=plain(record.getMessage()).plain)
