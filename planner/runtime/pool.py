"""Running jobs side by side until they end, the plan is proven, or time is up."""

import logging
import math
import os
import queue
import time
from collections.abc import Sequence
from dataclasses import replace

from ..problem.idle import idle
from ..problem.order import gives_way
from ..problem.problem import Problem, Solution
from ..problem.score import score
from ..result import OnProgress, PlanningError, Progress
from .deadline import Deadline
from .incumbent import Board, Found, Posted
from .search import EARLIER_PLAN, Job, Note, Stage
from .worker import Assignment, Ended, Inbox, ProcessWorker, ThreadWorker

log = logging.getLogger(__name__)

# On a problem of up to this many arcs HiGHS keeps its time limit, and a new process would take longer than the solve.
TINY = 2_500

# Jobs get a little less time than the crew, so that what they find last still arrives.
HAND_IN = 0.15
HEAD_START = 1.0

Worker = ThreadWorker | ProcessWorker


def cores(workers: int | None) -> int:
    """The setting `workers`, or else every core that this process may use."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return workers or available or 1


class Crew:
    """Holds a valid plan from the start, and takes every better one that its workers send."""

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        started: float,
        on_progress: OnProgress | None = None,
        *,
        own_plans_only: bool = False,
    ) -> None:
        """With `own_plans_only`, neither doing nothing nor an earlier plan counts, however good it would be."""
        self.problem, self.deadline, self.notes = problem, deadline, list[str]()
        self._started, self._on_progress, self._stage, self._shown = started, on_progress, Stage("starting"), None
        nothing = idle(problem)
        worth = score(problem, nothing)
        assert worth is not None
        self.board = Board(Found.of(nothing, (math.inf, *worth[1:]) if own_plans_only else worth), problem.settings.gap)
        self._own_plans_only = own_plans_only

    def start_from(self, solution: Solution) -> None:
        """An earlier plan: the one to beat if it is still valid, and otherwise something to repair."""
        if self._own_plans_only:
            return
        if (worth := score(self.problem, solution)) is not None:
            self.board.take(Found.of(solution, worth))
        self.board.take(Posted(EARLIER_PLAN, Found.of(solution, ())))

    def result(self) -> Solution:
        if self._own_plans_only and not self.board.has_plan:
            raise PlanningError("No plan was found in time. Raise time_limit.")
        return self.board.best.solution()

    def run(self, jobs: Sequence[Job], deadline: Deadline | None = None, *, first_on_thread: bool = False) -> None:
        """A job on a thread gets a head start, and the others start only if it has not finished the work by then."""
        deadline, inbox, workers = deadline or self.deadline, Inbox(), dict[int, Worker]()
        theirs = Deadline(deadline.at - min(HAND_IN, deadline.left / 10))

        def hire(number: int, kind: type[Worker]) -> None:
            board = replace(self.board, posts=dict(self.board.posts))
            workers[number] = kind(Assignment(jobs[number], self.problem, board, theirs, number, len(jobs)), inbox)
            working[number] = workers[number]

        working, crashes = dict[int, Worker](), list[str]()
        try:
            if first_on_thread and not deadline.passed:
                hire(0, ThreadWorker)
                self._follow(working, inbox, deadline.within(HEAD_START), crashes)
            if not first_on_thread or (working and not self.board.proven and deadline.left > HEAD_START):
                for number in range(len(workers), len(jobs)):
                    hire(number, ProcessWorker)
            self._follow(working, inbox, deadline, crashes)
        finally:
            for worker in workers.values():
                worker.stop()
        # A plan that gives way may do so only because the search broke off. It must not replace a good one.
        if (
            crashes
            and not self.board.proven
            and (not self.board.has_plan or (not working and gives_way(self.board.best.score)))
        ):
            raise PlanningError(f"The solver stopped before it had a plan: {crashes[0]}")
        self.notes += [
            f"A solver worker stopped early, so the plan may be dearer than usual: {crash}" for crash in crashes
        ]

    def _follow(self, working: dict[int, Worker], inbox: Inbox, deadline: Deadline, crashes: list[str]) -> None:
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

    def _report(self) -> None:
        """On each new stage or figure, and twice a second besides."""
        seconds, cost = time.monotonic() - self._started, self.board.best.score[-1] if self.board.has_plan else None
        state = self._stage, cost, self.board.bound, int(2 * seconds)
        if self._on_progress is not None and state != self._shown:
            self._shown = state
            self._on_progress(Progress(self._stage.name, seconds, cost, self.board.bound, self._stage.window))
