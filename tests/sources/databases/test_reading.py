"""Tables and queries, read as of one moment while others reload and lock them."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, date, datetime

import polars as pl
import pytest

from lanewise.sources.cells import grid
from lanewise.sources.errors import SourceUnavailable, Unreadable
from lanewise.sources.load import read
from lanewise.sources.sql import drivers
from lanewise.sources.sql.databases import Snapshot
from support.command import eventually
from support.folders import folder, places, refusal
from support.small_erp import DEMAND, FIRST_ROW, second_connection

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("databases")]


def test_a_database_is_a_source(url):
    dataset = read(url)
    assert dataset["demand"][DEMAND].row(0) == FIRST_ROW
    assert (dataset.settings.as_of, dataset["supply"]["lead_time"][0]) == (date(2027, 1, 4), 1)


@pytest.mark.parametrize("kind", ["sqlite", "duck"])
def test_a_database_file_is_a_source(kind, request, tmp_path):
    request.getfixturevalue(kind)
    assert read(tmp_path / "erp.db")["demand"][DEMAND].row(0) == FIRST_ROW


def test_a_query_takes_as_of_as_a_parameter(url, tmp_path, monkeypatch):
    monkeypatch.setenv("ERP", url.replace("${DB_PASSWORD}", "s3cr%40t%2Fpa%3Ass%25word"))
    config = """
        as_of = 2027-01-04
        database = "env:ERP"
        [tables.demand]
        query = "select *, ':as_of' as note from demand where date >= :as_of and item like '0%'"
    """
    dataset = read(folder(tmp_path, {"lanewise.toml": config, "demand.csv": None}))
    assert dataset["demand"][DEMAND].rows() == [FIRST_ROW]


def test_each_wrong_query_is_reported_and_none_can_write(url, tmp_path):
    queries = {
        "lanes": "select * from nowhere",
        "stock": "delete from demand",
        "items": "select 'tea' as item, -1 as volume",
    }
    config = f"as_of = 2027-01-04\ndatabase = '{url}'\n"
    config += "".join(f'[tables.{name}]\nquery = "{query}"\n' for name, query in queries.items())
    error = refusal(folder(tmp_path, {"lanewise.toml": config}))
    assert places(error) == [
        ("query for lanes", None, None),
        ("query for stock", None, None),
        ("query for items", 1, "volume"),
    ]
    assert read(url)["demand"].height == 2


@pytest.mark.parametrize("kind", ["postgresql", "mysql", "sqlite"])
def test_all_tables_are_read_as_of_one_moment(kind, request, tmp_path):
    url, writer = request.getfixturevalue(kind)
    with closing(Snapshot(url, tmp_path)) as snapshot:
        snapshot.table("demand")
        writer.execute("insert into counter values (1)")
        assert snapshot.table("counter").cells.is_empty()
    with closing(Snapshot(url, tmp_path)) as snapshot:
        assert snapshot.table("counter").cells.height == 1


def test_a_query_may_hold_colons_casts_and_per_cent_signs(postgresql, tmp_path):
    sql = r"select :as_of::date + 1 as day, ' :x 5% \:y'::text as note, :as_of as again; -- :z"
    with closing(Snapshot(postgresql[0], tmp_path)) as snapshot:
        row = snapshot.query(sql, date(2027, 1, 4)).cells.row(0)
    assert row[1:] == (date(2027, 1, 5), r" :x 5% \:y", date(2027, 1, 4))


@pytest.mark.parametrize("kind", ["postgresql", "duck"])
def test_a_zoned_timestamp_keeps_its_offset(kind, request, tmp_path):
    with closing(Snapshot(request.getfixturevalue(kind)[0], tmp_path)) as snapshot:
        cells = snapshot.query("select timestamptz '2027-01-05 00:00:00+09' as due").cells
    stamp = cells.select(grid.plain(pl.nth(1))).item()
    assert datetime.fromisoformat(stamp) == datetime(2027, 1, 4, 15, tzinfo=UTC)


@pytest.mark.parametrize("kind", ["date", "timestamp", "timestamptz"])
def test_infinity_is_the_last_day_and_a_date_beyond_python_is_reported_in_its_row(postgresql, tmp_path, kind):
    def source(expiry):
        query = f"select 'shop' as site, 'tea' as item, 1 as quantity, '{expiry}'::{kind} as expiry_date"
        query += f", '-infinity'::{kind} as valid_from"
        config = f"as_of = 2027-01-04\ndatabase = '{postgresql[0]}'\n[tables.stock]\nquery = \"{query}\""
        return folder(tmp_path, {"lanewise.toml": config, "items.csv": "item,shelf_life\ntea,5"})

    assert read(source("infinity"))["stock"]["expiry_date"].to_list() == [date.max]
    for wrong in ("-infinity", "12027-01-04", "2027-01-04 BC"):
        assert places(refusal(source(wrong))) == [("query for stock", 1, "expiry_date")]


@pytest.fixture
def erp(postgresql):
    """A schema of its own, in which `stock` is to be reloaded."""
    url, cursor = postgresql
    cursor.execute("""
        create schema erp;
        create table erp.demand as select * from public.demand;
        create table erp.stock (site text, item text, quantity integer);
        create table erp.staged (like erp.stock);
        create view erp.on_hand as select * from erp.stock;
        insert into erp.stock values ('NA', '007', 1);
    """)
    yield f"{url}?options=-csearch_path%3Derp", cursor
    cursor.execute("drop schema erp cascade")


NEW_STOCK = "insert into erp.stock values ('NA', '007', 2)"
RELOADS = {
    "truncate": f"truncate erp.stock; {NEW_STOCK}",
    "drop": f"drop table erp.stock cascade; create table erp.stock (like erp.staged); {NEW_STOCK}",
    "swap": f"alter table erp.stock rename to old; alter table erp.staged rename to stock; {NEW_STOCK}",
}


def wait_for_a_blocked_reader(cursor):
    eventually(lambda: cursor.execute("select count(*) from pg_locks where not granted").fetchone()[0])


@pytest.mark.parametrize("reload", RELOADS)
def test_a_table_that_is_being_reloaded_is_read_once_it_is_full(erp, reload):
    url, cursor = erp
    with ThreadPoolExecutor() as pool, second_connection(cursor) as loader:
        loader.execute(RELOADS[reload])
        reading = pool.submit(read, url, {"as_of": "2027-01-04"})
        wait_for_a_blocked_reader(cursor)
    assert reading.result()["stock"]["quantity"].to_list() == [2]


def test_a_reload_between_two_queries_is_noticed_through_a_view(erp, tmp_path):
    url, cursor = erp
    with closing(Snapshot(url, tmp_path)) as snapshot:
        snapshot.table("demand")
        cursor.execute(RELOADS["truncate"])
        assert snapshot.query("select sum(quantity) from on_hand").cells[0, 1] == 2


def test_a_table_that_is_created_anew_stays_among_the_names(erp, tmp_path):
    url, cursor = erp
    with closing(Snapshot(url, tmp_path)) as snapshot:
        cursor.execute(RELOADS["drop"])
        assert "stock" in snapshot.table_names()


def test_tables_from_before_and_after_a_reload_are_not_mixed(erp, tmp_path):
    url, cursor = erp
    with closing(Snapshot(url, tmp_path)) as snapshot:
        snapshot.table("demand")
        # This would time out if the reader still held its lock on demand.
        cursor.execute(f"set local lock_timeout = '5s'; truncate erp.demand; {RELOADS['truncate']}")
        with pytest.raises(SourceUnavailable, match="reloaded"):
            snapshot.table("stock")


def test_a_mysql_table_reloaded_since_the_snapshot_is_worth_another_try(mysql, tmp_path):
    url, cursor = mysql
    cursor.execute("create table reloaded as select 1 as n")
    with closing(Snapshot(url, tmp_path)) as snapshot:
        cursor.execute("truncate reloaded")
        cursor.execute("insert into reloaded values (2)")
        with pytest.raises(SourceUnavailable):
            snapshot.table("reloaded")


@pytest.mark.parametrize(
    ("kind", "lock", "unlock"),
    [("postgresql", "begin; lock table demand", "rollback"), ("mysql", "lock tables demand write", "unlock tables")],
)
def test_a_locked_table_is_not_waited_for_without_end(kind, lock, unlock, request, monkeypatch):
    url, cursor = request.getfixturevalue(kind)
    monkeypatch.setattr(drivers, "LOCK_SECONDS", 1)
    cursor.execute(lock)
    try:
        with pytest.raises(SourceUnavailable, match=r"(?i)lock (wait )?timeout"):
            read(url)
    finally:
        cursor.execute(unlock)


# Each would fail at its millionth row, so a reader that fetches everything first reports that instead.
ENDLESS = {
    "postgresql": "select 1 / (1000000 - n) from (select generate_series(1, 2000000) as n) as numbers",
    "mysql": "select if(seq < 1000000, seq, (select 1 union select seq)) from seq_1_to_2000000",
    "sqlite": "with recursive s(n) as (select 1 union all select n + 1 from s)"
    " select iif(n < 1000000, n, json('not json' || n)) from s",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ENDLESS)
def test_reading_stops_at_the_row_limit(kind, request, tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 1000)
    monkeypatch.setattr(grid, "too_many_rows", lambda: ("too many rows", ""))
    with closing(Snapshot(request.getfixturevalue(kind)[0], tmp_path)) as snapshot:
        with pytest.raises(Unreadable, match="too many rows"):
            snapshot.query(ENDLESS[kind])
        assert snapshot.table("demand").cells.height == 2
