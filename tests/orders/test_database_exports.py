"""Exports to a real PostgreSQL server."""

import pytest

from lanewise.sources.sql import write_orders
from lanewise.tasks.handover import export_orders
from lanewise.tasks.targets.database import Database
from lanewise.warehouse.errors import ExportError
from lanewise.warehouse.orders.targets import TargetError
from support.database_servers import PASSWORD, postgresql
from support.desks import depot_from
from support.exports import killed

pytestmark = pytest.mark.slow

KNOWN_ITEMS = """
create table known_items (item text primary key);
create table lanewise_orders (order_id text, item text references known_items deferrable initially deferred)
"""


@pytest.fixture(scope="module")
def server():
    with postgresql() as found:
        yield found


@pytest.fixture
def erp(server, monkeypatch):
    monkeypatch.setenv("DB_PASSWORD", PASSWORD)
    server[1].execute("drop table if exists lanewise_orders, lanewise_order_batches, known_items")
    return server[1]


@pytest.fixture
def copied(depot_approved, tmp_path_factory):
    """Makes copies of the warehouse alone, which know nothing of each other."""
    return lambda: depot_from(depot_approved, tmp_path_factory.mktemp("copy")).book


def taken(erp):
    return erp.execute("delete from lanewise_orders returning order_id").fetchall()


def test_an_export_that_is_killed_hands_over_once(server, erp, copied):
    book = copied()
    with killed(Database, "deliver", is_done=False):
        export_orders(book, None, server[0])
    assert erp.execute("select to_regclass('lanewise_orders')").fetchall() == [(None,)]
    with killed(Database, "deliver", is_done=True):
        export_orders(book, None, server[0])
    received = taken(erp)

    erp.execute("alter table lanewise_order_batches rename to elsewhere")
    with pytest.raises(ExportError, match="It is not known whether"):
        export_orders(book, None, server[0])
    erp.execute("alter table elsewhere rename to lanewise_order_batches")
    export_orders(book, None, server[0])
    assert sorted(received + taken(erp)) == sorted(book.orders(status=["exported"]).select("order_id").rows())
    assert len(received) == 2


@pytest.mark.parametrize(
    "forgetting", ["delete from lanewise_orders", "alter table lanewise_order_batches drop orders"]
)
def test_a_copy_does_not_send_what_the_database_has_had(server, erp, copied, forgetting):
    (sent,) = export_orders(copied(), None, server[0])
    erp.execute(forgetting)
    (found,) = export_orders(copied(), None, server[0])
    assert (found.name, found.was_there, found.differing) == (sent.name, True, ())
    assert erp.execute("select count(*) from lanewise_order_batches").fetchone() == (1,)


def test_a_batch_that_a_deferred_constraint_refuses_goes_back_to_approved(server, erp, copied, monkeypatch):
    def withdrawn_meanwhile(*args, real=write_orders.rehearse):
        erp.execute("insert into known_items values ('tea')")
        real(*args)
        erp.execute("delete from known_items")

    book = copied()
    erp.execute(KNOWN_ITEMS)
    with pytest.raises(ExportError, match=r"still approved\.\n.*foreign key"):
        export_orders(book, None, server[0])
    with monkeypatch.context() as patch, pytest.raises(ExportError, match=r"went back to approved\.\n.*foreign key"):
        patch.setattr(write_orders, "rehearse", withdrawn_meanwhile)
        export_orders(book, None, server[0])

    first, second = book.orders()["order_id"]
    book.cancel([first])
    erp.execute("insert into known_items values ('tea')")
    export_orders(book, None, server[0])
    assert taken(erp) == [(second,)]


def test_a_connection_that_breaks_after_its_commit_has_delivered(server, erp, copied, monkeypatch):
    def unacknowledged(*args, real=Database.deliver):
        real(*args)
        raise TargetError("The connection was lost.")

    monkeypatch.setattr(Database, "deliver", unacknowledged)
    book = copied()
    export_orders(book, None, server[0])
    assert len(taken(erp)) == book.orders(status=["exported"]).height == 2


def test_a_user_who_may_only_add_to_the_released_tables_can_still_export(server, erp, copied):
    export_orders(copied(), None, server[0])
    erp.execute("truncate lanewise_orders, lanewise_order_batches; alter table lanewise_order_batches drop orders")
    erp.execute(f"create role clerk login password '{PASSWORD}'")
    erp.execute("grant insert on lanewise_orders, lanewise_order_batches to clerk")
    export_orders(copied(), None, server[0].replace("planner:", "clerk:"))
    assert len(taken(erp)) == 2
