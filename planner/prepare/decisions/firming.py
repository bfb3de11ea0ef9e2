"""Puts decisions into a dataset, so that the planner plans around them."""

from dataclasses import dataclass, replace

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.declarations.tables import DEFAULT_MODE, TABLES
from ....schemas.problems import counted, listed
from ....schemas.timeline import Timeline
from ...result import Previous
from ..opening.opened import as_given, with_tables
from ..opening.record.numbers import IS_UNSTARTED, ORDER_ID
from .closed_starts import closed_starts
from .leftovers import limits_left
from .progress import DECIDED, NOT_STARTED, TOLERANCE, Progress, with_part_numbers, with_progress
from .released import released, with_ways
from .slots import FAMILIES, ROUTE, SLOT, beside, slot_day, with_slots
from .terms import capped
from .under_way import WITH_LEAD_TIMES, firm_rows, on_their_way, started_warnings

_IS_WANTED = pl.col("status") != "cancelled"
_NOT_STARTED = pl.col("progress").is_in(NOT_STARTED)


@dataclass(frozen=True, eq=False)
class Decisions:
    """The orders that people have decided on, and the `number` of the last decision that was known."""

    orders: pl.DataFrame
    number: int


def firmed(dataset: Dataset, decisions: Decisions | None) -> tuple[Dataset, Decisions | None]:
    """The dataset with the decisions among its firm and `in_transit` rows, and what became of each order.

    The source's unstarted orders join them. Orders gain their `progress`, their slot, and whether that `is_offered`:
    the lane, supply or carrier still exists.
    """
    known = decisions or Decisions(pl.DataFrame(schema=DECIDED), 0)
    has_firm_rows = any(dataset[family.firm.table.name].height for family in WITH_LEAD_TIMES)
    if known.orders.is_empty() and dataset["in_transit"].is_empty() and not has_firm_rows:
        return dataset, decisions
    orders, in_transit = _orders(dataset.in_days(), known.orders)
    orders = _with_offers(dataset, with_slots(orders, dataset.timeline))
    unlisted = _unlisted(dataset, orders)
    in_transit = pl.concat([in_transit, _as_in_transit(unlisted)])
    dataset = _without_started(dataset, orders, in_transit)
    warnings = closed_starts(dataset, orders, orders.filter(_is_newly_gone(dataset)))
    if orders.is_empty():
        return with_tables(dataset, {}, warnings), decisions
    slots = capped(dataset, _decided_slots(dataset, orders))
    warnings += [*_cut_warnings(dataset, orders, slots), *_unlisted_warnings(unlisted)]
    return with_tables(dataset, _firm_tables(dataset, slots), warnings), replace(known, orders=orders)


def holds_slot() -> pl.Expr:
    """Whether what a plan does in a decided order's slot is that order."""
    is_being_collected = (pl.col("kind") == "contract") & (pl.col("progress") == Progress.STARTED.value)
    return _IS_WANTED & (_NOT_STARTED | is_being_collected)


def still_ahead(dataset: Dataset, decisions: Decisions, previous: Previous) -> Previous:
    """The previous plan without the orders of the first period that have started, and are not to be repeated."""
    timeline = dataset.timeline
    if decisions.orders.is_empty() or timeline.as_of == timeline.day(0):
        return previous
    gone = decisions.orders.filter(_is_gone(dataset), date=timeline.day(0))
    if not dataset.settings.keeps_steady:  # Then it may be a plan of this period, which has left some out already.
        gone = gone.filter(pl.col("last_progress").is_in(NOT_STARTED).fill_null(True))
    done = gone.group_by(SLOT).agg(done=pl.col("planned_quantity").sum())
    tables = dict(previous.tables)
    for family in FAMILIES:
        name = family.result.table.name
        slots = beside(family.planned(tables[name], timeline), done)
        share_done = pl.col("done") / pl.col("quantity").sum().over(SLOT)
        share_left = slots.select((1 - share_done).fill_nan(None).fill_null(1).clip(0)).to_series()
        tables[name] = tables[name].with_columns(pl.col("quantity") * share_left)
    return replace(previous, tables=tables)


