import os
import signal
import threading
import time
from functools import partial

import psutil
import pytest

from lanewise.flows.hosting.parallel import Pool
from lanewise.planner.result import PlanningError
from support.command import PATIENCE, all_gone


@pytest.mark.parametrize(
    ("count", "workers", "jobs", "expected"),
    [(5, 8, None, (5, 1)), (2, 8, None, (2, 4)), (20, 8, None, (8, 1)), (20, 8, 1, (1, 8)), (4, 2, 3, (3, 1))],
)
def test_jobs_share_out_the_cores(count, workers, jobs, expected):
    pool = Pool.sized(count, workers, size=jobs)
    assert (pool.size, pool.cores_each) == expected


@pytest.fixture
def ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.siginterrupt(signal.SIGINT, False)  # as importing Polars leaves it
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.slow
def test_a_killed_process_fails_only_its_own_job_and_ctrl_c_stops_the_rest(ctrl_c):
    jobs = {
        "endless": partial(time.sleep, PATIENCE),
        "dies": partial(os._exit, 9),
        "raises": partial(int, "x"),
        "works": os.getpid,
    }
    before = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt), Pool(None, 2, 1).run(jobs) as ending:
        results = dict(next(ending) for _ in range(3))
        workers = set(psutil.Process().children()) - before
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        results["endless"] = next(ending)
    assert isinstance(results["dies"], PlanningError)
    assert "ValueError" in str(results["raises"])
    assert results["works"] in [worker.pid for worker in workers]
    assert all_gone(workers)
