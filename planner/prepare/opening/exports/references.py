"""Finds Lanewise's orders among rows that carry only the ERP's own numbers."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from .....schemas.dataset import Dataset
from .....schemas.problems import listed, shown
from ..goods.transit import NOISE
from ..record.numbers import ORDER_ID

_LINE = ["order", "destination", "item"]
_REFERENCE = pl.col("reference")


@dataclass(frozen=True, eq=False)
class Handed:
    """What a network's ERP has been given, and what it has listed.

    Attributes:
        ids: Every order that was ever approved.
        awaited: The exported orders that have not come: `order_id`, `origin`, `destination`, `item`, `arrive_date`
            and `quantity`.
        seen: The numbered rows of earlier runs, each as last listed, with the `reference` that it was given.
    """

    ids: Collection[str]
    awaited: pl.DataFrame
    seen: pl.DataFrame


def with_references(dataset: Dataset, handed: Handed) -> Dataset:
    """The dataset in which each row of `in_transit` that is one of Lanewise's orders says which, and no other does."""
    rows = dataset["in_transit"].with_row_index("row")
    ids = pl.Series(list(handed.ids), dtype=pl.String).implode()
    stated = _REFERENCE.str.to_uppercase()
    rows = rows.with_columns(reference=pl.when(stated.is_in(ids)).then(stated))
    is_foreign = _REFERENCE.is_null() & ~pl.col("order").is_in(ids)
    rows = _filled(rows, _remembered(rows.filter(is_foreign), handed.seen))

    new = rows.filter(is_foreign).join(handed.seen, on=_LINE, how="anti")
    unlisted = handed.awaited.join(rows.select(order_id=ORDER_ID), on="order_id", how="anti")
    guessed = _guessed(new, unlisted)
    rows = _filled(rows, guessed).drop("row")
    if rows.equals(dataset["in_transit"]):
        return dataset
    warnings = (*dataset.warnings, *_warnings(guessed))
    return replace(dataset, tables={**dataset.tables, "in_transit": rows}, warnings=warnings)


def _filled(rows: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    rows = rows.join(found.select("row", "order_id"), on="row", how="left", maintain_order="left")
    return rows.with_columns(reference=pl.coalesce(_REFERENCE, "order_id")).drop("order_id")


def _remembered(rows: pl.DataFrame, seen: pl.DataFrame) -> pl.DataFrame:
    """A number stays the order that it was. Where its lines were several orders, the nearest in date holds."""
    pairs = rows.join(seen.select(*_LINE, order_id=_REFERENCE, seen_date="arrive_date"), on=_LINE)
    days_apart = (pl.col("arrive_date") - pl.col("seen_date")).abs()
    return pairs.sort(days_apart, "order_id").unique("row", keep="first")


def _guessed(new: pl.DataFrame, unlisted: pl.DataFrame) -> pl.DataFrame:
    """Each order takes the row that is most like it, and then any others that fit into its quantity."""
    pairs = new.join(unlisted, on=["destination", "item"], suffix="_sent")
    pairs = pairs.filter((pl.col("origin") == pl.col("origin_sent")) | pl.col("origin").is_null())
    units_apart = (pl.col("quantity") - pl.col("quantity_sent")).abs()
    days_apart = (pl.col("arrive_date") - pl.col("arrive_date_sent")).abs()
    candidates = pairs.sort(units_apart > NOISE, days_apart, units_apart, "row", "order_id").to_dicts()

    taken: dict[int, dict[str, Any]] = {}
    room: dict[str, float] = {}
    for pair in candidates:
        if pair["row"] not in taken and pair["order_id"] not in room:
            taken[pair["row"]] = pair
            room[pair["order_id"]] = pair["quantity_sent"] - pair["quantity"]
    for pair in candidates:
        if pair["row"] not in taken and pair["quantity"] <= room[pair["order_id"]] + NOISE:
            taken[pair["row"]] = pair
            room[pair["order_id"]] -= pair["quantity"]
    return pl.DataFrame(list(taken.values()), pairs.schema).sort("row")


def _warnings(guessed: pl.DataFrame) -> list[str]:
    if guessed.is_empty():
        return []
    numbers = guessed.select("order", "order_id").unique(maintain_order=True)
    matches = listed(f"{shown(number)} as {order_id}" for number, order_id in numbers.iter_rows())
    return [
        "in_transit: numbers that are new since the export are taken to be the exported orders of their site and item "
        f"that it does not list: {matches}. To be sure, have the ERP give Lanewise's id in the column reference."
    ]
