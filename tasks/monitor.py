"""Artifacts and events for whoever watches Prefect. They cannot fail a run, and do nothing outside a flow run."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar, cast
from uuid import UUID

from ..sources.sql.secrets import redact
from . import log
from .context import is_tracked

P = ParamSpec("P")
T = TypeVar("T")

ALERT_EVENT = "lanewise.threshold.crossed"
IMPATIENT = {"PREFECT_CLIENT_MAX_RETRIES": 0, "PREFECT_API_REQUEST_TIMEOUT": 10}


def _best_effort(send: Callable[P, T]) -> Callable[P, T | None]:
    @functools.wraps(send)
    def attempt(*args: P.args, **kwargs: P.kwargs) -> T | None:
        if not is_tracked():
            return None
        from prefect.settings import temporary_settings

        try:
            with temporary_settings(cast(Any, IMPATIENT)):
                return send(*args, **kwargs)
        except Exception as error:
            log.info(f"Prefect missed an update, and the run goes on: {error}")
            return None

    return attempt


@_best_effort
def name_run(name: str) -> None:
    from prefect import get_client
    from prefect.runtime import flow_run

    if flow_run.name != name:
        with get_client(sync_client=True) as client:
            client.set_flow_run_name(UUID(flow_run.id), name)


@_best_effort
def show(key: str, markdown: Callable[[], str]) -> None:
    """Attach a page to the run. It is written only if there is somewhere to show it."""
    from prefect.artifacts import create_markdown_artifact

    create_markdown_artifact(redact(markdown()), key=key)


@_best_effort
def start_bar() -> UUID:
    from prefect.artifacts import create_progress_artifact

    return cast(UUID, create_progress_artifact(0, key="search-progress", description="Starting the search"))


@_best_effort
def move_bar(bar: UUID, percent: float, description: str) -> None:
    from prefect.artifacts import update_progress_artifact

    update_progress_artifact(bar, percent, description=description)


@_best_effort
def raise_alert(threshold: str, details: Mapping[str, Any]) -> None:
    from prefect.events import emit_event

    resource = {"prefect.resource.id": f"lanewise.threshold.{threshold}", "prefect.resource.name": threshold}
    emit_event(ALERT_EVENT, resource, payload=dict(details))
