"""Keeps every test away from the developer's own Prefect server, and says which tests are slow."""

import atexit
import os
import shutil
import signal
import tempfile
from collections import defaultdict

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

# The fixtures that start Prefect, a database server, Dask or a browser.
SERVERS = {"prefect_server", "postgresql", "mysql", "mysql_with_tls", "cluster", "browser"}
QUICK_SEEDS = 2


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Besides those that say so, a test is slow if it needs a server, or has a `seed` beyond its first few."""
    quick_seeds = defaultdict(set)
    for item in items:
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        seeds = quick_seeds[item.function]
        if len(seeds) < QUICK_SEEDS:
            seeds.add(seed)
        if seed not in seeds or SERVERS.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels(worker_id, tmp_path_factory):
    """A run without workers is of a few tests, and compiles only what they use."""
    if worker_id != "master":
        from support.kernels import compile_share_of

        compile_share_of(int(worker_id.removeprefix("gw")), tmp_path_factory.getbasetemp().parent)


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


@pytest.fixture(scope="session")
def depot_planned(tmp_path_factory):
    """The file of a warehouse with a plan of two orders, for tests to copy."""
    from support.desks import DEPOT, Desk

    desk = Desk(tmp_path_factory.mktemp("planned"), DEPOT)
    desk.run()
    return desk.warehouse.path


@pytest.fixture(scope="session")
def depot_approved(depot_planned, tmp_path_factory):
    """The same, with both orders approved."""
    from support.desks import depot_from

    desk = depot_from(depot_planned, tmp_path_factory.mktemp("approved"))
    desk.book.approve(desk.book.orders()["order_id"])
    return desk.warehouse.path
