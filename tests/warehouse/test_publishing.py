"""Whole or nothing, whoever else has the file open and whatever happens to the writer."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import duckdb
import pytest

from lanewise.warehouse.errors import WarehouseError
from lanewise.warehouse.spare import Spare, private
from lanewise.warehouse.store import Warehouse
from lanewise.warehouse.writing import writing
from support.cases import START
from support.stored import assert_same_contents, contents, worked

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX renames and signals")

CLIENT = """
import sys, duckdb
db = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
for sql in sys.stdin:
    print(db.execute(sql).fetchall(), flush=True)
"""

# Runs a publication that dies at its nth operation on a file, for n = 1, 2, ... until one gets through.
# Each is forked before DuckDB or Polars have started a thread, and each starts from the same files.
KILLED = """
import os, shutil, signal, sys
from datetime import date
from pathlib import Path
from lanewise.warehouse import store
from lanewise.warehouse.history import runs

def die_at(n):
    def hook(event, arguments):
        nonlocal n
        if event in ("os.rename", "os.link", "os.chmod") or event == "open" and str(arguments[0]).endswith("seal"):
            n -= 1
            if n == 0:
                os.kill(os.getpid(), signal.SIGKILL)
    sys.addaudithook(hook)
    store.add_run = lambda *a, **k: (runs.add_run(*a, **k), hook("os.link", ()))

for n in range(1, 20):
    warehouse = store.Warehouse(Path(sys.argv[1], f"{n:02}", "w.duckdb"))
    if not (child := os.fork()):
        shutil.copytree(Path(sys.argv[1]).with_name("seed"), warehouse.path.parent)
        warehouse.record_failure("in", date.today(), "before")
        die_at(n)
        warehouse.record_failure("in", date.today(), "killed")
        os._exit(0)
    if (status := os.waitpid(child, 0)[1]) != signal.SIGKILL:
        sys.exit(status != 0)
