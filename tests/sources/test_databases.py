import sqlite3
import traceback
from contextlib import closing
from datetime import date

import duckdb
import polars as pl
import pytest

from lanewise.schemas.problems import InputError
from lanewise.schemas.results import RESULTS
from lanewise.sources.databases import Snapshot
from lanewise.sources.errors import SourceUnavailable
from lanewise.sources.load import read
from lanewise.sources.secrets import redact
from lanewise.sources.write_back import write_back
from support import database_servers
from support.command import invoke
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
FIRST_ROW = ("Łódź", "007", date(2027, 1, 4), 1.25)


def filled(url, connection):
    cursor = connection.cursor()
    for statement in SETUP:
        cursor.execute(statement)
    return url, cursor


@pytest.fixture(autouse=True)
def password(monkeypatch):
    monkeypatch.setenv("DB_PASSWORD", PASSWORD)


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
    assert dataset["demand"].row(0) == FIRST_ROW
    assert (dataset.settings.as_of, dataset["supply"]["lead_time"][0]) == (date(2027, 1, 4), 1)


@pytest.mark.parametrize("kind", ["sqlite", "duck"])
def test_a_database_file_is_a_source(kind, request, tmp_path):
    request.getfixturevalue(kind)
    assert read(tmp_path / "erp.db")["demand"].row(0) == FIRST_ROW


def test_a_query_takes_as_of_as_a_parameter(url, tmp_path, monkeypatch):
    monkeypatch.setenv("ERP", url.replace("${DB_PASSWORD}", "s3cr%40t%2Fpa%3Ass%25word"))
    config = """
        as_of = 2027-01-04
        database = "env:ERP"
        [tables.demand]
        query = "select *, ':as_of' as note from demand where date >= :as_of and item like '0%'"
    """
    assert read(folder(tmp_path, {"lanewise.toml": config, "demand.csv": None}))["demand"].rows() == [FIRST_ROW]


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
        ("oracle://me:hunter22@127.0.0.1/erp", "not supported"),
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
