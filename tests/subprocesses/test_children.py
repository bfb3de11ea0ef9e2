"""A child process: what it can reach, and that nothing is left of it."""

import os
import queue
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from lanewise.subprocesses.child import Child
from support.command import PATIENCE, all_gone

TESTS = Path(__file__).parents[1]
SLEEPER = [sys.executable, "-S", "-c", "import time; time.sleep(600)"]


class Obedient(Child):
    def __init__(self, **options):
        self.answers = queue.SimpleQueue()
        environment = os.environ | {"PYTHONPATH": str(TESTS)}
        answer = self.answers.put
        super().__init__("support.obedient_child", answer, lambda: answer("ended"), environment=environment, **options)

    def ask(self, job):
        self.send(job)
        return self.answers.get(timeout=PATIENCE)

    def family(self):
        """The child, and a process that it starts now."""
        pids = self.ask(lambda: (os.getpid(), subprocess.Popen(SLEEPER).pid))
        return [psutil.Process(pid) for pid in pids]


@pytest.fixture
def child(tmp_path):
    (tmp_path / "lanewise.py").write_text("raise SystemExit")
    with (tmp_path / "log").open("wb") as log:
        child = Obedient(folder=tmp_path, output=log)
    yield child
    child.stop()


def test_no_thread_waits_on_the_standard_input_and_printing_garbles_no_message(child, tmp_path):
    assert child.ask(lambda: os.path.samestat(os.fstat(0), os.stat(os.devnull)))  # noqa: PTH116
    assert child.ask(lambda: os.write(1, b"noise")) == 5
    assert (tmp_path / "log").read_text() == "noise"


def test_a_child_starts_with_nothing_heavy_loaded(child):
    assert not child.ask(lambda: {"numpy", "polars", "prefect", "pydantic"} & set(sys.modules))


def test_a_busy_child_does_not_block_its_parent_and_is_stopped_with_all_that_it_started(child):
    family = child.family()
    child.send(lambda: time.sleep(600))
    child.send(bytes(10_000_000))
    child.stop()
    assert (child.alive, child.answers.get(timeout=PATIENCE)) == (False, "ended")
    assert all_gone(family)


def test_a_child_that_dies_is_reported(child):
    assert child.ask(lambda: os._exit(9)) == "ended"


@pytest.mark.skipif(sys.platform == "win32", reason="It uses POSIX signals")
def test_ctrl_c_misses_a_child_and_one_that_hangs_is_killed_after_its_grace(child):
    assert child.ask(os.getpgrp) != os.getpgrp()
    os.kill(child.ask(os.getpid), signal.SIGSTOP)
    child.stop(grace=0.1)
    assert not child.alive


def test_a_child_ends_with_a_parent_that_is_killed(child):
    def start_another():
        answers = queue.SimpleQueue()
        another = Child("support.obedient_child", answers.put)
        another.send(lambda: (os.getpid(), subprocess.Popen(SLEEPER).pid))
        return answers.get()

    family = [psutil.Process(pid) for pid in child.ask(start_another)]
    psutil.Process(child.ask(os.getpid)).kill()
    assert all_gone(family)
