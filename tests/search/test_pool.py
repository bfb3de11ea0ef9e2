"""Worker processes: what they send arrives, and none outlives its run."""

import os
import signal
import time

import psutil
import pytest

from lanewise.planner.result import PlanningError
from lanewise.planner.search.runtime.deadline import Deadline
from lanewise.planner.search.runtime.pool import WorkerPool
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


def run(problem, *jobs, seconds=60, on_progress=None):
    with WorkerPool(problem, Deadline.after(seconds), time.monotonic(), on_progress, size=len(jobs)) as pool:
        for number, job in enumerate(jobs):
            pool.start(number, job)
        pool.wait()
    return pool


def test_a_job_that_ignores_the_deadline_is_killed_and_leaves_no_plan(problem):
    assert not run(problem, lambda search: time.sleep(3600), seconds=0.5).incumbent.has_plan


@pytest.mark.slow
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

    incumbent = run(problem, find, prove).incumbent
    assert (incumbent.proven, incumbent.bound) == (True, 10)


@pytest.mark.slow
def test_a_worker_gets_things_as_they_stood_when_they_were_sent(problem):
    cached = {"early": 1}
    with WorkerPool(problem, Deadline.after(60), time.monotonic()) as pool:
        pool.start(0, lambda search: search.note(", ".join(cached)))
        cached["late"] = 2
        pool.wait()
    assert pool.notes == ["early"]


def test_a_worker_on_a_thread_shares_nothing_that_the_parent_may_be_sending(problem):
    with WorkerPool(problem, Deadline.after(60), time.monotonic()) as pool:
        pool.hire(0, on_thread=True)
        assert pool.call(0, lambda search: search.problem.arcs) is not problem.arcs


@pytest.mark.slow
def test_a_bound_above_a_plan_proves_nothing(problem):
    best, _ = optimum(problem)
    incumbent = run(problem, lambda search: search.offer(best) and search.prove(11)).incumbent
    assert (incumbent.proven, incumbent.bound, len(incumbent.refuted)) == (False, None, 1)


def test_a_worker_keeps_what_it_owns_from_job_to_job(problem):
    def count(search):
        return next(search.own(_counter))

    with WorkerPool(problem, Deadline.after(60), time.monotonic()) as pool:
        pool.hire(0, on_thread=True)
        assert [pool.call(0, count) for _ in range(3)] == [0, 1, 2]


def _counter(search):
    return iter(range(9))


@pytest.mark.slow
def test_a_killed_worker_without_a_plan_fails_the_run(problem):
    with pytest.raises(PlanningError, match="killed"):
        run(problem, lambda search: os.kill(os.getpid(), signal.SIGKILL))


@pytest.mark.slow
def test_a_crash_after_a_plan_keeps_the_plan_and_says_so(problem):
    best, worth = optimum(problem)
    pool = run(problem, lambda search: search.offer(best) and 1 / 0)
    assert pool.incumbent.best.score == worth
    assert "ZeroDivisionError" in pool.notes[0]


def test_an_interrupt_stops_the_workers(problem):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(problem, lambda search: time.sleep(3600), on_progress=interrupt)
