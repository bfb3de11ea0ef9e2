import os
import time
from functools import partial

import psutil
import pytest

from lanewise.flows.parallel import Pool
from lanewise.planner.result import PlanningError
from support.command import all_gone


@pytest.mark.parametrize(
    ("count", "workers", "jobs", "expected"),
    [(5, 8, None, (5, 1)), (2, 8, None, (2, 4)), (20, 8, None, (8, 1)), (20, 8, 1, (1, 8)), (4, 2, 3, (3, 1))],
)
def test_jobs_share_out_the_cores(count, workers, jobs, expected):
    pool = Pool.sized(count, workers, size=jobs)
    assert (pool.size, pool.cores_each) == expected


def test_a_killed_process_fails_only_its_own_job_and_leaving_stops_the_rest():
    jobs = {
        "endless": partial(time.sleep, 3600),
        "dies": partial(os._exit, 9),
        "raises": partial(int, "x"),
        "works": os.getpid,
    }
    before = set(psutil.Process().children())
    with Pool(None, 2, 1).run(jobs) as ending:
        results = dict(next(ending) for _ in range(3))
        workers = set(psutil.Process().children()) - before
    assert isinstance(results["dies"], PlanningError)
    assert "ValueError" in str(results["raises"])
    assert results["works"] in [worker.pid for worker in workers]
    assert all_gone(workers)
