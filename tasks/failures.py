"""Puts a failure into words, and on record."""

from ..planner.result import PlanningError
from ..schemas.problems import InputError
from ..sources.errors import SourceUnavailable
from ..sources.sql.secrets import redact
from ..warehouse.attempts import Attempt
from ..warehouse.errors import WarehouseError
from . import log, monitor, pages

FORESEEN = (InputError, PlanningError, SourceUnavailable, WarehouseError, OSError, MemoryError)
LONGEST_HEADLINE = 400


def reason(error: BaseException) -> str:
    if not isinstance(error, Exception) or isinstance(error.__cause__, KeyboardInterrupt):
        return "Stopped before the end."
    if isinstance(error, MemoryError):
        return "Out of memory. Try a shorter horizon, or fewer workers."
    if isinstance(error, OSError) and error.strerror:
        return redact(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}.")
    return redact(str(error) if isinstance(error, FORESEEN) else f"Unexpected {type(error).__name__}: {error}")


def headline(error: BaseException) -> str:
    """One line, for where there is room for no more. It names the first problem of bad input."""
    first, _, rest = reason(error).partition("\n")
    if isinstance(error, InputError) and error.problems:
        problem = error.problems[0]
        is_alone = len(error.problems) == 1 and not problem.more
        return redact(" ".join(f"{first} {'' if is_alone else 'The first: '}{problem}".split()))
    return " ".join(f"{first} {rest}".split())[:LONGEST_HEADLINE]


def record(attempt: Attempt, error: BaseException) -> None:
    try:
        attempt.fail(reason(error), error.problems if isinstance(error, InputError) else ())
    except Exception as second:  # A full disk fails this too, and the first error is the one to tell.
        if reason(second) != reason(error):
            log.warning(f"The failure could not be recorded: {reason(second)}")
    if isinstance(error, InputError):
        monitor.show("input-problems", lambda: pages.input_problems(error))
