"""The record of the plans, corrected by what the source has said of their orders since."""

from dataclasses import replace

import polars as pl

from .....schemas.dataset import Dataset
from .numbers import IS_UNSTARTED, UNNUMBERED, with_numbers_swapped
from .record import Record

_QUANTITY = pl.col("quantity")
_DESTINATIONS = {"production": "site", "shipments": "destination", "tours": "site", "contract_moves": "destination"}
_ORDER = ["order", "bound_for", "item"]


def as_reported(dataset: Dataset, record: Record) -> tuple[Dataset, Record]:
    """Both with Lanewise's ids as `order`, and with only the work that has really begun.

    A row that has not started keeps its place in `in_transit`, with a quantity of 0, as its order is still open.
    """
    today = with_numbers_swapped(dataset["in_transit"])
    earlier = with_numbers_swapped(record["source_in_transit"])
    listed = pl.concat([earlier, today.with_columns(plan=dataset.timeline.day(0))], how="diagonal")
    unstarted = listed.filter(IS_UNSTARTED).with_columns(pl.col("order").fill_null(UNNUMBERED), bound_for="destination")
    unstarted = unstarted.group_by("plan", *_ORDER).agg(_QUANTITY.sum())

    tables = dict(record.tables)
    tables["source_in_transit"] = _under_way(earlier)
    tables["input_in_transit"] = with_numbers_swapped(record["input_in_transit"])
    for name, destination in _DESTINATIONS.items():
        if unstarted.height and "order" in record[name].columns:
            tables[name] = _begun(record[name], destination, record.spans, unstarted)
    return dataset.replace(None, in_transit=_under_way(today)), replace(record, tables=tables)


def with_unstarted(dataset: Dataset, under_way: pl.DataFrame) -> pl.DataFrame:
    """Rows that were worked out from `as_reported`, with the source's own numbers and its unstarted orders again."""
    begun = with_numbers_swapped(under_way.filter(~IS_UNSTARTED))
    return pl.concat([begun, dataset["in_transit"].filter(IS_UNSTARTED)])


def _under_way(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(quantity=pl.when(IS_UNSTARTED).then(0.0).otherwise(_QUANTITY))


def _begun(moves: pl.DataFrame, destination: str, spans: pl.DataFrame, unstarted: pl.DataFrame) -> pl.DataFrame:
    """A plan's moves, less what the next source still lists as unstarted."""
    rows = moves.with_columns(bound_for=destination).join(spans, on="plan", maintain_order="left")
    before = unstarted.rename({"quantity": "before"})
    after = unstarted.rename({"plan": "until", "quantity": "after"})
    rows = rows.join(before, on=["plan", *_ORDER], how="left", maintain_order="left")
    rows = rows.join(after, on=["until", *_ORDER], how="left", maintain_order="left")

    planned = _QUANTITY.sum().over("plan", *_ORDER)
    begun = pl.max_horizontal("before", planned) - pl.col("after")
    share = (begun / planned).fill_nan(None).fill_null(1).clip(0, 1)
    number = pl.when(pl.col("order") != UNNUMBERED).then("order")
    return rows.with_columns(quantity=_QUANTITY * share, order=number).select(moves.columns)
