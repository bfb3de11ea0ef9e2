"""Runs a piece of work as a Prefect flow run where there is a server, and directly where there is none."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, TypeVar

from ..sources.sql.secrets import redact
from ..tasks import failures, log
from .hosting.tracking import tracking


class MayFail(Protocol):
    @property
    def failed(self) -> dict[str, str]: ...


T = TypeVar("T", bound=MayFail)


def as_flow(name: str, work: Callable[[], T], source: str, warehouse: Path, *, prefect: bool) -> T:
    with tracking(warehouse, force=prefect) as tracked:
        return _tracked(name, work, redact(source)) if tracked else work()


def _tracked(name: str, work: Callable[[], T], source: str) -> T:
    """The outcome goes past Prefect, so that no secret is stored there and a server that dies costs nothing."""
    from prefect import flow, get_run_logger
    from prefect.states import Completed, Failed

    outcomes: list[T | Exception] = []

    @flow(name=name, persist_result=False)
    def tracked(source: str) -> Any:
        try:
            outcomes.append(outcome := work())
        except Exception as error:
            outcomes.append(error)
            get_run_logger().error(failures.reason(error))
            return Failed(message=failures.headline(error))
        return Failed(message=f"Failed: {', '.join(outcome.failed)}") if outcome.failed else Completed()

    try:
        tracked(source, return_state=True)
    except Exception as error:
        log.warning(f"Prefect has no complete record of this run: {error}")
    outcome = outcomes[0] if outcomes else work()
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
