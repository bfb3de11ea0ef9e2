"""Running jobs: in a process of their own, which can be killed at the deadline, or on a thread if they are tiny."""

import contextlib
import copy
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

import cloudpickle
import psutil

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
        self._number = assignment.number
        self._inbox = inbox
        self._outbox = queue.SimpleQueue[_Pickle | None]()
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, daemon=True).start()
        self.tell(sys.path)
        self.tell(assignment)

    def run(self, job: Job) -> None:
        self.tell(job)

    def tell(self, news: Any) -> None:
        # It is pickled at once: on another thread, the parent could fill in a cached property halfway through.
        pickled = _Pickle()
        try:
            cloudpickle.dump(news, pickled)  # it takes a user's own functions along
        except Exception:
            self._inbox.put((self._number, Ended(crash=traceback.format_exc(), is_gone=True)))
        else:
            self._outbox.put(pickled)

    def stop(self) -> None:
        self._outbox.put(None)
        _kill_children(self._process.pid)
        self._process.kill()
        self._process.wait()

    def _write(self) -> None:
        assert self._process.stdin
        # The reader reports a process that has gone.
        with contextlib.suppress(OSError), self._process.stdin as stream:
            while (pickled := self._outbox.get()) is not None:
                stream.writelines(pickled.pieces)
                stream.flush()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._inbox.put((self._number, pickle.load(stream)))
        killed = Ended(crash="its process was killed, perhaps for want of memory", is_gone=True)
        self._inbox.put((self._number, killed))


class _Pickle:
    """Kept in the pieces that it was written in, so that large arrays are not copied."""

    def __init__(self) -> None:
        self.pieces: list[Any] = []

    def write(self, piece: Any) -> None:
        self.pieces.append(piece.raw() if isinstance(piece, pickle.PickleBuffer) else piece)


def _kill_children(pid: int) -> None:
    """Another solver runs as a program of its own."""
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            child.kill()


def serve() -> None:
    """A worker process's life. It ends as soon as its parent does, however that ends."""
    # On Windows, loading a library hangs while a thread reads the standard input. So that moves to another handle.
    incoming = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not land among the pickles
    lock = threading.Lock()

    def send(news: Any) -> None:
        with lock:
            pickle.dump(news, outgoing, protocol=pickle.HIGHEST_PROTOCOL)
            outgoing.flush()

    sys.path[:] = pickle.load(incoming)
    search = _search(pickle.load(incoming), send, can_be_killed=True)
    jobs = Jobs()
    threading.Thread(target=_listen, args=(incoming, search, jobs)).start()
    _work(jobs, search, send)


def _listen(incoming: IO[bytes], search: Search, jobs: Jobs) -> None:
    try:
        while True:
            news = pickle.load(incoming)
            if callable(news):
                jobs.put(news)
            else:
                search.hear(news)
    finally:
        _kill_children(os.getpid())
        os._exit(0)
