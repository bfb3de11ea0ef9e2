"""One server of each kind for all the tests of this folder."""

import sqlite3
from contextlib import closing

import duckdb
import pytest

from lanewise.sources.sql import secrets
from support import database_servers
from support.database_servers import PASSWORD
from support.small_erp import filled


@pytest.fixture(autouse=True)
def password(monkeypatch):
    monkeypatch.setenv("DB_PASSWORD", PASSWORD)
    monkeypatch.setattr(secrets, "_known", set())


@pytest.fixture(scope="session")
def postgresql():
    with database_servers.postgresql() as server:
        yield filled(*server)


@pytest.fixture(scope="session")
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
