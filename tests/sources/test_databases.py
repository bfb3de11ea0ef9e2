import sqlite3
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime
from urllib.parse import quote

import duckdb
import polars as pl
import psycopg
import pytest

from lanewise.schemas.declarations.results import RESULTS
from lanewise.schemas.problems import InputError
from lanewise.sources.cells import grid
from lanewise.sources.errors import SourceUnavailable, Unreadable
from lanewise.sources.load import read
from lanewise.sources.sql import drivers, secrets
from lanewise.sources.sql.databases import Snapshot
from lanewise.sources.sql.secrets import redact
from lanewise.sources.sql.write_back import write_back
from support import database_servers
from support.command import eventually, invoke
from support.database_servers import PASSWORD, free_port
from support.folders import folder, places, refusal

pytestmark = pytest.mark.xdist_group("databases")

SETUP = (
    "create table demand (Site varchar(20), item varchar(20), date date, quantity decimal(9, 3))",
    "insert into demand values ('Łódź', '007', '2027-01-04', 1.250), ('NA', '007', '2027-01-02', 3)",
    "create table supply (site varchar(20), item varchar(20), lead_time integer, capacity double precision)",
    "insert into supply values ('NA', '007', 1, null)",
    "create table settings (name varchar(20), value varchar(20))",
    "insert into settings values ('as_of', '2027-01-04')",
    "create table counter (n integer)",
)
DEMAND = ["site", "item", "date", "quantity"]
FIRST_ROW = ("Łódź", "007", date(2027, 1, 4), 1.25)


def filled(url, connection):
    cursor = connection.cursor()
    for statement in SETUP:
        cursor.execute(statement)
    return url, cursor


@pytest.fixture(autouse=True)
def password(monkeypatch):
    monkeypatch.setenv("DB_PASSWORD", PASSWORD)
    monkeypatch.setattr(secrets, "_known", set())


@pytest.fixture(scope="module")
def postgresql():
    with database_servers.postgresql() as server:
        yield filled(*server)


@pytest.fixture(scope="module")
def mysql():
    with database_servers.mysql() as server:
        yield filled(*server)


@pytest.fixture
def sqlite(tmp_path):
    with closing(sqlite3.connect(tmp_path / "erp.db", isolation_level=None)) as connection:
        connection.execute("pragma journal_mode = wal")
        yield filled(f"sqlite:///{tmp_path}/erp.db", connection)


@pytest.fixture
def duck(tmp_path):
    with duckdb.connect(tmp_path / "erp.db") as connection:
        return filled(f"duckdb:///{tmp_path}/erp.db", connection)


@pytest.fixture(params=["postgresql", "mysql", "sqlite", "duck"])
def url(request):
    return request.getfixturevalue(request.param)[0]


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


@pytest.mark.parametrize("kind", ["postgresql", "mysql"])
def test_a_wrong_password_is_bad_input_and_is_not_shown(kind, request):
    error = refusal(request.getfixturevalue(kind)[0].replace("${DB_PASSWORD}", "wrong-secret"))
    assert "cannot be opened" in str(error) and "wrong-secret" not in "".join(traceback.format_exception(error))


@pytest.mark.parametrize("scheme", ["postgresql", "mysql"])
def test_a_server_that_is_down_is_worth_another_try(scheme):
    with pytest.raises(SourceUnavailable) as raised:
        read(f"{scheme}://planner:${{DB_PASSWORD}}@127.0.0.1:{free_port()}/erp")
    assert PASSWORD not in "".join(traceback.format_exception(raised.value))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("env:NO_SUCH_VARIABLE", "NO_SUCH_VARIABLE is not set"),
        ("db2://me:hunter22@127.0.0.1/erp", "not supported"),
        ("mssql+typo://me:hunter22@127.0.0.1/erp", "does not know the driver"),
        ("postgresql://me:hun@hunter22/x@127.0.0.1/erp", "%40"),
        ("postgresql://me:hun@hunter22?x@127.0.0.1/erp", "%40"),
        ("postgresql://me:a hunter22@127.0.0.1:port/erp", "malformed"),
        ("postgresql://me:hunter22@127.0.0.1:port/erp", "malformed"),
        ("postgresql://me:hun@hunter22@127.0.0.1/erp", "%40"),
        ("sqlite:///absent.db", "no database file"),
    ],
)
def test_a_wrong_url_is_explained_without_its_password(source, words):
    report = str(refusal(source))
    assert words in report and "hunter22" not in report


