"""A password of any characters opens its database, and is shown nowhere."""

from urllib.parse import quote

import duckdb
import pytest

from lanewise.sources.load import read
from lanewise.sources.sql import secrets
from lanewise.sources.sql.secrets import redact
from support.command import invoke
from support.small_erp import DEMAND, FIRST_ROW

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("databases")]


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


def test_redact():
    assert redact("mysql://me:p/a@ss@db/x and ?password=abc&y=1") == "mysql://me:***@db/x and ?password=***&y=1"
    assert redact("mysql://me:${NAME}@db:3306/x") == "mysql://me:${NAME}@db:3306/x"
