"""Worker processes that fail one at a time. In the standard pools, one killed process fails every job."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from ..planner.result import PlanningError

T = TypeVar("T")


class Processes:
    """Starts a process for each thread that calls `run`, and keeps it for that thread's next job."""

    def __init__(self) -> None:
        self._own, self._lock = threading.local(), threading.Lock()
        self._started: list[BaseProcess] = []
        self._closed = False

    def run(self, work: Callable[[], T]) -> T:
        pipe = self._own.pipe = getattr(self._own, "pipe", None) or self._start()
        try:
            pipe.send(work)
            result = pipe.recv()
        except (EOFError, OSError):
            self._own.pipe = None
            raise PlanningError("Its process was killed, perhaps for want of memory. Try fewer --jobs.") from None
        if isinstance(result, PlanningError):
            raise result
        return result

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._started:
            process.kill()
            process.join()

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        with self._lock, theirs:
            if self._closed:
                raise PlanningError("Stopped before it began.")
            process = context.Process(target=_serve, args=(theirs,))
            process.start()
            self._started.append(process)
        return ours


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    logging.getLogger("lanewise").addHandler(logging.NullHandler())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        try:
            pipe.send(pipe.recv()())
        except PlanningError as error:
            pipe.send(error)
        except (EOFError, OSError):
            return


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
