"""Every released format must open whole in every later release.

formats/ has a warehouse written in each. After adding a migration, add its sample with

    PYTHONPATH=tests python tests/warehouse/test_format.py
"""

import lzma
import shutil
import sqlite3
import struct
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import pytest
from polars.testing import assert_frame_equal

from lanewise.planner.review.changes import CHANGES
from lanewise.planner.review.explain.tables import EXPLANATIONS
from lanewise.schemas.declarations.results import RESULTS
from lanewise.schemas.declarations.tables import TABLES
from lanewise.tasks.handover import export_orders
from lanewise.warehouse import format as formats
from lanewise.warehouse.backups import back_up, restore
from lanewise.warehouse.errors import WarehouseError
from lanewise.warehouse.opening import opening_state
from lanewise.warehouse.orders.book import OrderBook
from lanewise.warehouse.spare import private
from lanewise.warehouse.store import Warehouse
from lanewise.warehouse.tables import BY_RUN_ID
from support.cases import START, dataset, day
from support.stored import contents, worked
from support.worked_plans import FRESH, LANES, PLANT, TIMED, TOURS

SAMPLES = Path(__file__).with_name("formats")
# Formats 3 and 4 came out together, so no file is in format 3.
VERSIONS = [version for version in range(1, len(formats.MIGRATIONS) + 1) if version != 3]
WITHOUT_COMMENT = """
SELECT name FROM (
    SELECT table_name AS name, comment, internal FROM duckdb_tables()
    UNION ALL SELECT view_name, comment, internal FROM duckdb_views()
    UNION ALL SELECT table_name || '.' || column_name, comment, internal FROM duckdb_columns()
)
WHERE NOT internal AND coalesce(comment, '') = ''
"""


def sample_of(version):
    """Its name holds a digest of the migrations that made it, so editing one of them loses the sample."""
    text = "".join(path.read_text(encoding="utf-8") for path in formats.MIGRATIONS[:version])
    return SAMPLES / f"{version}-{sha256(text.encode()).hexdigest()[:8]}.duckdb.xz"


def write_sample():
    with TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder, "w.duckdb"))
        warehouse.publish(*worked(TOURS), source="in", run_id="tours", status="scenario", name="vans")
        warehouse.publish(*worked(LANES, capacity="site,storage\nB,10"), source="in", run_id="lanes")
        for name, example in dict(plant=PLANT, fresh=FRESH, timed=TIMED).items():
            warehouse.publish(*worked(example), source="in", run_id=name, status="scenario", name=name)
        OrderBook(warehouse.path).approve_due(by="ann")
        warehouse.record_failure("in", START, "The input has 1 problem.")
        SAMPLES.mkdir(exist_ok=True)
        sample_of(VERSIONS[-1]).write_bytes(lzma.compress(warehouse.path.read_bytes()))


def unpacked(version, folder):
    assert sample_of(version).exists(), "A released migration was edited, or a new one has no sample yet."
    (path := folder / "w.duckdb").write_bytes(lzma.decompress(sample_of(version).read_bytes()))
    return Warehouse(path)


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("new") / "w.duckdb")
    warehouse.record_failure("in", START, "none")
    return warehouse


def test_the_migrations_make_the_declared_columns(new):
    declared = {f"main.{name}": table.schema for name, table in (RESULTS | EXPLANATIONS).items()}
    declared |= {f"lanewise_store.{name}": table.schema for name, table in TABLES.items()}
    declared["main.plan_changes"] = dict(CHANGES)
    stored = contents(new.path)
    assert {name: dict(list(stored[name].schema.items())[1:]) for name in declared} == declared
    by_run = {name.removeprefix("main.") for name, rows in stored.items() if "run_id" in rows.columns}
    assert by_run == set(BY_RUN_ID)


def test_every_table_view_and_column_has_a_comment(new):
    assert new.query(WITHOUT_COMMENT).rows() == []
    comment = "SELECT comment FROM duckdb_columns() WHERE table_name = 'latest_shipments' AND column_name = 'quantity'"
    assert new.query(comment).item() == RESULTS["shipments"]["quantity"].help


def test_the_file_has_the_storage_version_of_duckdb_1_0(new):
    assert struct.unpack_from("<4sQ", new.path.read_bytes(), 8) == (b"DUCK", 64)


@pytest.mark.slow
@pytest.mark.parametrize("version", VERSIONS)
def test_a_released_format_opens_whole(version, tmp_path):
    warehouse = unpacked(version, tmp_path)
    before = contents(warehouse.path)
    stale = dataset(**LANES.inputs | dict(as_of=day(1), stock=f"site,item,quantity,date\nA,part,20,{START}"))
    assert opening_state(warehouse, stale)["in_transit"]["quantity"].to_list() == [10]
    run_id = warehouse.publish(*worked(), source="in")
    assert warehouse.plan("tours").summary.objective == pytest.approx(sum(TOURS.costs.values()))
    assert warehouse.dataset("lanes")["demand"]["quantity"].sum() == 10
    assert warehouse.query(WITHOUT_COMMENT).rows() == []
    after = contents(warehouse.path)
    del before["lanewise_store.format"]
    for name, rows in before.items():
        key = rows.columns[0]
        assert_frame_equal(after[name].select(rows.columns).join(rows, on=key, how="semi"), rows, check_row_order=False)
    for name in ("periods", "stock_ledger", "order_status", "cost_to_serve", "kpi_supply", "kpi_lanes"):
        old, fresh = (after[f"main.{name}"].filter(run_id=run).drop("run_id") for run in ("lanes", run_id))
        assert_frame_equal(old, fresh)