"""


@pytest.fixture(scope="module")
def seed(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("seed") / "w.duckdb")
    warehouse.publish(*worked(), source="in", run_id="first")
    return warehouse.path


@pytest.fixture
def warehouse(seed, tmp_path):
    """A file copied here on its own, with two runs and a spare."""
    warehouse = Warehouse(shutil.copy(seed, tmp_path))
    fail(warehouse, "second")
    return warehouse


def fail(warehouse, reason):
    return warehouse.record_failure("in", START, reason)


def reasons(warehouse):
    return warehouse.query("SELECT coalesce(reason, run_id) FROM runs ORDER BY number").to_series().to_list()


@contextmanager
def client(path, mode):
    command = [sys.executable, "-c", CLIENT, path, mode]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def ask(sql):
            print(sql, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        assert ask("SELECT 1") == "[(1,)]"
        yield ask


@pytest.mark.slow
def test_the_history_is_not_copied_and_both_files_hold_it_all(warehouse, monkeypatch):
    monkeypatch.setattr(Spare, "copy_published", lambda spare: pytest.fail("copied the whole warehouse"))
    for storage in (50, 60, 50):
        warehouse.publish(*worked(capacity=f"site,storage\nB,{storage}", keep_runs=2), source="in")
    before = contents(warehouse.path)
    fail(warehouse, "last")
    after = contents(warehouse.path)
    assert after.pop("main.runs").head(3).height == before.pop("main.runs").height == 3
    assert_same_contents(before, after)
    assert sorted(after["lanewise_store.capacity"]["storage"]) == [50, 60]


@pytest.mark.slow
def test_no_write_to_any_table_is_lost_as_the_two_files_take_turns(warehouse, monkeypatch):
    def write(sql):
        with writing(warehouse.path) as db:
            db.execute(sql)

    write("CREATE TABLE notes AS SELECT 'a' AS note; CREATE TABLE lanewise_store.steps (run_id VARCHAR, step INT)")
    write("INSERT INTO notes VALUES ('b'), ('b'); INSERT INTO lanewise_store.steps VALUES ('first', 1)")
    monkeypatch.setattr(Spare, "copy_published", lambda spare: pytest.fail("copied the whole warehouse"))
    write(
        "UPDATE notes SET note = 'c' WHERE note = 'a'; UPDATE lanewise_store.steps SET step = 2; DELETE FROM costs;"
        "INSERT INTO kpis SELECT run_id, 'added later', 1 FROM runs"
    )
    before = contents(warehouse.path)
    write("SELECT 1")
    assert_same_contents(before, contents(warehouse.path))
    assert before["main.notes"]["note"].to_list() == ["b", "b", "c"]


@pytest.mark.slow
@posix
@pytest.mark.parametrize("mode", ["read", "write"])
def test_an_open_client_blocks_nothing_and_keeps_its_view(warehouse, mode):
    warehouse.path.chmod(0o644)
    with client(warehouse.path, mode) as ask:
        if mode == "write":
            ask("DELETE FROM shipments")  # leaves a log beside the file, which must not reach the next version
        assert warehouse.latest() == "first"
        for reason in ("third", "fourth", "fifth"):
            fail(warehouse, reason)
        assert ask("SELECT count(reason) FROM runs") == "[(1,)]"
    assert reasons(warehouse) == ["first", "second", "third", "fourth", "fifth"]
    assert warehouse.query("FROM latest_shipments").height == 4


@pytest.mark.slow
@posix
def test_whoever_has_the_file_open_or_linked_never_sees_it_change(warehouse, tmp_path):
    with warehouse.path.open("rb") as backup, duckdb.connect(warehouse.path, read_only=True) as notebook:
        before = backup.read()
        fail(warehouse, "third")
        linked = tmp_path / "linked.duckdb"
        os.link(warehouse.path, linked)
        fail(warehouse, "fourth")
        fail(warehouse, "fifth")
        backup.seek(0)
        assert backup.read() == before
        assert notebook.sql("FROM runs").shape[0] == 2
    assert reasons(Warehouse(linked)) == ["first", "second", "third"]


@pytest.mark.slow
def test_writers_and_readers_at_once(warehouse):
    def write_and_read(number):
        run_id = fail(Warehouse(warehouse.path), f"writer {number}")
        return warehouse.resolve(run_id) == run_id

    other = f"from lanewise.warehouse.store import Warehouse; Warehouse({str(warehouse.path)!r})"
    with (
        subprocess.Popen([sys.executable, "-c", f"{other}.record_failure('in', None, 'process')"]) as process,
        ThreadPoolExecutor(3) as pool,
    ):
        assert all(pool.map(write_and_read, range(4)))
    assert process.returncode == 0
    assert warehouse.query("SELECT number FROM runs ORDER BY 1")["number"].to_list() == [*range(1, 8)]


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["deleted", "garbled", "restored"])
def test_the_published_file_is_the_truth(warehouse, seed, mishap):
    spare = private(warehouse.path, "spare")
    if mishap == "deleted":
        spare.unlink()
    elif mishap == "garbled":
        facts = spare.stat()
        spare.chmod(0o644)
        spare.write_bytes(b"?" * facts.st_size)
        os.utime(spare, ns=(facts.st_atime_ns, facts.st_mtime_ns))
    else:
        warehouse.path.unlink()
        shutil.copy(seed, warehouse.path)
    fail(warehouse, "third")
    assert reasons(warehouse) == (["first", "third"] if mishap == "restored" else ["first", "second", "third"])


@pytest.mark.slow
def test_deleting_the_published_file_starts_afresh(warehouse):
    warehouse.path.unlink()
    fail(warehouse, "new")
    assert reasons(warehouse) == ["new"]


@pytest.mark.slow
@posix
def test_a_writer_killed_at_any_step_leaves_the_old_version_or_the_new(seed, tmp_path):
    shutil.copytree(seed.parent, tmp_path / "seed")
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "tries"], check=True)
    outcomes = []
    for folder in sorted((tmp_path / "tries").iterdir()):
        fail(warehouse := Warehouse(folder / "w.duckdb"), "after")
        outcomes.append(tuple(reasons(warehouse)))
    assert len(outcomes) > 5
    assert set(outcomes) == {("first", "before", "after"), ("first", "before", "killed", "after")}


@pytest.mark.slow
@posix
@pytest.mark.parametrize("room", [0.001, 1.0])
def test_a_full_disk_loses_nothing(warehouse, room):
    import resource

    before = warehouse.path.read_bytes()
    (case, plan) = worked()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(room * private(warehouse.path, "spare").stat().st_size), limits[1]))
    try:
        with pytest.raises(WarehouseError, match="Nothing was stored"):
            warehouse.publish(case, plan, source="in")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert warehouse.path.read_bytes() == before
    assert {path.name for path in warehouse.path.parent.iterdir()} <= {"w.duckdb", ".w.duckdb.lock"}
    fail(warehouse, "third")
    assert reasons(warehouse) == ["first", "second", "third"]


@pytest.mark.slow
def test_an_interrupt_between_two_tables_publishes_nothing(warehouse, monkeypatch):
    from lanewise.warehouse import store

    def insert(db, table, *rest, real=store.insert):
        if table == "kpis":
            raise KeyboardInterrupt
        real(db, table, *rest)

    before = warehouse.path.read_bytes()
    monkeypatch.setattr(store, "insert", insert)
    with pytest.raises(KeyboardInterrupt):
        warehouse.publish(*worked(), source="in")
    assert warehouse.path.read_bytes() == before
