"""Running the `lanewise` command, and watching the processes that it starts."""

import subprocess
import sys
import sysconfig
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from typer.testing import CliRunner

from lanewise.cli.main import app

SCRIPT = Path(sysconfig.get_path("scripts")) / "lanewise"
PATIENCE = 120


def invoke(*args):
    """Run the command in this process, which is quick."""
    result = CliRunner().invoke(app, [str(arg) for arg in args], catch_exceptions=False)
    return subprocess.CompletedProcess(args, result.exit_code, result.stdout, result.stderr)


def lanewise(*args, cwd=None, env=None):
    """Run the installed command in a process of its own."""
    return subprocess.run([SCRIPT, *args], cwd=cwd, env=env, capture_output=True, text=True, timeout=PATIENCE)


def prefect(*args):
    return [sys.executable, "-m", "prefect", "--no-prompt", *map(str, args)]


@contextmanager
def running(command, log, **options):
    """A process that leads its own group, as at a terminal, and writes to `log`. Whatever is left of it is killed."""
    with Path(log).open("w") as file:
        process = psutil.Popen(command, stdout=file, stderr=file, start_new_session=True, **options)
    try:
        yield process
    finally:
        with suppress(psutil.Error):
            for member in [*process.children(recursive=True), process]:
                with suppress(psutil.Error):
                    member.kill()
            process.wait(PATIENCE)


def eventually(look, seconds=PATIENCE):
    """The first true value that `look` returns."""
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.25)
    return found


def all_gone(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return eventually(lambda: not any(map(is_alive, processes)), seconds=60)
