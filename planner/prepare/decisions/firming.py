"""Puts decisions into a dataset, so that the planner plans around them."""

from dataclasses import dataclass, replace

import polars as pl

from ....schemas.calendar import Calendar
from ....schemas.dataset import Dataset
from ....schemas.declarations.tables import DEFAULT_MODE, TABLES
from ....schemas.problems import counted, listed
from ..opening.opened import as_given, as_opened
from .progress import NOT_STARTED, TOLERANCE, Progress, with_progress
from .slots import FAMILIES, ROUTE, SLOT, beside, with_slots
from .terms import capped

_IS_WANTED = pl.col("status") != "cancelled"
_NOT_STARTED = pl.col("progress").is_in(NOT_STARTED)


@dataclass(frozen=True, eq=False)
class Decisions:
    """The orders that people have decided on, and the `number` of the last decision that was known."""

    orders: pl.DataFrame
    number: int


def firmed(dataset: Dataset, decisions: Decisions) -> tuple[Dataset, Decisions]:
    """The dataset with the decisions among its firm and `in_transit` rows, and what became of each order.

    Orders gain their `progress`, their slot, and whether that `is_offered`: the lane, supply or carrier still exists.
    """
    if decisions.orders.is_empty():
        return dataset, decisions
    orders = with_slots(with_progress(dataset.in_days(), decisions.orders), dataset.calendar)
    orders = _with_offers(dataset, orders)
    unlisted = _unlisted(dataset, orders)
    in_transit = _in_transit(dataset, orders, unlisted)
    slots = capped(dataset, _decided_slots(dataset, orders, in_transit))
    tables = _firm_tables(dataset, slots) | {"in_transit": in_transit}
    tables = {name: rows for name, rows in tables.items() if not rows.equals(dataset[name])}

    opened = as_opened(dataset)
    given = {name: dataset[name] for name in tables} | dict(opened.given)
    warnings = (*dataset.warnings, *_cut_warnings(dataset, orders, slots), *_unlisted_warnings(unlisted))
    return replace(opened, given=given, warnings=warnings).replace(None, **tables), replace(decisions, orders=orders)


def holds_slot() -> pl.Expr:
    """Whether what a plan does in a decided order's slot is that order."""
    is_being_collected = (pl.col("kind") == "contract") & (pl.col("progress") == Progress.STARTED.value)
    return _IS_WANTED & (_NOT_STARTED | is_being_collected)


def firm_in_source(dataset: Dataset) -> pl.DataFrame:
    """The slots that the source's own firm tables fix, with their `firm` quantity."""
    rows = pl.concat(family.fixed(as_given(dataset, family.firm.table.name), dataset.calendar) for family in FAMILIES)
    return rows.group_by(SLOT).agg(firm=pl.col("quantity").sum())


def _decided_slots(dataset: Dataset, orders: pl.DataFrame, in_transit: pl.DataFrame) -> pl.DataFrame:
    """A slot holds exactly its approved orders. The source's own firm row outranks them: it may be the same order."""
    calendar = dataset.calendar
    orders = orders.filter("is_offered")
    approved = orders.filter(_IS_WANTED, _NOT_STARTED)
    # To rule out a day is not to rule out its week.
    emptied = orders.filter(period=calendar.period).with_columns(quantity=0.0)
    left_behind = emptied.with_columns(date="proposed_date")
    rows = pl.concat([approved, _yet_to_collect(orders, in_transit, calendar), emptied, left_behind])
    rows = rows.filter(pl.col("date") >= calendar.day(0))
    rows = rows.group_by(SLOT).agg(pl.col("quantity").sum())
    return rows.join(firm_in_source(dataset), on=SLOT, how="anti", nulls_equal=True).sort(SLOT)


def _firm_tables(dataset: Dataset, slots: pl.DataFrame) -> dict[str, pl.DataFrame]:
    rows = slots.with_columns(quantity="most", origin="source", start_date="date", arrive_date="date")
    tables: dict[str, pl.DataFrame] = {}
    for family in FAMILIES:
        name = family.firm.table.name
        tables[name] = pl.concat(
            [tables.get(name, dataset[name]), family.firm.written(rows.filter(family=family.name))]
        )
    return tables


