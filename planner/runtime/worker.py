"""Running a job: in a process of its own, which can be killed at the deadline, or on a thread if it is tiny."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from dataclasses import dataclass, replace
from typing import IO, Any

import cloudpickle
import psutil

from ..problem.problem import Problem
from ..result import PlanningError
from .deadline import Deadline
from .incumbent import Board
from .search import Job, Search

Inbox = queue.SimpleQueue[tuple[int, Any]]

# Each worker has one core. Libraries that would start a thread for every core only get in each other's way.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Assignment:
    job: Job
    problem: Problem
    board: Board
    deadline: Deadline
    number: int
    crew_size: int


@dataclass(frozen=True)
class Ended:
    """A worker's last word. `error` is for the user as it is; `crash` is anything unforeseen."""

    error: PlanningError | None = None
    crash: str | None = None


def _search(assignment: Assignment, send: Any) -> Search:
    board = replace(assignment.board, posts=dict(assignment.board.posts))
    # A copy, since a thread fills in the problem's cached properties while the parent may be pickling it.
    return Search(
        replace(assignment.problem), board, assignment.deadline, send, assignment.number, assignment.crew_size
    )


def _work(job: Job, search: Search) -> Ended:
    try:
        job(search)
    except PlanningError as error:
        return Ended(error=error)
    except Exception:
        return Ended(crash=traceback.format_exc())
    return Ended()


class ThreadWorker:
    def __init__(self, assignment: Assignment, inbox: Inbox) -> None:
        def send(news: Any) -> None:
            inbox.put((assignment.number, news))

        self._search = _search(assignment, send)
        self._thread = threading.Thread(target=lambda: send(_work(assignment.job, self._search)), daemon=True)
        self._thread.start()

    def tell(self, news: Any) -> None:
        self._search.hear(news)

    def stop(self) -> None:
        self._search.cancelled.set()
        self._thread.join(timeout=1)


class ProcessWorker:
    """Speaks pickles over the process's standard streams, on threads, so that a busy worker never blocks its parent."""

    def __init__(self, assignment: Assignment, inbox: Inbox) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._outbox.put(sys.path)
        self._outbox.put(assignment)
        threading.Thread(target=self._write, args=(assignment.number, inbox), daemon=True).start()
        threading.Thread(target=self._read, args=(assignment.number, inbox), daemon=True).start()

    def tell(self, news: Any) -> None:
        self._outbox.put(news)

    def stop(self) -> None:
        self._outbox.put(None)
        _kill_children(self._process.pid)
        self._process.kill()
        self._process.wait()

    def _write(self, number: int, inbox: Inbox) -> None:
        assert self._process.stdin
        try:
            with self._process.stdin as stream:
                while (news := self._outbox.get()) is not None:
                    cloudpickle.dump(news, stream)  # it takes a user's own functions along
                    stream.flush()
        except OSError:
            pass  # the reader reports a process that has gone
        except Exception:
            inbox.put((number, Ended(crash=traceback.format_exc())))

    def _read(self, number: int, inbox: Inbox) -> None:
        assert self._process.stdout
        with self._process.stdout as stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put((number, pickle.load(stream)))
        inbox.put((number, Ended(crash="its process was killed, perhaps for want of memory")))


def _kill_children(pid: int) -> None:
    """Another solver runs as a program of its own."""
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            child.kill()


def serve() -> None:
    """A worker process's life. It ends as soon as its parent does, however that ends."""
    incoming, outgoing, lock = sys.stdin.buffer, os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # what a library prints must not land among the pickles

    def send(news: Any) -> None:
        with lock:
            pickle.dump(news, outgoing, protocol=pickle.HIGHEST_PROTOCOL)
            outgoing.flush()

    sys.path[:] = pickle.load(incoming)
    assignment: Assignment = pickle.load(incoming)
    search = _search(assignment, send)
    listener = threading.Thread(target=_listen, args=(incoming, search))
    listener.start()
    send(_work(assignment.job, search))
    listener.join()


def _listen(incoming: IO[bytes], search: Search) -> None:
    try:
        while True:
            search.hear(pickle.load(incoming))
    finally:
        _kill_children(os.getpid())
        os._exit(0)
