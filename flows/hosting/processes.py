"""Worker processes that fail one at a time. In the standard pools, one killed process fails every job."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from ...planner.result import PlanningError

T = TypeVar("T")


class Processes:
    """Starts a process for each thread that calls `run`, and keeps it for that thread's next job."""

    def __init__(self) -> None:
        self._own = threading.local()
        self._lock = threading.Lock()
        self._started: list[subprocess.Popen[bytes]] = []
        self._closed = False

    def run(self, work: Callable[[], T]) -> T:
        process = self._own.process = getattr(self._own, "process", None) or self._start()
        assert process.stdin and process.stdout
        try:
            pickle.dump(work, process.stdin)
            process.stdin.flush()
            result = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self._own.process = None
            raise PlanningError("Its process was killed, perhaps for want of memory. Try fewer --jobs.") from None
        if isinstance(result, PlanningError):
            raise result
        return result

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._started:
            with suppress(OSError), process:
                process.kill()

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise PlanningError("Stopped before it began.")
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is for the parent to handle
            )
            self._started.append(process)
        return process


def serve() -> None:
    """A worker's life: a pickled job in, its pickled result out. It ends with its parent, however that ends."""
    results = os.fdopen(os.dup(1), "wb")
    jobs = queue.SimpleQueue[Callable[[], Any]]()
    os.dup2(2, 1)  # what a library prints must not land among the pickles
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    try:
        while True:
            pickle.dump(_outcome(jobs.get()), results)
            results.flush()
    finally:
        os._exit(1)


def _outcome(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except PlanningError as error:
        return error


def _listen(jobs: queue.SimpleQueue[Callable[[], Any]]) -> None:
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
