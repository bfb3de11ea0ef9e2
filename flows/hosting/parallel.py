"""Runs jobs side by side, here or on a Dask cluster. A job takes its data along and brings its result back."""

from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, closing
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from ...planner.result import PlanningError
from ...planner.search.runtime.pool import cores
from ...schemas.dataset import Dataset
from ...tasks import failures
from ...tasks.step import run_step
from .processes import Processes

T = TypeVar("T")
Jobs = Mapping[str, Callable[[], T]]


@dataclass(frozen=True)
class Pool:
    """Where jobs run: on the Dask scheduler at `address`, or else `size` at a time on this machine."""

    address: str | None
    size: int
    cores_each: int

    @classmethod
    def sized(cls, count: int, workers: int | None, address: str | None = None, size: int | None = None) -> "Pool":
        """The search starts a process for each of its cores, so jobs on one machine share out `workers`."""
        if address:
            return cls(address, count, workers or 1)
        size = min(size or cores(workers), count)
        return cls(None, size, max(1, cores(workers) // size))

    def __str__(self) -> str:
        return f"on {self.address}" if self.address else f"{self.size} at a time"

    def share(self, dataset: Dataset) -> Dataset:
        return dataset.replace(dataset.settings.model_copy(update={"workers": self.cores_each}))

    def run(self, jobs: Jobs[T]) -> AbstractContextManager[Iterator[tuple[str, T | PlanningError]]]:
        """Each job's name with its result or its failure, as they end. Leaving the block stops the rest."""
        guarded = {name: partial(_guarded, work) for name, work in jobs.items()}
        if self.address:
            from .cluster import on_cluster  # Dask and Prefect take seconds to import.

            return closing(on_cluster(guarded, self.address))
        return closing(_in_processes(guarded, self.size) if self.size > 1 else _in_turn(guarded))


def _guarded(work: Callable[[], T]) -> T:
    """Any error becomes one that can cross to another machine, and holds no secret."""
    try:
        return work()
    except Exception as error:
        raise PlanningError(failures.reason(error)) from error


def _attempt(name: str, work: Callable[[], T]) -> tuple[str, T | PlanningError]:
    try:
        return name, run_step(name, work)
    except PlanningError as error:
        return name, error


def _in_turn(jobs: Jobs[T]) -> Generator[tuple[str, T | PlanningError], None, None]:
    for name, work in jobs.items():
        yield _attempt(name, work)


def _in_processes(jobs: Jobs[T], size: int) -> Generator[tuple[str, T | PlanningError], None, None]:
    """A thread waits on each process, so that Prefect sees each job as a task of this flow run."""
    with closing(Processes()) as processes:
        threads = ThreadPoolExecutor(size)
        try:
            waiting = {
                threads.submit(copy_context().run, _attempt, name, partial(processes.run, work))
                for name, work in jobs.items()
            }
            while waiting:
                # Polars' signal handler makes a wait without a timeout deaf to Ctrl-C.
                ended, waiting = wait(waiting, timeout=0.5, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in ended)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
