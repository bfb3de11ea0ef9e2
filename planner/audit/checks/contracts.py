"""Carriers move only what their contracts cover, at their stepped prices, and deliver alone."""

import polars as pl

from ...frames.rows import total
from ...frames.tolerance import exceeds, positive
from ..books.books import Books

_MOVE = ["contract", "origin", "destination", "item", "date"]


def check_contracts(books: Books, moves: pl.DataFrame, visits: pl.DataFrame) -> None:
    if moves.is_empty():
        return
    rows = moves.rename({"pickup_date": "date", "delivery_date": "arrive_date"})
    books.require_whole_units(rows, "contract_moves", "date")
    _check_cover(books, rows)
    _check_alone(books, rows.filter(positive()), visits)
    books.move(rows, "contract_moves")
    rows = rows.join(books.facts["contracts"], on="contract", how="left")
    stored = pl.col("quantity") * (pl.col("arrive_date") - pl.col("date"))
    books.charge(rows, "origin", contracts=stored * pl.col("storage_cost"))
    _charge_steps(books, rows)


def _check_cover(books: Books, rows: pl.DataFrame) -> None:
    roles = books.facts["contract_sites"]
    for role, end in (("pickup", "origin"), ("drop", "destination")):
        covered = roles.filter(role=role).select("contract", pl.col("site").alias(end), pl.lit(True).alias(role))
        rows = rows.join(covered, on=["contract", end], how="left")
    rules = {
        "contract_moves: outside the contract": pl.col("pickup").is_null() | pl.col("drop").is_null(),
        "contract_moves: delivered before pickup": pl.col("arrive_date") < pl.col("date"),
    }
    books.forbid(rows, _MOVE, rules)


def _check_alone(books: Books, rows: pl.DataFrame, visits: pl.DataFrame) -> None:
    drops = rows.group_by(site="destination", date="arrive_date").agg(carriers=pl.col("contract").n_unique())
    drops = drops.join(visits.unique().with_columns(toured=True), on=["site", "date"], how="left")
    rules = {
        "contract_moves: two contracts deliver to a site in one period": pl.col("carriers") > 1,
        "contract_moves: a tour also stops there in that period": pl.col("toured"),
    }
    books.forbid(drops, ["site", "date"], rules)


def _charge_steps(books: Books, rows: pl.DataFrame) -> None:
    pickup = ["contract", "date", "item"]
    picked = total(rows.with_columns(item=pl.when("per_item").then("item")), pickup).filter(positive())
    fits = ~exceeds("quantity", "up_to", books.noise.of_quantity)
    priced = picked.join(books.facts["contract_steps"], on="contract", how="left").group_by(pickup)
    priced = priced.agg(fits=fits.any(), cost=pl.col("cost").filter(fits).sort_by(pl.col("up_to").filter(fits)).first())
    books.forbid(priced, pickup, {"contract_moves: above the top step": ~pl.col("fits")})
    books.charge(priced, None, contracts=pl.col("cost"))
