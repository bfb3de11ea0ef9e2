"""Runs that meet with an accident, for a child process to carry out."""

import itertools
import multiprocessing
import os
import resource
import signal
import sys

from lanewise.cli.main import main
from lanewise.tasks import failures, step
from support.command import PATIENCE


def exit_code(accident, *args):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["lanewise.cli.main", "lanewise.flows.pipeline", "lanewise.planner.search.mip.whole"]
    )
    child = context.Process(target=accident, args=args)
    child.start()
    child.join(PATIENCE)
    return child.exitcode


def signalled_at(name, signal_number, *words):
    """Run the command, and send it the signal as the named step begins, and again as it records its failure."""
    run_step = step.run_step
    record = failures.record

    def fateful(current, *args):
        if current == name:
            os.kill(os.getpid(), signal_number)
        return run_step(current, *args)

    step.run_step = fateful
    failures.record = lambda *args: os.kill(os.getpid(), signal_number) or record(*args)
    _command(words)


def killed_at(owner, step, is_done, count, *words):
    """Run the command, and kill it just before or just after it takes the named step for the `count`th time."""
    real = getattr(owner, step)
    calls = itertools.count(1)

    def fateful(*args, **kwargs):
        if next(calls) < count:
            return real(*args, **kwargs)
        if is_done:
            real(*args, **kwargs)
        return os.kill(os.getpid(), signal.SIGKILL)

    setattr(owner, step, fateful)
    _command(words)


def with_room_for(size, *words):
    """Run the command on a disk that takes no file above this size."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    _command(words)


def _command(words):
    sys.argv = ["lanewise", *map(str, words)]
    main()