def test_redact():
    assert redact("mysql://me:p/a@ss@db/x and ?password=abc&y=1") == "mysql://me:***@db/x and ?password=***&y=1"
    assert redact("mysql://me:${NAME}@db:3306/x") == "mysql://me:${NAME}@db:3306/x"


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


@pytest.mark.parametrize(("scheme", "package"), [("mssql+pymssql", "pymssql"), ("oracle+oracledb", "oracledb")])
def test_a_missing_driver_is_named(scheme, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    assert f"pip install {package}" in str(refusal(f"{scheme}://me:hunter22@127.0.0.1:{free_port()}/erp"))


# Reloads and locks


@contextmanager
def second_connection(cursor):
    with psycopg.connect(cursor.connection.info.dsn, password=PASSWORD) as connection:
        yield connection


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


# Writing back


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


# Passwords

MIDDLES = [" ", "  ", "\t", "\n", "'", '"', "/", ":", "?", "#", "&", ";", "=", "\\", "|*_", "ł"]


def odd_password(middle):
    return f"Alpha{middle}Omega"


def shows_a_password(text):
    return "Alpha" in text or "Omega" in text


@pytest.mark.parametrize("middle", [*MIDDLES, "@", "@ /"])
def test_an_odd_password_is_hidden_even_before_its_address_is_opened(middle):
    password = odd_password(middle)
    odbc = quote(f"UID=me;PWD={{{password}}};Server=db", safe="")
    addresses = [
        f"postgresql://me:{password}@db/erp",
        f"mysql://${{secret:user}}:{password}@db:port",
        f"postgresql://db/erp?password={password.replace(chr(10), '%0A')}&user=me",
        f"mssql+pyodbc:///?odbc_connect={odbc}",
    ]
    for address in addresses:
        assert not shows_a_password(redact(address))
        assert not shows_a_password(redact(f"Reading {address} failed.\nTry again."))


@pytest.mark.parametrize("middle", [*MIDDLES, "@", "%"])
def test_a_resolved_password_is_hidden_in_any_message(middle, monkeypatch):
    password = odd_password(middle)
    monkeypatch.setenv("DB_PASSWORD", password)
    secrets.resolve("postgresql://me:${DB_PASSWORD}@db/erp")
    assert not shows_a_password(redact(f"{password} or {password!r} or {quote(password, safe='')}"))


@pytest.mark.parametrize(
    "text",
    [
        "See http://127.0.0.1:4200/runs, or write to help@example.com",
        "postgresql://db:5432/erp\n  unknown site 'a@b'",
        "postgresql://${secret:user}:${secret:password}@db/erp?password=${OTHER}",
        "sqlite:///C:/data/a@b.db",
    ],
)
def test_text_without_a_password_is_left_alone(text):
    assert redact(text) == text


@pytest.mark.parametrize("kind", ["postgresql", "mysql"])
def test_an_odd_password_opens_the_database(kind, request):
    url, cursor = request.getfixturevalue(kind)
    password = odd_password(' ł"/:?#& ')
    user = "odd" if kind == "postgresql" else "odd@'127.0.0.1'"
    cursor.execute(f"create user {user} {'password' if kind == 'postgresql' else 'identified by'} '{password}'")
    cursor.execute(f"grant select on {'all tables in schema public' if kind == 'postgresql' else 'erp.*'} to {user}")
    assert read(url.replace("planner:${DB_PASSWORD}", f"odd:{password}"))["demand"][DEMAND].row(0) == FIRST_ROW


@pytest.mark.parametrize(("user", "exit_code"), [("spaced", 0), ("stranger", 2)])
def test_a_password_with_a_space_reaches_no_log_and_no_table(postgresql, user, exit_code, tmp_path, caplog):
    url, cursor = postgresql
    password = odd_password(" ")
    if exit_code == 0:
        cursor.execute(f"create user {user} password '{password}' in role pg_read_all_data")
    source = url.replace("planner:${DB_PASSWORD}", f"{user}:{password}")
    result = invoke("run", source, "--warehouse", tmp_path / "w.duckdb", "--set", "workers=1")
    assert result.returncode == exit_code, result.stderr
    assert not shows_a_password(result.stdout + result.stderr + caplog.text)
    with duckdb.connect(tmp_path / "w.duckdb", read_only=True) as warehouse:
        assert warehouse.sql("select source from runs").fetchall() == [(source.replace(password, "***"),)]
        for (table,) in warehouse.sql("select schema_name || '.' || table_name from duckdb_tables()").fetchall():
            assert not shows_a_password(str(warehouse.sql(f"from {table}").fetchall()))