def _yet_to_collect(orders: pl.DataFrame, in_transit: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """A carrier may collect for one delivery on several days. What it does not have yet stays firm."""
    period = calendar.first_day(calendar.period_of(pl.col("arrive_date")))
    collected = in_transit.group_by("destination", "item", date=period).agg(collected=pl.col("quantity").sum())
    rows = orders.filter(holds_slot(), ~_NOT_STARTED).join(collected, on=["destination", "item", "date"])
    rest = (pl.col("planned_quantity") - pl.col("collected")).round(9).clip(0)
    return rows.with_columns(quantity=rest).drop("collected")


def _with_offers(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """A firm row that names a route or an item that has gone would not be valid input."""
    visits = dataset["vehicle_sites"]
    depots = visits.filter(role="depot").select("vehicle", source="site")
    tours = depots.join(visits.filter(role="stop"), on="vehicle")
    drops = dataset["contract_sites"].filter(role="drop")
    routes = [
        dataset["lanes"].select("destination", source="origin", via="mode").with_columns(family=pl.lit("ship")),
        tours.select("source", destination="site", via="vehicle").with_columns(family=pl.lit("tour")),
        drops.select(destination="site", via="contract").with_columns(family=pl.lit("contract")),
    ]
    routes = pl.concat(routes, how="diagonal").unique().with_columns(has_route=True)
    supplies = dataset["supply"].select("item", destination="site", via="process").unique()
    supplies = supplies.with_columns(family=pl.lit("supply"), has_supply=True)

    rows = beside(beside(orders, routes, ROUTE), supplies, ["family", "destination", "via", "item"])
    is_item_known = pl.col("item").is_in(dataset.names("item").implode())
    is_offered = pl.coalesce("has_route", "has_supply", False) & is_item_known
    return rows.select(*orders.columns, is_offered=is_offered)


def _unlisted(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """The orders that are under way, but that neither the source nor the roll-forward has brought into `in_transit`."""
    started = orders.filter(
        _IS_WANTED,
        pl.col("progress") == Progress.STARTED.value,
        pl.col("planned_quantity") > 0,
        pl.col("item").is_in(dataset.names("item").implode()),
        pl.col("destination").is_in(dataset.names("site").implode()),
    )
    return started.join(dataset["in_transit"], left_on="order_id", right_on="order", how="anti", maintain_order="left")


def _in_transit(dataset: Dataset, orders: pl.DataFrame, unlisted: pl.DataFrame) -> pl.DataFrame:
    """Without the rows that are planned as firm instead, and with the orders that were missing."""
    firm = orders.filter(_IS_WANTED, "is_offered", progress=Progress.OPEN.value)
    kept = dataset["in_transit"].join(firm, left_on="order", right_on="order_id", how="anti", maintain_order="left")
    on_lane = (pl.col("kind") == "ship") & pl.col("is_offered")
    added = unlisted.select(
        "destination",
        "item",
        "arrive_date",
        origin=pl.when(on_lane).then("origin"),
        mode=pl.when(on_lane).then("via").otherwise(pl.lit(DEFAULT_MODE)),
        quantity="planned_quantity",
        order="order_id",
    )
    return pl.concat([kept, TABLES["in_transit"].conform(added)])


def _cut_warnings(dataset: Dataset, orders: pl.DataFrame, slots: pl.DataFrame) -> list[str]:
    """A scenario has no orders to show this on."""
    cut = slots.filter(pl.col("most") < pl.col("quantity") * (1 - TOLERANCE))
    in_horizon = pl.col("arrive_date") < dataset.calendar.day(dataset.calendar.horizon)
    orders = orders.filter(holds_slot(), in_horizon).join(cut, on=SLOT, how="semi", nulls_equal=True)
    if orders.is_empty():
        return []
    return [
        f"The supply or lane allows less than was approved for {counted(orders.height, 'order')}, "
        f"so the plan counts only on what it allows: {listed(orders['order_id'].sort())}."
    ]


def _unlisted_warnings(unlisted: pl.DataFrame) -> list[str]:
    if unlisted.is_empty():
        return []
    return [
        f"in_transit lacks {counted(unlisted.height, 'approved order')} whose start has passed, so the goods are taken "
        f"to be on their way: {listed(unlisted['order_id'])}. If one never started or has come, cancel it."
    ]
