"""Faults that a run outlives, or at least records."""

import errno
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from lanewise.flows.pipeline import Run, execute
from lanewise.planner.review.explain import explain as explainer
from lanewise.planner.search import solve as solver
from lanewise.reports import export as exporter
from lanewise.sources import load as sources
from lanewise.sources.errors import SourceUnavailable
from lanewise.tasks import step
from support.command import eventually, invoke
from support.sources_to_plan import latest_demand_served, reasons, shop, statuses

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_tmp_path")]
WAREHOUSE = "lanewise.duckdb"


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.fixture
def flaky_source(monkeypatch):
    """Makes the first few loads fail, and counts all of them."""
    monkeypatch.setattr(step, "RETRY_SECONDS", (0, 0, 0))
    real = sources.load
    attempts = []

    def fail_first(count):
        def load(*args):
            attempts.append(args)
            if len(attempts) <= count:
                raise SourceUnavailable("The database is starting up.")
            return real(*args)

        monkeypatch.setattr(sources, "load", load)
        return attempts

    return fail_first


@pytest.mark.parametrize(
    ("outages", "wanted", "code", "loads", "status"),
    [(2, 10, 0, 3, "published"), (9, 10, 1, 4, "failed"), (0, 1e30, 2, 1, "failed")],
    ids=["a short outage", "a long outage", "bad data"],
)
def test_loading_is_retried_only_while_the_fault_may_pass(flaky_source, outages, wanted, code, loads, status):
    attempts = flaky_source(outages)

    assert invoke("run", shop("data", wanted=wanted)).returncode == code
    assert len(attempts) == loads
    assert statuses(WAREHOUSE) == [status]


def test_a_plan_that_fails_the_audit_is_not_published(monkeypatch):
    real = solver.solve

    def without_shipments(*args, **options):
        draft = real(*args, **options)
        return replace(draft, tables={**draft.tables, "shipments": draft.tables["shipments"].clear()})

    monkeypatch.setattr(solver, "solve", without_shipments)

    assert invoke("run", shop("data")).returncode == 1
    assert statuses(WAREHOUSE) == ["failed"]
    assert "audit" in reasons(WAREHOUSE)[0]


def test_a_plan_that_cannot_be_explained_is_still_published(monkeypatch):
    monkeypatch.setattr(explainer, "explain", failing(ZeroDivisionError()))
    done = invoke("run", shop("data"))

    assert done.returncode == 0
    assert "could not be explained" in done.stderr


def test_a_failed_export_says_that_the_plan_is_published(monkeypatch):
    monkeypatch.setattr(exporter, "export", failing(OSError(errno.ENOSPC, "No space left on device")))
    done = invoke("run", shop("data"), "--out", "plan")

    assert done.returncode == 1
    assert "is published, but" in done.stderr
    assert "No space left" in done.stderr
    assert statuses(WAREHOUSE) == ["published"]


def test_a_failed_write_back_does_not_stop_the_export(tmp_path):
    done = invoke("run", shop("data", write_back="env:LANEWISE_NOT_SET"), "--out", "plan")

    assert done.returncode == 1
    assert "LANEWISE_NOT_SET" in done.stderr
    assert (tmp_path / "plan/summary.json").exists()


def test_a_folder_that_cannot_be_written_fails_before_the_search(monkeypatch):
    monkeypatch.setattr(solver, "solve", failing(AssertionError()))
    done = invoke("run", shop("data"), "--out", "data/demand.csv/plan")

    assert done.returncode == 1
    assert "data/demand.csv/plan" in done.stderr


def test_runs_on_one_warehouse_take_turns(tmp_path, monkeypatch, caplog):
    real = solver.solve
    solving = threading.Event()
    go_on = threading.Event()

    def slowly(*args, **options):
        solving.set()
        go_on.wait(60)
        return real(*args, **options)

    monkeypatch.setattr(solver, "solve", slowly)
    caplog.set_level(logging.INFO, "lanewise")
    with ThreadPoolExecutor() as pool:
        pool.submit(execute, Run(str(shop("first")), tmp_path / WAREHOUSE))
        assert solving.wait(60)
        second = pool.submit(execute, Run(str(shop("second", wanted=20)), tmp_path / WAREHOUSE))
        eventually(lambda: "Waiting for another run" in caplog.text, 60)
        go_on.set()

    assert second.result().previous_kpis["objective"] == 90
    assert latest_demand_served(WAREHOUSE) == 60
