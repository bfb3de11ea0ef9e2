"""Tours and carriers make the deliveries that are already decided, and no larger ones."""

import polars as pl

from ...frames.rows import CELL, total
from ...frames.tolerance import exceeds, or_zero
from ..books.books import Books


def check_firm_deliveries(books: Books, tours: pl.DataFrame, moves: pl.DataFrame) -> None:
    if books.facts.has("firm_deliveries"):
        _check(books, "tours", tours, ["vehicle", "depot"])
        _check(books, "contract_moves", moves.with_columns(site="destination", date="delivery_date"), ["contract"])


def _check(books: Books, table: str, delivered: pl.DataFrame, carrier: list[str]) -> None:
    key = [*carrier, *CELL]
    firm = books.facts["firm_deliveries"].drop_nulls(carrier).filter(books.facts.within("date"))
    rows = total(firm, key).rename({"quantity": "firm"}).join(total(delivered, key), on=key, how="left")
    rule = {f"{table}: more than the firm quantity": exceeds("quantity", "firm", books.noise.of_item)}
    books.forbid(rows, [*key, "quantity"], rule)
    books.breach(rows, "firm_shipment", pl.col("firm"), or_zero("quantity"))
