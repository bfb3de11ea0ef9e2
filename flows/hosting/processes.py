"""Worker processes that fail one at a time. In the standard pools, one killed process fails every job."""

import queue
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from ...planner.result import PlanningError
from ...subprocesses.child import Child
from ...subprocesses.parent import Parent, end_at_once

T = TypeVar("T")


class _Worker:
    def __init__(self) -> None:
        self._results = queue.SimpleQueue[Any]()
        self.is_gone = False
        self.child = Child(__name__, self._results.put, self._report_end)

    def run(self, work: Callable[[], T]) -> T:
        self.child.send(work)
        result = self._results.get()
        if isinstance(result, PlanningError):
            raise result
        return result

    def _report_end(self) -> None:
        self.is_gone = True
        self._results.put(PlanningError("Its process was killed, perhaps for want of memory. Try fewer --jobs."))


class Processes:
    """Starts a process for each thread that calls `run`, and keeps it for that thread's next job."""

    def __init__(self) -> None:
        self._own = threading.local()
        self._lock = threading.Lock()
        self._started: list[_Worker] = []
        self._closed = False

    def run(self, work: Callable[[], T]) -> T:
        worker = getattr(self._own, "worker", None)
        if worker is None or worker.is_gone:
            worker = self._own.worker = self._start()
        return worker.run(work)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._started:
            worker.child.stop()

    def _start(self) -> _Worker:
        with self._lock:
            if self._closed:
                raise PlanningError("Stopped before it began.")
            worker = _Worker()
            self._started.append(worker)
        return worker


def serve(parent: Parent) -> None:
    """A worker's life: a job in, its result out. It ends with its parent, however that ends."""
    jobs = queue.SimpleQueue[Callable[[], Any]]()
    parent.listen(jobs.put)
    try:
        while True:
            parent.send(_outcome(jobs.get()))
    finally:
        end_at_once()


def _outcome(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except PlanningError as error:
        return error
