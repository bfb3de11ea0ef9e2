"""A plan's results, written to PostgreSQL."""

from datetime import date

import polars as pl
import pytest

from lanewise.schemas.declarations.results import RESULTS
from lanewise.schemas.problems import InputError
from lanewise.sources.errors import SourceUnavailable
from lanewise.sources.sql import drivers
from lanewise.sources.sql.write_back import write_back
from support.command import invoke
from support.database_servers import PASSWORD
from support.small_erp import second_connection

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("databases")]


def test_results_are_written_back_whole_and_once(postgresql):
    url, cursor = postgresql
    name = "O'Brien\"; drop table demand;\n\\."
    inventory = pl.DataFrame({"site": [name, ""], "item": ["007", None], "date": date(2027, 1, 4), "quantity": 0.1})
    tables = {table: declared.empty() for table, declared in RESULTS.items()} | {"inventory": inventory}
    for _ in range(2):
        write_back(url, "one", tables)
    with pytest.raises(InputError, match="could not be written"):
        write_back(url, "two", tables | {"breaches": pl.DataFrame({"quantity": ["many"]})})
    assert cursor.execute("select * from lanewise_inventory").fetchall() == [("one", *row) for row in inventory.rows()]
    assert cursor.execute("select run_id from lanewise_runs").fetchall() == [("one",)]


def test_a_run_reads_a_database_and_writes_its_plan_back(postgresql, tmp_path):
    url, cursor = postgresql
    result = invoke("run", url, "--warehouse", tmp_path / "w.duckdb", "--set", f"write_back={url}")
    assert result.returncode == 0, result.stderr
    assert PASSWORD not in result.stdout + result.stderr
    written = cursor.execute("select site, quantity, status from lanewise_fulfilment").fetchall()
    assert written == [("Łódź", 1.25, "short")]


@pytest.fixture
def results(postgresql):
    """A schema with one run written back, the address of its owner, and that of a user who may not create."""
    url, cursor = postgresql
    cursor.execute(f"create schema results; create user clerk password '{PASSWORD}'")
    owner = f"{url}?options=-csearch_path%3Dresults"
    write_back(owner, "one", {"trips": pl.DataFrame({"trips": [1.0]})})
    cursor.execute("grant usage on schema results to clerk")
    cursor.execute("grant select, insert, delete on all tables in schema results to clerk")
    yield owner, owner.replace("planner", "clerk"), cursor
    cursor.execute("drop schema results cascade; drop user clerk")


def test_writing_to_tables_that_exist_needs_no_right_to_create(results):
    _, clerk, cursor = results
    write_back(clerk, "two", {"trips": pl.DataFrame({"trips": [2.0]})})
    assert cursor.execute("select * from results.lanewise_trips").fetchall() == [("one", 1), ("two", 2)]
    with pytest.raises(InputError, match="a user who may create it"):
        write_back(clerk, "three", {"tours": pl.DataFrame({"stop": [1]})})


def test_a_column_that_results_have_gained_is_added(results):
    owner, _, cursor = results
    write_back(owner, "two", {"trips": pl.DataFrame({"mode": ["rail"], "trips": [2.0]})})
    assert cursor.execute("select * from results.lanewise_trips").fetchall() == [("one", 1, None), ("two", 2, "rail")]


def test_writing_back_does_not_wait_for_a_lock_without_end(results, monkeypatch):
    owner, _, cursor = results
    monkeypatch.setattr(drivers, "LOCK_SECONDS", 1)
    with second_connection(cursor) as other:
        other.execute("lock table results.lanewise_trips")
        with pytest.raises(SourceUnavailable, match="lock timeout"):
            write_back(owner, "two", {"trips": pl.DataFrame({"trips": [2.0]})})