def firm_in_source(dataset: Dataset) -> pl.DataFrame:
    """The slots that the source's own firm tables fix, with their `firm` quantity."""
    parts = []
    for family in FAMILIES:
        rows = as_given(dataset, family.firm.table.name)
        if family in WITH_LEAD_TIMES:
            rows, _ = firm_rows(dataset, family, rows)
        parts.append(family.fixed(rows, dataset.timeline))
    return pl.concat(parts).group_by(SLOT).agg(firm=pl.col("quantity").sum())


def _orders(dataset: Dataset, decided: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The decided and the unstarted orders, and the rows of `in_transit` that are under way."""
    orders = pl.DataFrame(schema=DECIDED | {"progress": pl.String})
    in_transit = dataset["in_transit"]
    if decided.height:
        offered = _with_offers(dataset, with_slots(decided, dataset.timeline))
        decided = offered.select(*DECIDED, can_start=_IS_WANTED & pl.col("is_offered"))
        orders, in_transit = with_progress(dataset, decided)
        orders = orders.drop("can_start")
    if (unstarted := in_transit.with_row_index("row").filter(IS_UNSTARTED)).height:
        unstarted = with_ways(dataset, unstarted)
        orders = pl.concat([orders, released(dataset, unstarted.drop("row"))])
        in_transit = in_transit.filter(~pl.int_range(pl.len()).is_in(unstarted["row"].cast(pl.Int64).implode()))
    return with_part_numbers(orders), in_transit


def _is_gone(dataset: Dataset) -> pl.Expr:
    """Whether an order started before `as_of` and is not planned again, so that its slot can take another."""
    return _IS_WANTED & ~holds_slot() & (slot_day() < dataset.timeline.as_of)


def _is_newly_gone(dataset: Dataset) -> pl.Expr:
    return _is_gone(dataset) & pl.col("last_progress").ne_missing(Progress.ARRIVED.value)


def _without_started(dataset: Dataset, orders: pl.DataFrame, in_transit: pl.DataFrame) -> Dataset:
    """What has started is no longer firm. It is `in_transit` or in the count, and has used part of the period."""
    firm = {
        family.firm.table.name: firm_rows(dataset, family, dataset[family.firm.table.name])
        for family in WITH_LEAD_TIMES
    }
    started = pl.concat(begun for _, begun in firm.values())
    coming = on_their_way(dataset.in_days(), started, in_transit)

    decided = orders.filter(_is_gone(dataset), "is_offered").join(started, on=SLOT, how="anti", nulls_equal=True)
    used = pl.concat([started.select(*SLOT, "quantity"), decided.select(*SLOT, quantity="planned_quantity")])
    tables = {name: rows for name, (rows, _) in firm.items()} | {"in_transit": pl.concat([in_transit, coming])}
    return with_tables(dataset, tables | limits_left(dataset, used), started_warnings(dataset, started, coming))


def _decided_slots(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """A slot holds exactly its approved orders. The source's own firm row outranks them: it may be the same order."""
    timeline = dataset.timeline
    orders = orders.filter("is_offered")
    approved = orders.filter(_IS_WANTED, _NOT_STARTED)
    # To rule out a day is not to rule out its week.
    emptied = orders.filter(period=timeline.period).with_columns(quantity=0.0)
    emptied = emptied.filter(~_is_gone(dataset) | (pl.col("proposed_date") > pl.col("date")))
    left_behind = emptied.with_columns(date="proposed_date")
    to_collect = _yet_to_collect(orders, dataset["in_transit"], timeline)
    rows = pl.concat([approved, to_collect, emptied.filter(~_is_gone(dataset)), left_behind])
    rows = rows.filter(pl.col("date") >= timeline.day(0))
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


def _yet_to_collect(orders: pl.DataFrame, in_transit: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """A carrier may collect for one delivery on several days. What it does not have yet stays firm."""
    period = timeline.first_day(timeline.period_of(pl.col("arrive_date")))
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
    listed = dataset["in_transit"].select(order_id=ORDER_ID)
    return started.join(listed, on="order_id", how="anti", maintain_order="left")


def _as_in_transit(unlisted: pl.DataFrame) -> pl.DataFrame:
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
    return TABLES["in_transit"].conform(added)


def _cut_warnings(dataset: Dataset, orders: pl.DataFrame, slots: pl.DataFrame) -> list[str]:
    """A scenario has no orders to show this on."""
    cut = slots.filter(pl.col("most") < pl.col("quantity") * (1 - TOLERANCE))
    in_horizon = pl.col("arrive_date") < dataset.timeline.day(dataset.timeline.horizon)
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
