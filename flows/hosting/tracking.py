"""Decides which Prefect server, if any, records a run that is started by hand."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from ...tasks import log
from ...tasks.monitor import IMPATIENT
from .server import Server, home_beside

# Prefect's own five retries keep a finished command waiting for over a minute on a server that has died.
FEW_RETRIES = {"PREFECT_CLIENT_MAX_RETRIES": 2}
SECONDS_TO_FLUSH = 15


@contextmanager
def tracking(warehouse: Path, *, force: bool = False) -> Iterator[bool]:
    """True while flows have a server: the configured one if it answers, or else, with `force`, a temporary one."""
    if (url := _configured_url()) and _answers(url):
        with connected(url):
            yield True
    elif force:
        log.info("Starting a temporary Prefect server")
        with Server(home_beside(warehouse), temporary=True) as server, connected(server.api_url):
            server.wait_until_ready()
            yield True
    else:
        yield False


@contextmanager
def connected(api_url: str) -> Iterator[None]:
    """Send flows to this server, and see that it has their last logs and events before going on."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import temporary_settings

    with temporary_settings(cast(Any, {"PREFECT_API_URL": api_url}), set_defaults=cast(Any, FEW_RETRIES)):
        try:
            yield
        finally:
            for worker in (APILogWorker, EventsWorker):
                with suppress(Exception):
                    worker.drain_all(timeout=SECONDS_TO_FLUSH)


def _configured_url() -> str | None:
    if not may_be_configured():
        return None
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def may_be_configured() -> bool:
    """Looks where Prefect would, because asking Prefect itself costs seconds of importing."""
    if os.environ.get("PREFECT_API_URL") or os.environ.get("PREFECT_PROFILES_PATH") or Path("prefect.toml").exists():
        return True
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    for file in (home / "profiles.toml", Path(".env"), Path("pyproject.toml")):
        with suppress(OSError):
            if re.search(rb"(?i)PREFECT_(API_URL|PROFILES_PATH)|\[tool\.prefect", file.read_bytes()):
                return True
    return False


def _answers(url: str) -> bool:
    from prefect import get_client
    from prefect.settings import temporary_settings

    with temporary_settings(cast(Any, IMPATIENT)):
        error = get_client(sync_client=True).api_healthcheck()
    if error:
        log.warning(f"The Prefect server at {url} does not answer, so it will not record this run.")
    return error is None
