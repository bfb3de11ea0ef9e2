"""What the source allows in a slot. A firm row replaces these terms, but an approval cannot make a seller have more."""

import polars as pl

from ....schemas.dataset import Dataset
from ...case.case import Case
from ...case.departures import with_terms
from ...case.offers import offers
from ...frames.rows import LANE
from .slots import SLOT, beside

_ROUNDING = 1e-6


def capped(dataset: Dataset, slots: pl.DataFrame) -> pl.DataFrame:
    """The slots, with `most`: their `quantity`, cut to the supply's capacity or the lane's max_quantity.

    A supply that is not offered in the period gives nothing. Every other limit holds for firm rows too.
    """
    supplied = supply_terms(dataset, slots.filter(family="supply")).select(*SLOT, most="capacity")
    shipped = lane_terms(dataset, slots.filter(family="ship")).select(*SLOT, most="max_quantity")
    rows = beside(slots, pl.concat([supplied, shipped]))

    whole_items = dataset["items"].filter("whole_units")["item"]
    is_whole = pl.col("item").is_in(whole_items.implode())
    limit = pl.col("most")
    limit = pl.when(is_whole).then((limit + _ROUNDING).floor()).otherwise(limit)
    return rows.with_columns(most=pl.min_horizontal("quantity", limit))


def supply_terms(dataset: Dataset, slots: pl.DataFrame) -> pl.DataFrame:
    """Slots of supply, with the `capacity` and the `committed` quantity that they have without any firm row."""
    if slots.is_empty():
        return slots.with_columns(capacity=0.0, committed=0.0)
    supply = dataset["supply"].join(slots, on="item", how="semi")
    case = Case(dataset.replace(None, supply=supply, firm_production=dataset["firm_production"].clear()))
    terms = case.decode(offers(case)).select(
        "item",
        "date",
        "capacity",
        offered=True,
        destination="site",
        via="process",
        committed=pl.when(~pl.col("closed")).then("committed"),
    )
    rows = beside(slots, terms, ["destination", "via", "item", "date"])
    capacity = pl.when("offered").then("capacity").otherwise(0.0)
    return rows.with_columns(capacity=capacity).drop("offered")


def lane_terms(dataset: Dataset, slots: pl.DataFrame) -> pl.DataFrame:
    """Slots of shipments, with their `max_quantity`."""
    if slots.is_empty():
        return slots.with_columns(max_quantity=0.0)
    case = Case(dataset)
    departures = case.encode(slots.select("destination", "item", "date", origin="source", mode="via"))
    lanes = case["lanes"].select(*LANE, "max_quantity").unique(LANE)
    departures = departures.join(lanes, on=LANE, how="left", maintain_order="left")
    return slots.with_columns(with_terms(case, departures)["max_quantity"])
