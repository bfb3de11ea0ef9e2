"""Runs a piece of work as a Prefect flow run where there is a server, and directly where there is none."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ..sources.sql.secrets import redact
from ..tasks import failures, log
from .endings import Ending
from .hosting.tracking import tracking

if TYPE_CHECKING:
    from prefect import State

T = TypeVar("T")


@dataclass
class Work(Generic[T]):
    """The body of a flow. Its outcome goes past Prefect, which so stores no secret and cannot lose a plan."""

    do: Callable[[], T]
    ending: Callable[[T], Ending]
    _outcomes: list[T] = field(default_factory=list, init=False)
    _error: BaseException | None = field(default=None, init=False)

    def final_state(self) -> "State":
        """Does the work, inside a flow run, and gives the state for that run to end in."""
        from prefect.states import Completed, Failed

        try:
            self._outcomes.append(self.do())
        except BaseException as error:
            self._error = error
            if not isinstance(error, Exception):
                raise
            _log_failure(error)
            return Failed(message=failures.headline(error))
        ending = self.ending(self._outcomes[0])
        state = Failed if ending.is_failure else Completed
        return state(message=ending.message, name=ending.name)

    def outcome(self) -> T:
        """What the work returned or raised. If no flow run has begun it, it is done now."""
        if self._error:
            raise self._error
        return self._outcomes[0] if self._outcomes else self.do()


def as_flow(
    name: str,
    work: Work[T],
    source: str,
    warehouse: Path,
    settings: Mapping[str, str],
    out: Path | None = None,
    *,
    run_name: str | None = None,
    prefect: bool = False,
) -> T:
    """Does the work once, whatever becomes of the server, and returns what it returns.

    Args:
        name: The flow that the run is listed under.
        work: What to do, and how to show its outcome.
        source, warehouse, settings, out: Shown as the run's parameters, without their secrets.
        run_name: By default Prefect makes one up.
        prefect: Start a temporary server beside the warehouse, if no configured one answers.
    """
    parameters = {
        "source": redact(source),
        "warehouse": str(warehouse),
        "out": str(out) if out else None,
        "settings": {key: redact(value) for key, value in settings.items()},
    }
    with tracking(warehouse, force=prefect) as is_tracked:
        if is_tracked:
            _record(name, run_name, work, parameters)
        return work.outcome()


def _record(name: str, run_name: str | None, work: Work[Any], parameters: dict[str, Any]) -> None:
    from prefect import flow

    @flow(name=name, flow_run_name=run_name, persist_result=False)
    def recorded(source: str, warehouse: str, out: str | None, settings: dict[str, str]) -> Any:
        return work.final_state()

    try:
        recorded(**parameters, return_state=True)
    except Exception as error:  # The work keeps its own errors, so this one is Prefect's.
        log.warning(f"Prefect has no complete record of this run: {error}")


def _log_failure(error: Exception) -> None:
    from prefect import get_run_logger

    lines = [failures.reason(error)]
    if not isinstance(error, failures.FORESEEN):
        trace = "".join(traceback.format_exception(error))
        lines.append(redact(trace))
    get_run_logger().error("\n".join(lines).strip())
