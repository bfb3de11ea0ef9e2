"""Runs jobs on a Dask cluster. Dask gives the job of a worker that dies to another."""

import time
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from typing import Any, TypeVar

import dask.config
import distributed
from prefect import State, Task
from prefect.cache_policies import NO_CACHE
from prefect_dask.task_runners import DaskTaskRunner

from ...planner.result import PlanningError, UnsuitableError
from ...tasks import log
from ...tasks.context import is_tracked

T = TypeVar("T")

SECONDS_TO_CONNECT = 15
SECONDS_WITHOUT_WORKERS = 300

# Data goes through the scheduler on purpose: what is scattered to a worker is lost with it.
_QUIET = {"distributed.admin.large-graph-warning-threshold": "1TB"}


def on_cluster(
    jobs: Mapping[str, Callable[[], T]], address: str
) -> Generator[tuple[str, T | PlanningError], None, None]:
    with (
        dask.config.set(_QUIET),
        DaskTaskRunner(address=address, client_kwargs={"timeout": SECONDS_TO_CONNECT}) as runner,
    ):
        client = _connect(runner)
        waiting = {_submit(runner, name, work): name for name, work in jobs.items()}
        while waiting and (ended := _next_to_end(client, list(waiting))):
            for future in ended:
                yield waiting.pop(future), _result(future)
        for name in waiting.values():
            yield name, PlanningError(f"The Dask cluster at {address} is gone, or has no workers.")


def _connect(runner: DaskTaskRunner) -> distributed.Client:
    try:
        return runner.client
    except ValueError:
        raise UnsuitableError(f"'{runner.address}' is not a Dask address. Write it as tcp://HOST:8786.") from None
    except OSError:
        raise PlanningError(f"No Dask scheduler answers at {runner.address}. Start one: dask scheduler") from None


def _submit(runner: DaskTaskRunner, name: str, work: Callable[[], Any]) -> distributed.Future:
    if not is_tracked():  # With no server, a Prefect task would start one of its own on every worker.
        return runner.client.submit(_call, work, pure=False)
    tracked = Task(_call, name=name, cache_policy=NO_CACHE, persist_result=False)
    return runner.submit(tracked, {"work": work}).wrapped_future


def _call(work: Any) -> Any:
    return work()


def _next_to_end(client: distributed.Client, futures: list[distributed.Future]) -> list[distributed.Future]:
    """Empty once the scheduler is gone, or has had no worker for too long."""
    last_staffed = time.monotonic()
    warned = False
    while time.monotonic() - last_staffed < SECONDS_WITHOUT_WORKERS:
        with client.as_current(), suppress(TimeoutError, distributed.CancelledError):
            distributed.wait(futures, timeout=2, return_when="FIRST_COMPLETED")
        if ended := [future for future in futures if future.done()]:
            return ended
        try:
            if client.nthreads():
                last_staffed = time.monotonic()
            elif not warned:
                log.warning(f"The Dask cluster has no workers. Waiting up to {SECONDS_WITHOUT_WORKERS} s for one.")
                warned = True
        except (OSError, RuntimeError):
            break
    return []


def _result(future: distributed.Future) -> Any:
    try:
        result = future.result()
        return result.result() if isinstance(result, State) else result
    except PlanningError as error:
        return error
    except distributed.KilledWorker:
        return PlanningError("Every Dask worker that tried it died, perhaps for want of memory.")
    except (Exception, distributed.CancelledError) as error:
        return PlanningError(f"The Dask cluster could not run it: {error!r}")
