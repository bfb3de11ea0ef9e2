"""The worker pool: it runs jobs side by side until they end, the plan is proven, or time is up."""

import logging
import math
import queue
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from types import TracebackType
from typing import Any, Self, TypeVar

from joblib import cpu_count

from ...network.arrays.order import uses_slack
from ...network.arrays.problem import Problem, Solution
from ...network.arrays.score import score
from ...result import OnProgress, PlanningError, Progress
from .deadline import Deadline
from .idle import idle
from .incumbent import Found, Incumbent, Posted, Proof
from .parameters import Parameters
from .search import Job, Note, Search, Stage
from .worker import Assignment, Ended, Inbox, ProcessWorker, ThreadWorker

log = logging.getLogger(__name__)

# Jobs get a little less time than the pool, so that what they find last still arrives.
HAND_IN = 0.15

Result = TypeVar("Result")


def cores(workers: int | None) -> int:
    """The setting `workers`, or else every core that this process may use, within a container's quota."""
    return workers or cpu_count()


class WorkerPool:
    """Takes every better plan that its workers send, and passes it on to the others. Leaving it ends them all."""

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        started: float,
        on_progress: OnProgress | None = None,
        *,
        size: int = 1,
        parameters: Parameters = Parameters(),  # noqa: B008 - it is frozen
        must_beat_idle: bool = False,
    ) -> None:
        """With `must_beat_idle`, a plan counts only if it is as good as doing nothing."""
        self.problem = problem
        self.deadline = deadline
        self.size = size
        self.parameters = parameters
        self.notes: list[str] = []
        nothing = idle(problem)
        worth = score(problem, nothing)
        assert worth is not None
        stand_in = Found.of(nothing, worth if must_beat_idle else (math.inf, *worth[1:]))
        self.incumbent = Incumbent(stand_in, problem.settings.gap)

        self._started = started
        self._on_progress = on_progress
        self._stage = Stage("starting")
        self._shown: tuple[Any, ...] = ()
        self._inbox = Inbox()
        self._workers: dict[int, ThreadWorker | ProcessWorker] = {}
        self._jobs_left: dict[int, int] = {}
        self._results: dict[int, Any] = {}
        self._delayed: list[tuple[Deadline, int, Job]] = []
        self._crashes: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        for worker in self._workers.values():
            worker.stop()
        self._workers.clear()
        if error is None and self._crashes:
            self._account_for_crashes()

    @property
    def running(self) -> bool:
        return not (self.deadline.passed or self.incumbent.proven)

    def offer(self, solution: Solution) -> bool:
        """A plan of the parent's own. False if it breaks a rule."""
        worth = score(self.problem, solution)
        if worth is not None:
            self._take(Found.of(solution, worth))
        return worth is not None

    @property
    def cost(self) -> float | None:
        """The best plan's, in the tables' money."""
        return self.incumbent.best.score[-1] * self.problem.units.cost if self.incumbent.has_plan else None

    @property
    def has_crashed(self) -> bool:
        return bool(self._crashes)

    def replace_stand_in(self, solution: Solution) -> bool:
        """Takes the plan even if doing nothing would rank higher. False if it breaks a rule."""
        self.incumbent.best = replace(self.incumbent.best, score=(math.inf, *self.incumbent.best.score[1:]))
        return self.offer(solution)

    def post(self, topic: str, content: Any) -> None:
        self._take(Posted(topic, content))

    def stage(self, name: str, window: tuple[int, int] | None = None) -> None:
        self._stage = Stage(name, window)
        self._report()

    def hire(self, number: int, *, on_thread: bool = False) -> None:
        """Starts that worker, in place of any that has the number. A thread is for problems that HiGHS ends in time."""
        if number in self._workers:
            self._workers[number].stop()
        theirs = Deadline(self.deadline.at - min(HAND_IN, self.deadline.left / 10))
        # Without its cached properties, the problem is much less to send.
        assignment = Assignment(
            replace(self.problem), self.incumbent.copy(), theirs, number, self.size, self.parameters
        )
        self._workers[number] = (ThreadWorker if on_thread else ProcessWorker)(assignment, self._inbox)
        self._jobs_left[number] = 0

    def start(self, number: int, job: Job, *, after: float = 0.0) -> None:
        """Gives a worker a job, to follow any that it has. One that is to start `after` some seconds may never do."""
        if after:
            self._delayed.append((Deadline.after(after), number, job))
            return
        if number not in self._jobs_left:
            self.hire(number)
        if number in self._workers:
            self._jobs_left[number] += 1
            self._workers[number].run(job)

    def call(self, number: int, job: Callable[[Search], Result]) -> Result | None:
        """Waits for the job, and gives its result. None if the search ended first, or the job failed."""
        if not self.running:
            return None
        self.start(number, job)
        self.wait([number])
        return None if self._jobs_left[number] else self._results.pop(number, None)

    def wait(self, numbers: Collection[int] | None = None) -> None:
        """Until these workers, by default all, have done their jobs. What has arrived is taken even after the end."""
        while not self._inbox.empty():
            self._receive(*self._inbox.get())
        while self.running and any(self._jobs_left[number] for number in numbers or self._jobs_left):
            for entry in [entry for entry in self._delayed if entry[0].passed]:
                self._delayed.remove(entry)
                self.start(*entry[1:])
            try:
                self._receive(*self._inbox.get(timeout=min(0.25, self.deadline.left)))
            except queue.Empty:
                self._report()

    def _receive(self, number: int, news: Any) -> None:
        if isinstance(news, Ended):
            self._end(number, news)
        elif isinstance(news, Note):
            self.notes.append(news.text)
        elif isinstance(news, Stage):
            self._stage = news
        else:
            self._take(news, number)
        self._report()

    def _end(self, number: int, ended: Ended) -> None:
        if ended.error is not None:
            raise ended.error
        if ended.crash and self._jobs_left[number]:
            log.debug("A solver worker failed: %s", ended.crash)
            self._crashes.append(ended.crash.strip().splitlines()[-1])
        self._results[number] = ended.result
        self._jobs_left[number] = 0 if ended.is_gone else max(self._jobs_left[number] - 1, 0)
        if ended.is_gone and number in self._workers:
            self._workers.pop(number).stop()

    def _take(self, news: Found | Proof | Posted, sender: int | None = None) -> None:
        if self.incumbent.take(news):
            for number in self._workers.keys() - {sender}:
                self._workers[number].tell(news)

    def _account_for_crashes(self) -> None:
        # A plan that gives way may do so only because the search broke off. It must not replace a good one.
        is_doubtful = not any(self._jobs_left.values()) and uses_slack(self.incumbent.best.score)
        if not self.incumbent.proven and (not self.incumbent.has_plan or is_doubtful):
            raise PlanningError(f"The solver stopped before it had a plan: {self._crashes[0]}")
        self.notes += [
            f"A solver worker stopped early, so the plan may be dearer than usual: {crash}" for crash in self._crashes
        ]

    def _report(self) -> None:
        """On each new stage or figure, and twice a second besides."""
        seconds = time.monotonic() - self._started
        bound = self.incumbent.bound
        bound = None if bound is None else bound * self.problem.units.cost
        state = self._stage, self.cost, bound, int(2 * seconds)
        if self._on_progress is not None and state != self._shown:
            self._shown = state
            self._on_progress(Progress(self._stage.name, seconds, self.cost, bound, self._stage.window))
