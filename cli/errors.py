"""Turns any failure into a message and an exit code: 2 for bad input or usage, 1 for anything else."""

import functools
import logging
import traceback
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import typer

show_tracebacks = ContextVar("show_tracebacks", default=False)


def explained(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        try:
            command(*args, **kwargs)
        except (typer.Exit, typer.Abort, typer.BadParameter, SystemExit, BrokenPipeError):
            raise  # Typer deals with these.
        except BaseException as error:
            raise typer.Exit(_tell(error)) from None

    return guarded


def hide_logged_tracebacks() -> None:
    """Keep Prefect's lines on the terminal, but not the call stacks under them."""

    def without_traceback(record: logging.LogRecord) -> bool:
        record.exc_info = record.exc_text = None
        return True

    if not show_tracebacks.get():
        for handler in logging.getLogger().handlers:
            handler.addFilter(without_traceback)


def _tell(error: BaseException) -> int:
    from ..planner.result import UnsuitableError
    from ..schemas.problems import InputError
    from ..sources.sql.secrets import redact
    from ..tasks.failures import reason
    from ..warehouse.errors import BackupError, ExportError, OrderError, QueryError, UnknownRunError
    from .console import err, say

    message = reason(error)
    if show_tracebacks.get():
        say(redact("".join(traceback.format_exception(error))), console=err)
    elif message.startswith("Unexpected"):
        message += "\nThis is a fault in Lanewise. Add --debug to see where it is."
    first, _, rest = message.partition("\n")
    say(first, "bold red", err)
    if rest:
        say(rest, console=err)
    if isinstance(error, ExportError) and error.may_pass:
        return 1
    refusals = (InputError, UnsuitableError, OrderError, QueryError, UnknownRunError, BackupError)
    return 2 if isinstance(error, refusals) else 1
