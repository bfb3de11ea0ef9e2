"""Keeps every test away from the developer's own Prefect server, history and telemetry."""

import atexit
import os
import shutil
import signal
import tempfile

import pytest

for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="lanewise-prefect-")
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Its idle threads spin, and take the core of the test that runs alongside.
# A suite that is started in the background has SIGINT ignored, and so would every process that a test interrupts.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """One real server for all tests marked `xdist_group("prefect")`."""
    from support.prefect_server import SharedServer

    with SharedServer(tmp_path_factory.mktemp("prefect")) as server:
        server.wait_until_ready()
        yield server


@pytest.fixture
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
