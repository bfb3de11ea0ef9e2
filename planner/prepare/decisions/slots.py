"""A slot is what one decision is about: an item, a way to get it to a site, and a period.

A plan has one order in each slot that it uses, and a firm row fixes one slot's quantity.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import polars as pl

from ....schemas.declarations.columns import Table
from ....schemas.declarations.results import RESULTS
from ....schemas.declarations.tables import TABLES
from ....schemas.timeline import Timeline

ROUTE = ["family", "source", "destination", "via"]
SLOT = [*ROUTE, "item", "date"]
_ORDER = {
    **dict.fromkeys(("origin", "destination", "via", "item"), pl.String),
    **dict.fromkeys(("start_date", "arrive_date"), pl.Date),
    "quantity": pl.Float64,
}


@dataclass(frozen=True)
class Layout:
    """A table that holds orders, and its name for each column of an order that has another name there."""

    table: Table
    names: Mapping[str, str]

    def read(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows under an order's names. What the table does not say is null."""
        return rows.select(
            (pl.col(source) if source in rows.columns else pl.repeat(None, pl.len())).cast(dtype).alias(name)
            for name, dtype in _ORDER.items()
            for source in [self.names.get(name, name)]
        )

    def written(self, orders: pl.DataFrame) -> pl.DataFrame:
        """The orders as rows of the table."""
        renamed = {self.names.get(name, name): name for name in _ORDER}
        return self.table.conform(orders.select(**renamed))


@dataclass(frozen=True)
class Family:
    """Orders of one sort: where a plan lists them, and where they are made firm. Buying and making are one family."""

    name: Literal["supply", "ship", "tour", "contract"]
    result: Layout
    firm: Layout

    def planned(self, rows: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
        """Rows of the result table as orders with their slots, one for one."""
        return with_slots(self.result.read(rows).with_columns(kind=pl.lit(self.name)), timeline)

    def fixed(self, rows: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
        """Rows of the firm table as orders with their slots. Tours and contracts share a table."""
        orders = self.firm.read(rows).with_columns(kind=pl.lit(self.name))
        return with_slots(orders if self.name == "supply" else orders.drop_nulls("via"), timeline)


_SUPPLY = {"destination": "site", "via": "process", "start_date": "date"}
_SHIP = {"via": "mode", "start_date": "depart_date"}
_TOUR = {"origin": "depot", "destination": "site", "via": "vehicle", "start_date": "date", "arrive_date": "date"}
_CARRIED = {"via": "contract", "start_date": "pickup_date", "arrive_date": "delivery_date"}
_DROPPED = {"destination": "site", "via": "contract", "arrive_date": "date"}

FAMILIES = (
    Family(
        "supply",
        Layout(RESULTS["production"], _SUPPLY | {"arrive_date": "ready_date"}),
        Layout(TABLES["firm_production"], _SUPPLY),
    ),
    Family("ship", Layout(RESULTS["shipments"], _SHIP), Layout(TABLES["firm_shipments"], _SHIP)),
    Family("tour", Layout(RESULTS["tours"], _TOUR), Layout(TABLES["firm_deliveries"], _TOUR)),
    Family("contract", Layout(RESULTS["contract_moves"], _CARRIED), Layout(TABLES["firm_deliveries"], _DROPPED)),
)


def slot_day() -> pl.Expr:
    """The day that places an order: its start, but for a carrier, whose pickups the planner arranges, its delivery."""
    return pl.when(kind="contract").then("arrive_date").otherwise("start_date")


def with_slots(orders: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """Add the columns of SLOT that an order does not have: `family`, `source` and the period's first `date`."""
    return orders.with_columns(
        family=pl.when(pl.col("kind").is_in(["buy", "make"])).then(pl.lit("supply")).otherwise("kind"),
        source=pl.when(pl.col("kind") != "contract").then("origin"),
        date=timeline.first_day(timeline.period_of(slot_day())),
    )


def shifted(column: str, periods: pl.Expr, timeline: Timeline) -> pl.Expr:
    """The first day of the period that is so many after the column's. With no shift, the day stays as it is."""
    moved = timeline.first_day(timeline.period_of(pl.col(column)) + periods)
    return pl.when(periods != 0).then(moved).otherwise(column).alias(column)


def beside(rows: pl.DataFrame, other: pl.DataFrame, on: list[str] = SLOT) -> pl.DataFrame:
    """A left join in which an empty origin or process matches another."""
    return rows.join(other, on=on, how="left", nulls_equal=True, maintain_order="left")
