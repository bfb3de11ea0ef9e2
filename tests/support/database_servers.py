"""Throwaway PostgreSQL and MySQL servers on loopback. Without the programs, the test that asks for one is skipped."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pymysql
import pytest

PASSWORD = "s3cr@t/pa:ss%word"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def postgresql():
    """Yields a URL that takes its password from DB_PASSWORD, and a connection that commits each statement."""
    folders = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")))
    initdb, postgres = _programs("postgresql", ("initdb", "postgres"), folders)
    with _home("postgres") as (home, user):
        port = free_port()
        (home / "password").write_text(PASSWORD)
        setup = [initdb, "-D", "data", "-U", "planner", "-A", "scram-sha-256", "--pwfile=password", "-N", "-E", "UTF8"]
        subprocess.run([*setup, "--no-locale"], cwd=home, user=user, check=True, capture_output=True)
        options = {"host": "127.0.0.1", "port": port, "user": "planner", "password": PASSWORD, "dbname": "postgres"}
        command = [postgres, "-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", "", "-F"]
        with _running(command, home, user, lambda: psycopg.connect(**options, autocommit=True)) as connection:
            yield f"postgresql://planner:${{DB_PASSWORD}}@127.0.0.1:{port}/postgres", connection


@contextmanager
def mysql(*server_options):
    install, server = _programs("mariadb-server", ("mariadb-install-db", "mariadbd"), ["/usr/sbin"])
    with _home("mysql") as (home, user):
        port = free_port()
        options = ["--no-defaults", f"--datadir={home}/data", "--innodb-log-file-size=4M", "--skip-name-resolve"]
        subprocess.run([install, *options, "--skip-test-db"], cwd=home, user=user, check=True, capture_output=True)
        (home / "init.sql").write_text(
            "create database erp character set utf8mb4;\n"
            f"create user planner@'127.0.0.1' identified by '{PASSWORD}';\n"
            "grant all on *.* to planner@'127.0.0.1' with grant option;\n"
        )
        command = [server, *options, "--bind-address=127.0.0.1", f"--port={port}", f"--init-file={home}/init.sql"]
        command += [f"--socket={home}/socket", f"--pid-file={home}/pid", *server_options]
        login = {"host": "127.0.0.1", "port": port, "user": "planner", "password": PASSWORD, "database": "erp"}
        with _running(command, home, user, lambda: pymysql.connect(**login, autocommit=True)) as connection:
            yield f"mysql://planner:${{DB_PASSWORD}}@127.0.0.1:{port}/erp", connection


def _programs(package, names, folders):
    found = [shutil.which(name, path=os.pathsep.join([*folders, os.environ["PATH"]])) for name in names]
    if not all(found):
        pytest.skip(f"needs a real server: install the Debian package {package}")
    return found


@contextmanager
def _home(account):
    """Neither server runs as root, so there it runs under its package's own account."""
    user = account if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        if user:
            shutil.chown(home, user)
        yield Path(home), user


@contextmanager
def _running(command, home, user, connect):
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=home, user=user, stdout=log, stderr=log)
    try:
        with _when_ready(server, connect, home) as connection:
            yield connection
    finally:
        server.terminate()
        server.wait(60)


def _when_ready(server, connect, home):
    deadline = time.monotonic() + 120
    while server.poll() is None and time.monotonic() < deadline:
        try:
            return connect()
        except (psycopg.OperationalError, pymysql.OperationalError):
            time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{(home / 'log').read_text()}")
