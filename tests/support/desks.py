"""A planner's mornings on a small network, without the files and steps of a whole run."""

import shutil

import polars as pl

from lanewise.planner.prepare.steps import prepare
from lanewise.warehouse.orders.book import OrderBook
from lanewise.warehouse.past import past_in
from lanewise.warehouse.store import Warehouse
from support.cases import START, day, plan, unchecked

# The depot has the tea that the shop wants on day 2 and day 4, and the road takes two days.
DEPOT = dict(
    items=[dict(item="tea", whole_units=True)],
    stock=[dict(site="Depot", item="tea", quantity=100)],
    lanes=[dict(origin="Depot", destination="Shop", lead_time=2, unit_cost=1)],
    policies=[dict(site="Shop", holding_cost=0.5)],
    demand=[dict(site="Shop", item="tea", date=day(number), quantity=10) for number in (2, 4)],
)
# The shop buys the same tea itself.
BUYER = dict(
    supply=[dict(site="Shop", item="tea", lead_time=2, unit_cost=3)],
    policies=DEPOT["policies"],
    demand=DEPOT["demand"],
)


def decided_state(warehouse, case):
    prepared = prepare(case, past_in(warehouse))
    return prepared, prepared.decisions


class Desk:
    def __init__(self, folder, inputs):
        self.warehouse = Warehouse(folder / "w.duckdb")
        self.book = OrderBook(self.warehouse.path)
        self.inputs = inputs

    def opened(self, today=0, **changes):
        settings = dict(as_of=day(today), horizon=7 - today, workers=1, method="exact")
        return decided_state(self.warehouse, unchecked(**settings | self.inputs | changes))

    def run(self, today=0, meanwhile=lambda: None, status="published", **changes):
        """Plan and publish. Returns the run's id."""
        case, decisions = self.opened(today, **changes)
        meanwhile()
        return self.warehouse.publish(case, plan(case), source="in", decisions=decisions, status=status)

    def id_of(self, start):
        return self.book.orders().filter(start_date=day(start))["order_id"].item()

    def order(self, order_id):
        return self.book.orders().filter(order_id=order_id).row(0, named=True)

    def listed(self):
        """The start, quantity and status of each order."""
        return by_day(self.book.orders(), "start_date", "quantity", "status")

    def shipped(self):
        return by_day(self.warehouse.query("FROM latest_shipments"), "depart_date", "quantity")


def depot_from(warehouse, folder):
    """A desk on a copy of the warehouse's file alone."""
    folder.mkdir(exist_ok=True)
    shutil.copy(warehouse, folder)
    return Desk(folder, DEPOT)


def by_day(rows, date, *columns):
    return sorted(rows.select((pl.col(date) - START).dt.total_days(), *columns).rows())
