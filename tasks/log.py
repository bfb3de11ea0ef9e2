"""One log for a run. It goes to the `lanewise.run` logger and, inside a flow run, to Prefect. Secrets go to neither."""

import logging

from ..sources.sql.secrets import redact
from .context import is_tracked

logger = logging.getLogger("lanewise.run")


def status(message: str) -> None:
    """What is happening right now: worth a live display, not a line in a log."""
    logger.debug(redact(message))


def info(message: str) -> None:
    _write(logging.INFO, message)


def warning(message: str) -> None:
    _write(logging.WARNING, message)


def _write(level: int, message: str) -> None:
    message = redact(message)
    if is_tracked():
        from prefect import get_run_logger

        get_run_logger().log(level, message)
        if not logger.handlers:  # In a worker, Prefect has already printed the line.
            return
    logger.log(level, message)
