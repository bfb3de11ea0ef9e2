"""Running jobs side by side until they end, the plan is proven, or time is up."""

import logging
import math
import os
import queue
import time
from collections.abc import Sequence
from dataclasses import replace

from ..problem.order import gives_way
from ..problem.problem import Problem, Solution
from ..problem.score import idle, score
from ..result import OnProgress, PlanningError, Progress
from .board import Board, Found, Posted
from .clock import Deadline
from .search import EARLIER_PLAN, Job, Note, Stage
from .worker import Assignment, Ended, Inbox, ProcessWorker, ThreadWorker

log = logging.getLogger(__name__)

# On a problem of up to this many arcs HiGHS keeps its time limit, and a new process would take longer than the solve.
TINY = 2_500

# Jobs get a little less time than the crew, so that what they find last still arrives.
HAND_IN = 0.15


def cores(problem: Problem) -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return problem.settings.workers or available or 1


class Crew:
    """Holds a valid plan from the start, and takes every better one that its workers send."""

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        started: float,
        on_progress: OnProgress | None = None,
        *,
        custom_rules: bool = False,
    ) -> None:
        """With `custom_rules`, only the model knows what is valid, and there is no plan until a worker sends one."""
        self.problem, self.deadline, self.notes = problem, deadline, list[str]()
        self._started, self._on_progress, self._stage, self._shown = started, on_progress, Stage("starting"), None
        nothing = idle(problem)
        worth = score(problem, nothing)
        assert worth is not None
        self.board = Board(Found.of(nothing, (math.inf, *worth[1:]) if custom_rules else worth), problem.settings.gap)
        self._idle, self._custom_rules = self.board.best, custom_rules

    @property
    def has_plan(self) -> bool:
        """Whether anything better than doing nothing is known."""
        return self.board.best is not self._idle

    def start_from(self, solution: Solution) -> None:
        """An earlier plan: the one to beat if it is still valid, and otherwise something to repair."""
        if self._custom_rules:
            return
        if (worth := score(self.problem, solution)) is not None:
            self.board.take(Found.of(solution, worth))
        self.board.take(Posted(EARLIER_PLAN, Found.of(solution, ())))

    def result(self) -> Solution:
        if self._custom_rules and not self.has_plan:
            raise PlanningError("No plan that keeps the added constraints was found in time. Raise time_limit.")
        return self.board.best.solution()

    def run(self, jobs: Sequence[Job], deadline: Deadline | None = None, *, on_threads: bool = False) -> None:
        deadline = deadline or self.deadline
        if self.board.proven or deadline.passed:
            return
        inbox, workers = Inbox(), dict[int, ThreadWorker | ProcessWorker]()
        theirs = Deadline(deadline.at - min(HAND_IN, deadline.left / 10))
        try:
            for number, job in enumerate(jobs):
                board = replace(self.board, posts=dict(self.board.posts))
                assignment = Assignment(job, self.problem, board, theirs, number, len(jobs))
                workers[number] = (ThreadWorker if on_threads else ProcessWorker)(assignment, inbox)
            self._follow(workers, inbox, deadline)
        finally:
            for worker in workers.values():
                worker.stop()

    def _follow(self, workers: dict[int, ThreadWorker | ProcessWorker], inbox: Inbox, deadline: Deadline) -> None:
        working, crashes = dict(workers), list[str]()
        while working and not deadline.passed and not self.board.proven:
            try:
                number, news = inbox.get(timeout=min(0.5, deadline.left))
            except queue.Empty:
                self._report()
                continue
            if isinstance(news, Ended):
                if news.error is not None:
                    raise news.error
                if working.pop(number, None) and news.crash:
                    log.debug("A solver worker failed: %s", news.crash)
                    crashes.append(news.crash.strip().splitlines()[-1])
            elif isinstance(news, Note):
                self.notes.append(news.text)
            elif isinstance(news, Stage):
                self._stage = news
            elif self.board.take(news):
                for other in working.keys() - {number}:
                    working[other].tell(news)
            self._report()
        # A plan that gives way may do so only because the search broke off. It must not replace a good one.
        if (
            crashes
            and not self.board.proven
            and (not self.has_plan or (not working and gives_way(self.board.best.score)))
        ):
            raise PlanningError(f"The solver stopped before it had a plan: {crashes[0]}")
        self.notes += [
            f"A solver worker stopped early, so the plan may be dearer than usual: {crash}" for crash in crashes
        ]

    def _report(self) -> None:
        """On each new stage or figure, and twice a second besides."""
        seconds, cost = time.monotonic() - self._started, self.board.best.score[-1] if self.has_plan else None
        state = self._stage, cost, self.board.bound, int(2 * seconds)
        if self._on_progress is not None and state != self._shown:
            self._shown = state
            self._on_progress(Progress(self._stage.name, seconds, cost, self.board.bound, self._stage.window))
