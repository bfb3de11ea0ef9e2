"""Worker processes: what they send arrives, and none outlives its run."""

import os
import signal
import time

import psutil
import pytest

from lanewise.planner.result import PlanningError
from lanewise.planner.runtime.deadline import Deadline
from lanewise.planner.runtime.pool import Crew
from support.cases import dataset
from support.outcomes import demand, lane, supply
from support.searches import optimum, problem_of


@pytest.fixture
def problem():
    return problem_of(dataset(supply=supply(), lanes=lane(unit_cost=2), demand=demand("B", 5)))


@pytest.fixture(autouse=True)
def leaves_no_process():
    before = psutil.Process().children(recursive=True)
    yield
    assert set(psutil.Process().children(recursive=True)) <= set(before)


def crew_for(problem, seconds=60, on_progress=None):
    return Crew(problem, Deadline.after(seconds), time.monotonic(), on_progress)


def test_a_job_that_ignores_the_deadline_is_killed_and_the_idle_plan_stands(problem):
    crew = crew_for(problem, seconds=0.5)
    crew.run([lambda search: time.sleep(3600)])
    assert not crew.board.has_plan
    assert crew.board.best.score[2] == 5


def test_one_workers_plan_reaches_the_other_and_a_proof_ends_both(problem):
    best, _ = optimum(problem)

    def find(search):
        search.offer(best)
        time.sleep(3600)

    def prove(search):
        while not search.has_plan:
            time.sleep(0.01)
        search.prove(search.score[-1])
        time.sleep(3600)

    crew = crew_for(problem)
    crew.run([find, prove])
    assert (crew.board.proven, crew.board.bound) == (True, 10)


def test_a_killed_worker_without_a_plan_fails_the_run(problem):
    with pytest.raises(PlanningError, match="killed"):
        crew_for(problem).run([lambda search: os.kill(os.getpid(), signal.SIGKILL)])


def test_a_crash_after_a_plan_keeps_the_plan_and_says_so(problem):
    best, worth = optimum(problem)
    crew = crew_for(problem)
    crew.run([lambda search: search.offer(best) and 1 / 0])
    assert crew.board.best.score == worth
    assert "ZeroDivisionError" in crew.notes[0]


def test_an_interrupt_stops_the_workers(problem):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        crew_for(problem, on_progress=interrupt).run([lambda search: time.sleep(3600)])
