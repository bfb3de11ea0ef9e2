"""`lanewise backup` and `restore`, and what is said of a warehouse that needs them."""

import re
import shutil
from pathlib import Path

import pytest

from lanewise.tasks.handover import export_orders
from lanewise.warehouse.errors import DamagedError, OrderError
from lanewise.warehouse.journal.file import Journal
from lanewise.warehouse.spare import private
from support.command import invoke
from support.desks import DEPOT, Desk, depot_from
from support.doomed_runs import exit_code, killed_at
from support.exports import DAMAGE, cut_in_half, overwrite, spoil
from support.sources_to_plan import shop

DECIDED = [(0, 10, "exported"), (2, 10, "proposed")]


@pytest.fixture(scope="module")
def exported(depot_planned, tmp_path_factory):
    desk = depot_from(depot_planned, tmp_path_factory.mktemp("exported"))
    shutil.copy(desk.warehouse.path, desk.warehouse.path.with_name("old.duckdb"))
    desk.book.approve_due()
    export_orders(desk.book, tmp_path_factory.mktemp("erp"))
    return desk.warehouse.path.parent


@pytest.fixture
def desk(exported, tmp_path, in_tmp_path):
    shutil.copytree(exported, tmp_path, dirs_exist_ok=True)
    return Desk(tmp_path, DEPOT)


def command(*words):
    return invoke(*words, "--warehouse", "w.duckdb")


@pytest.mark.slow
@pytest.mark.parametrize("message", DAMAGE)
def test_a_damaged_warehouse_is_named_as_such_keeps_its_spare_and_is_restored(desk, message):
    spare = private(desk.warehouse.path, "spare")
    desk.warehouse.record_failure("in", None, "so that the spare is sealed")
    before = spare.read_bytes()
    DAMAGE[message](desk.warehouse.path)
    for words in (["run", shop(Path("in"))], ["export", "--out", "erp"], ["backup"], ["sql", "FROM orders"]):
        refused = command(*words)
        assert refused.returncode == 1
        assert re.search(message, refused.stderr), words
        assert "lanewise restore" in refused.stderr
        assert "disk" not in refused.stderr
    assert spare.read_bytes() == before

    assert "with 3 decisions" in command("restore").stdout
    assert desk.listed() == DECIDED
    assert export_orders(desk.book, Path("erp")) == []


@pytest.mark.slow
def test_a_refused_decision_keeps_the_spare(desk):
    with pytest.raises(OrderError):
        desk.book.cancel(["S-NOTHING"])
    cut_in_half(desk.warehouse.path)
    assert "Its plans are those of" in command("restore").stdout
    assert desk.listed() == DECIDED


@pytest.mark.slow
def test_a_restore_does_not_take_a_decision_that_was_killed_before_it_was_recorded(desk):
    exit_code(killed_at, Journal, "append", False, 1, "approve", desk.id_of(2), "--warehouse", desk.warehouse.path)
    cut_in_half(desk.warehouse.path)
    assert "with 3 decisions" in command("restore").stdout
    assert desk.listed() == DECIDED


@pytest.mark.slow
def test_restoring_a_backup_keeps_the_decisions_made_since_and_the_file_that_it_replaces(desk):
    assert "nothing to restore" in command("restore").stdout
    replaced = desk.warehouse.path.read_bytes()
    Journal(desk.warehouse.path).path.unlink()
    assert command("restore", "old.duckdb").returncode == 0
    assert desk.listed() == DECIDED
    assert [file.read_bytes() for file in Path().glob("w-replaced-*.duckdb")] == [replaced]


@pytest.mark.slow
def test_a_backup_is_one_file_with_every_decision(desk, tmp_path):
    overwrite(desk.warehouse.path, Path("old.duckdb").read_bytes())
    assert command("backup", "elsewhere/w.duckdb").returncode == 0
    assert [file.name for file in Path("elsewhere").iterdir()] == ["w.duckdb"]
    assert Desk(tmp_path / "elsewhere", DEPOT).listed() == DECIDED


@pytest.mark.slow
def test_a_file_that_will_not_do_is_refused(desk):
    before = desk.warehouse.path.read_bytes()
    cut_in_half(Path("old.duckdb"))
    for words, message in [
        (["backup", "old.duckdb"], "replaces nothing"),
        (["backup", "old.duckdb/copy"], "cannot be written"),
        (["restore", "old.duckdb"], "is damaged"),
        (["restore", "w.duckdb.journal"], "is not a warehouse"),
        (["restore", "none.duckdb"], "There is no file"),
    ]:
        refused = command(*words)
        assert (refused.returncode, message in refused.stderr) == (2, True), words
    assert desk.warehouse.path.read_bytes() == before
    assert "There is no warehouse" in invoke("restore").stderr


@pytest.mark.slow
def test_what_is_left_of_the_journal_alone_is_enough_to_send_nothing_twice(desk):
    for path in (desk.warehouse.path, private(desk.warehouse.path, "spare")):
        path.unlink()
    spoil(Journal(desk.warehouse.path).path, b'"approve"')
    with pytest.raises(DamagedError):
        desk.run()
    said = command("restore").stdout
    assert "1 decision could not be recovered" in said
    assert "--set network=network-1" in said
    desk.run()
    assert desk.listed() == DECIDED
