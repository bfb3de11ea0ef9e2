"""Running jobs: in a process of their own, which can be killed at the deadline, or on a thread if they are tiny."""

import copy
import os
import queue
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ....subprocesses.child import Child
from ....subprocesses.parent import Parent, end_at_once
from ...network.arrays.problem import Problem
from ...result import PlanningError
from .deadline import Deadline
from .incumbent import Incumbent
from .parameters import Parameters
from .search import Job, Search

Inbox = queue.SimpleQueue[tuple[int, Any]]
Jobs = queue.SimpleQueue[Job | None]

# Each worker has one core. Libraries that would start a thread for every core only get in each other's way.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Assignment:
    problem: Problem
    incumbent: Incumbent
    deadline: Deadline
    number: int
    pool_size: int
    parameters: Parameters


@dataclass(frozen=True)
class Ended:
    """The end of a job. `error` is for the user as it is; `crash` is anything unforeseen."""

    result: Any = None
    error: PlanningError | None = None
    crash: str | None = None
    is_gone: bool = False


def _search(assignment: Assignment, send: Callable[[Any], None], *, can_be_killed: bool) -> Search:
    return Search(
        assignment.problem,
        assignment.incumbent,
        assignment.deadline,
        send,
        number=assignment.number,
        pool_size=assignment.pool_size,
        parameters=assignment.parameters,
        can_be_killed=can_be_killed,
    )


def _work(jobs: Jobs, search: Search, send: Callable[[Any], None]) -> None:
    while (job := jobs.get()) is not None:
        try:
            send(Ended(result=job(search)))
        except PlanningError as error:
            send(Ended(error=error))
        except Exception:
            send(Ended(crash=traceback.format_exc()))


class ThreadWorker:
    def __init__(self, assignment: Assignment, inbox: Inbox) -> None:
        def send(news: Any) -> None:
            inbox.put((assignment.number, news))

        self._jobs = Jobs()
        # Its own copy, so that it fills in no cached property while the parent pickles the problem for another.
        self._search = _search(copy.deepcopy(assignment), send, can_be_killed=False)
        # Not a daemon: Python aborts if it exits while a thread is still inside HiGHS.
        self._thread = threading.Thread(target=_work, args=(self._jobs, self._search, send))
        self._thread.start()

    def run(self, job: Job) -> None:
        self._jobs.put(job)

    def tell(self, news: Any) -> None:
        self._search.hear(news)

    def stop(self) -> None:
        self._search.cancelled.set()
        self._jobs.put(None)
        self._thread.join(timeout=1)


class ProcessWorker:
    def __init__(self, assignment: Assignment, inbox: Inbox) -> None:
        self._number = assignment.number
        self._inbox = inbox
        self._child = Child(__name__, self._report, self._report_end, environment=os.environ | ONE_THREAD)
        self.tell(sys.path)
        self.tell(assignment)

    def run(self, job: Job) -> None:
        self.tell(job)

    def tell(self, news: Any) -> None:
        try:
            self._child.send(news)
        except Exception:
            self._report(Ended(crash=traceback.format_exc(), is_gone=True))

    def stop(self) -> None:
        self._child.stop()

    def _report(self, news: Any) -> None:
        self._inbox.put((self._number, news))

    def _report_end(self) -> None:
        self._report(Ended(crash="its process was killed, perhaps for want of memory", is_gone=True))


def serve(parent: Parent) -> None:
    """A worker process's life. It ends as soon as its parent does, however that ends."""
    sys.path[:] = parent.receive()
    search = _search(parent.receive(), parent.send, can_be_killed=True)
    jobs = Jobs()

    def hear(news: Any) -> None:
        if callable(news):
            jobs.put(news)
        else:
            search.hear(news)

    parent.listen(hear)
    try:
        _work(jobs, search, parent.send)
    finally:
        end_at_once()
