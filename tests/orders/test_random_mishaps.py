"""Decisions, exports, kills, restores and damage in any order: no decision is lost, and no order is sent twice."""

import random
import shutil
import signal
from pathlib import Path

import pytest

from lanewise.tasks.handover import export_orders
from lanewise.tasks.targets.folder import Folder
from lanewise.warehouse.backups import back_up, restore
from lanewise.warehouse.errors import DamagedError, ExportError
from lanewise.warehouse.journal.file import Journal
from lanewise.warehouse.orders.outbox import settle, unsettled
from lanewise.warehouse.spare import Spare
from support.cases import day
from support.desks import DEPOT, Desk
from support.doomed_runs import exit_code, killed_at
from support.exports import DAMAGE, cut_in_half, overwrite, spoil, taken_from

SEEDS = [5]
# Where a process is killed: just before or just after a step.
IN_A_WRITE = [(Journal, "append", False), (Journal, "append", True), (Spare, "publish", True)]
IN_AN_EXPORT = [
    (Folder, step, is_done) for step in ("prepare", "deliver", "_write_receipt") for is_done in (False, True)
]
DAILY = DEPOT | dict(horizon=14, demand=[dict(site="Shop", item="tea", date=day(n), quantity=5) for n in range(2, 14)])


class Office:
    """A planner, an ERP, and what both know to be true."""

    def __init__(self, folder, draw):
        self.draw = draw
        self.desk = Desk(folder, DAILY)
        self.desk.run()
        self.book = self.desk.book
        self.path = self.desk.warehouse.path
        self.erp = folder / "erp"
        self.backups = [back_up(self.desk.warehouse)]
        self.undecided = self.book.orders()["order_id"].to_list()
        self.meant = set()
        self.received = []
        self.history = []

    def command(self, *words):
        return (*words, "--warehouse", self.path)

    def approve(self):
        order_id = self.undecided.pop()
        self.book.approve([order_id], quantity=self.draw.choice([None, 3]))
        self.meant.add(order_id)

    def cancel(self):
        self.book.cancel([self.undecided.pop()])

    def killed_approval(self):
        order_id = self.undecided.pop()
        moment = self.draw.choice(IN_A_WRITE)
        assert exit_code(killed_at, *moment, 1, *self.command("approve", order_id)) == -signal.SIGKILL
        if self.desk.order(order_id)["status"] == "approved":
            self.meant.add(order_id)

    def export(self):
        try:
            export_orders(self.book, self.erp)
        except ExportError:
            (batch,) = unsettled(self.book)
            settle(self.book, batch.name, batch.orders["order_id"][0] in self.received)
            export_orders(self.book, self.erp)
        self.received += taken_from(self.erp)
        assert set(self.received) == self.meant

    def killed_export(self):
        self.approve()
        moment = self.draw.choice(IN_A_WRITE + IN_AN_EXPORT)
        count = self.draw.choice([1, 2]) if moment in IN_A_WRITE else 1
        exit_code(killed_at, *moment, count, *self.command("export", "--out", self.erp))
        self.received += taken_from(self.erp)
        if self.draw.random() < 0.5:
            shutil.rmtree(self.erp, ignore_errors=True)

    def back_up(self):
        self.backups.append(back_up(self.desk.warehouse))

    def put_back(self):
        self.mend_journal()
        overwrite(self.path, self.draw.choice(self.backups).read_bytes())
        shutil.rmtree(self.erp, ignore_errors=True)  # so that only the journal knows what was sent

    def damage_warehouse(self):
        self.mend_journal()
        self.draw.choice(list(DAMAGE.values()))(self.path)
        with pytest.raises(DamagedError):
            self.book.approve_due()
        restore(self.desk.warehouse, self.draw.choice([None, *self.backups]))
        if self.desk.warehouse.latest() is None:
            self.desk.run()

    def damage_journal(self):
        self.mend_journal()
        path = Journal(self.path).path
        if path.exists():
            self.draw.choice([cut_in_half, spoil, Path.unlink])(path)
        if Journal(self.path).read().first_fault:
            with pytest.raises(DamagedError):
                export_orders(self.book, self.erp)
            restore(self.desk.warehouse)

    def mend_journal(self):
        """No design survives the loss of both copies, so each is brought up to date before the other is harmed."""
        restore(self.desk.warehouse)

    def check(self):
        history = self.desk.warehouse.query("FROM decisions ORDER BY number").rows()
        assert history[: len(self.history)] == self.history
        assert len(self.received) == len(set(self.received))
        assert set(self.received) <= self.meant
        self.history = history


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_no_decision_is_lost_and_no_order_is_sent_twice(seed, tmp_path):
    draw = random.Random(seed)
    office = Office(tmp_path, draw)
    steps = ["approve", "cancel", "killed_approval", "export", "killed_export", "killed_export"]
    steps += ["back_up", "put_back", "damage_warehouse", "damage_warehouse", "damage_journal"]
    draw.shuffle(steps)
    for step in ["approve", *steps, "export"]:
        print(step)  # shown if the test fails
        getattr(office, step)()
        office.check()
    exported = office.book.orders(status=["exported"])
    assert sorted(office.received) == sorted(exported["order_id"])