@pytest.mark.slow
def test_the_decisions_of_format_4_move_into_the_journal(tmp_path):
    """The release wrote this one: of three orders, one was exported, one cancelled, and one approved since."""
    path = tmp_path / "w.duckdb"
    released = lzma.decompress((SAMPLES / "with-decisions-4.duckdb.xz").read_bytes())
    path.write_bytes(released)
    before = contents(path)["main.decisions"]
    book = OrderBook(path)
    assert book.orders()["status"].to_list() == ["exported", "cancelled", "approved"]
    assert back_up(book.warehouse).read_bytes() == released

    for sent in ([7], []):
        batches = export_orders(book, tmp_path / "erp")
        assert [batch.orders["quantity"].item() for batch in batches] == sent
        shutil.rmtree(tmp_path / "erp", ignore_errors=True)
        path.unlink()
        path.write_bytes(released)

    for file in (path, private(path, "spare")):
        file.unlink()
    restore(book.warehouse)
    after = contents(path)["main.decisions"]
    assert_frame_equal(after.head(-2).select(before.columns), before)
    assert after["action"].tail(2).to_list() == ["send", "export"]


@pytest.mark.slow
def test_the_runs_of_format_1_get_their_networks(tmp_path):
    warehouse = unpacked(1, tmp_path)
    warehouse.path.chmod(0o644)
    with duckdb.connect(warehouse.path) as db:
        for table in ("demand", "supply", "stock"):
            of_tours = "SELECT source_id FROM lanewise_store.run_inputs WHERE run_id = 'tours'"
            db.execute(f"UPDATE lanewise_store.{table} SET item = 'other' WHERE input_id IN ({of_tours})")
    warehouse.publish(*worked(), source="in")
    networks = warehouse.query("SELECT network FROM runs ORDER BY number")["network"].to_list()
    assert networks == ["network-1", "network-2", None, "network-2"]


@pytest.mark.slow
def test_a_later_release_migrates_when_it_writes_and_not_when_it_reads(tmp_path, monkeypatch):
    warehouse = unpacked(VERSIONS[-1], tmp_path)
    migration = tmp_path / "next.sql"
    warehouse.record_failure("in", START, "leaves a spare in the old format")
    migration.write_text("ALTER TABLE shipments ADD COLUMN pallets BIGINT DEFAULT 7;")
    monkeypatch.setattr(formats, "MIGRATIONS", [*formats.MIGRATIONS, migration])
    before = warehouse.path.read_bytes()
    assert warehouse.query("SELECT sum(pallets)::INT FROM latest_shipments").item() == 28
    assert warehouse.path.read_bytes() == before
    for _ in range(2):
        warehouse.record_failure("in", START, "later")
        assert contents(warehouse.path)["main.shipments"]["pallets"].to_list() == [7] * 6


def newer(path):
    unpacked(VERSIONS[-1], path.parent)
    duckdb.connect(path).execute("UPDATE lanewise_store.format SET version = 99").close()


OTHERS = {
    "Upgrade Lanewise": newer,
    "DuckDB database with other tables": lambda path: duckdb.connect(path).execute("CREATE TABLE runs (x INT)").close(),
    "not a DuckDB database": lambda path: sqlite3.connect(path).execute("CREATE TABLE runs (x)").connection.close(),
    "is not a Lanewise warehouse": lambda path: path.write_text("site,item\n"),
    "w.duckdb is damaged: the file has been cut short": lambda path: path.write_bytes(
        lzma.decompress(sample_of(1).read_bytes())[:20_000]
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("message", OTHERS)
def test_a_newer_foreign_or_damaged_file_is_refused_and_left_alone(tmp_path, message):
    OTHERS[message](path := tmp_path / "w.duckdb")
    warehouse = Warehouse(path)
    before = path.read_bytes()
    for use in (lambda: opening_state(warehouse, worked()[0]), lambda: warehouse.record_failure("in", START, "why")):
        with pytest.raises(WarehouseError, match=message):
            use()
    assert path.read_bytes() == before
    assert {file.name for file in tmp_path.iterdir()} <= {"w.duckdb", ".w.duckdb.lock"}


def test_the_empty_database_that_a_client_makes_is_taken_over(tmp_path):
    duckdb.connect(path := tmp_path / "w.duckdb").close()
    Warehouse(path).record_failure("in", START, "why")
    assert Warehouse(path).query("FROM runs").height == 1
    assert struct.unpack_from("<Q", path.read_bytes(), 12) == (64,)


if __name__ == "__main__":
    write_sample()
