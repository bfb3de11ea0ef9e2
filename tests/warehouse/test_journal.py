"""The journal has every decision, whatever happens to the warehouse, and the other way round."""

import json

import polars as pl
import pytest

from lanewise.warehouse import spare
from lanewise.warehouse.backups import restore
from lanewise.warehouse.errors import DamagedError, WarehouseError
from lanewise.warehouse.journal.file import End, Journal
from lanewise.warehouse.journal.record import Decision
from lanewise.warehouse.orders.log import log
from lanewise.warehouse.orders.release import release
from support.desks import DEPOT, Desk, depot_from
from support.exports import cut_in_half, overwrite, spoil


@pytest.fixture
def desk(depot_planned, tmp_path):
    return depot_from(depot_planned, tmp_path)


@pytest.fixture
def journal(tmp_path):
    """Three steps, which end with the decisions 2, 3 and 5."""
    rows = [{"number": number, "decided_at": time} for number, time in enumerate("aabcc", start=1)]
    journal = Journal(tmp_path / "j.duckdb")
    journal.append(End(), "id", [Decision(*row.values(), json.dumps(row)) for row in rows])
    return journal


def decisions(desk):
    return desk.warehouse.query("FROM decisions ORDER BY number")


def test_a_journal_cut_at_any_byte_has_its_whole_steps_and_can_be_added_to(journal):
    whole = journal.path.read_bytes()
    everything = journal.read().record
    lasts = set()
    for size in range(len(whole) + 1):
        journal.path.write_bytes(whole[:size])
        contents = journal.read()
        assert contents.first_fault is None
        assert journal.end() in (contents.end, None)
        lasts.add(contents.record.last)
        if size % 20 == 0:
            journal.append(contents.end, "id", contents.record.lacks(everything))
            assert journal.path.read_bytes() == whole
    assert lasts == {0, 2, 3, 5}


@pytest.mark.parametrize("bit", [1, 2, 128])
def test_no_changed_byte_goes_unnoticed_or_changes_a_decision(journal, bit):
    whole = journal.path.read_bytes()
    everything = journal.read().record.decisions
    for position in range(len(whole) - 1):
        journal.path.write_bytes(whole[:position] + bytes([whole[position] ^ bit]) + whole[position + 1 :])
        contents = journal.read()
        assert contents.first_fault, position
        assert contents.record.decisions.items() <= everything.items()


@pytest.mark.slow
def test_an_old_copy_shows_every_later_decision_and_takes_them_in(desk):
    held = desk.run(status="held")
    old = desk.warehouse.path.read_bytes()
    desk.book.approve([desk.id_of(0)], quantity=14, by='Zoë "Z"\nO\'Neil')
    release(desk.warehouse, held)
    with desk.book.writing() as db:
        log(db, "override", pl.DataFrame({"item": ["tea"]}), "Ann", {"factor": 1.5})  # a kind that is yet to come
    before = decisions(desk)
    overwrite(desk.warehouse.path, old)
    for _ in range(2):
        assert decisions(desk).equals(before)
        assert desk.warehouse.latest() == held
        desk.warehouse.record_failure("in", None, "any write")
    assert before["details"].to_list() == [None, None, '{"factor": 1.5}']
    assert desk.listed() == [(0, 14, "approved"), (2, 10, "proposed")]


@pytest.mark.slow
def test_a_journal_that_is_missing_cut_or_old_is_written_again(desk, caplog):
    path = Journal(desk.warehouse.path).path
    desk.book.approve_due()
    old = path.read_bytes()
    desk.book.cancel([desk.id_of(2)])
    whole = path.read_bytes()
    assert whole.startswith(old)
    overwrite(path, whole + b'{"number":3,')
    desk.warehouse.record_failure("in", None, "any write")
    assert path.read_bytes() == whole
    for mishap in (path.unlink, lambda: cut_in_half(path), lambda: overwrite(path, old)):
        mishap()
        caplog.clear()
        assert decisions(desk).height == 2
        desk.warehouse.record_failure("in", None, "any write")
        assert path.read_bytes() == whole
        assert "was missing or behind" in caplog.text


@pytest.mark.slow
def test_the_spare_has_the_decisions_when_the_warehouse_is_old_and_the_journal_is_gone(desk, depot_planned):
    desk.book.approve_due()
    desk.warehouse.record_failure("in", None, "any write")
    overwrite(desk.warehouse.path, depot_planned.read_bytes())
    Journal(desk.warehouse.path).path.unlink()
    desk.warehouse.record_failure("in", None, "any write")
    assert decisions(desk)["action"].to_list() == ["approve"]


@pytest.mark.parametrize("message", ["from different warehouses", "different decisions, from number 2 on"])
@pytest.mark.slow
def test_a_journal_with_another_history_is_refused_and_left_alone(desk, tmp_path, message):
    desk.book.approve_due()
    if "warehouses" in message:
        other = Desk(tmp_path / "other", DEPOT)
        other.run()
    else:
        other = depot_from(desk.warehouse.path, tmp_path / "other")
        other.book.cancel([other.id_of(2)])
        desk.book.approve([desk.id_of(2)])
    overwrite(desk.warehouse.path, other.warehouse.path.read_bytes())
    files = (desk.warehouse.path, Journal(desk.warehouse.path).path, spare.private(desk.warehouse.path, "spare"))
    before = [file.read_bytes() for file in files]
    for use in (desk.book.orders, desk.book.approve_due, lambda: restore(desk.warehouse)):
        with pytest.raises(WarehouseError, match=message):
            use()
    assert [file.read_bytes() for file in files] == before


@pytest.mark.slow
def test_a_spoilt_journal_is_mended_from_the_warehouse(desk):
    path = Journal(desk.warehouse.path).path
    desk.book.approve_due()
    whole = path.read_bytes()
    spoil(path, b"through")
    with pytest.raises(DamagedError, match=r"journal .* is damaged from line 1"):
        desk.book.approve_due()
    restored = restore(desk.warehouse)
    assert (restored.lost, restored.may_lack_newest, len(restored.set_aside)) == (0, False, 1)
    assert path.read_bytes() == whole


@pytest.mark.slow
def test_a_decision_that_could_not_be_published_is_not_in_the_journal(desk, monkeypatch):
    def held_open(*_):
        raise PermissionError("another program has the file open")

    first = desk.id_of(0)
    desk.book.approve([first])
    with monkeypatch.context() as patch, pytest.raises(WarehouseError, match="Nothing was stored"):
        patch.setattr(spare, "_replace", held_open)
        desk.book.cancel([first])
    assert decisions(desk)["action"].to_list() == ["approve"]
