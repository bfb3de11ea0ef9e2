"""Goods keep their expiry date wherever they go, serve only while fresh enough, and end as waste."""

from collections.abc import Iterator

import polars as pl

from ...frames.rows import CELL, total
from ...frames.tolerance import RELATIVE, or_zero, positive
from ...result import Tables
from ..books.books import Books
from ..facts import Facts

_BATCH = [*CELL, "expiry_date"]
_EXPIRY = pl.col("expiry_date")

# For each table of moves, the columns that say from where and when, and to where and when.
_MOVES = {
    "shipments": (("origin", "depart_date"), ("destination", "arrive_date")),
    "tours": (("depot", "date"), ("site", "date")),
    "contract_moves": (("origin", "pickup_date"), ("destination", "delivery_date")),
}


def check_shelf_life(books: Books, plan: Tables) -> None:
    """Production must be in the books already."""
    facts = books.facts
    _check_what_keeps(books, plan)
    if not facts.has("items", "shelf_life"):
        return
    fresh = {name: _perishable(facts, plan[name]) for name in (*_MOVES, "fulfilment", "batches", "waste")}
    fresh["fulfilment"] = fresh["fulfilment"].filter(status="served")
    _check_dates(books, fresh)
    _check_balance(books, fresh)
    books.post("wasted", fresh["waste"])
    wasted = facts.with_policy(fresh["waste"], "waste_cost")
    books.charge(wasted, "site", waste=pl.col("quantity") * pl.col("waste_cost"))


def _perishable(facts: Facts, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.join(facts.shelf_lives, on="item").filter(positive())


def _check_what_keeps(books: Books, plan: Tables) -> None:
    dated = {name: plan[name].filter(_EXPIRY.is_not_null()) for name in (*_MOVES, "fulfilment", "batches")}
    for name, rows in (dated | {"waste": plan["waste"]}).items():
        if rows.height:
            keeping = rows.join(books.facts.shelf_lives, on="item", how="anti")
            books.forbid(keeping, rows.columns, {f"{name}: an item that keeps cannot expire": positive()})


def _check_dates(books: Books, fresh: Tables) -> None:
    for name, (_, (site, date)) in _MOVES.items():
        rules = {
            f"{name}: expiry_date is empty": _EXPIRY.is_null(),
            f"{name}: expires before it arrives": pl.col(date) > _EXPIRY,
        }
        books.forbid(fresh[name], [site, "item", date, "expiry_date"], rules)
    served = books.facts.with_policy(fresh["fulfilment"], "min_life", date="served_date")
    needed_until = books.facts.timeline.later(pl.col("served_date"), or_zero("min_life"))
    rules = {
        "fulfilment: expiry_date is empty": _EXPIRY.is_null(),
        "fulfilment: too old to serve": needed_until > _EXPIRY,
    }
    books.forbid(served, ["site", "item", "served_date", "expiry_date"], rules)
    books.forbid(fresh["batches"], _BATCH, {"batches: expired stock is kept": pl.col("date") >= _EXPIRY})


def _check_balance(books: Books, fresh: Tables) -> None:
    """What a batch loses in a period, beyond what is moved and served, went into recipes or to waste.

    The plan does not say which batches recipes take. They may take any that has not expired.
    """
    facts = books.facts
    changes = pl.concat(_changes(books, fresh)).filter(facts.within("date"))
    gone = pl.col("quantity")
    by_batch = (
        total(changes, _BATCH)
        .group_by(CELL)
        .agg(
            gone=gone.sum(),
            least=gone.min(),
            expired=gone.filter(pl.col("date") > _EXPIRY).sum(),
            expiring=gone.filter(pl.col("date") >= _EXPIRY).sum(),
        )
    )
    consumed = [_perishable(facts, rows).select(*CELL, consumed="quantity") for rows in books.accounts["consumed"]]
    parts = [by_batch, fresh["waste"].select(*CELL, waste="quantity", consumed=0.0), *consumed]
    cells = pl.concat(parts, how="diagonal").group_by(CELL).sum()
    waste = pl.col("waste")
    noise = 10 * books.noise.of_item + RELATIVE * pl.col("gone").abs()
    rules = {
        "batches: more is taken of a batch than there is": pl.col("least") < -noise,
        "batches: differ from what the movements leave": (pl.col("gone") - pl.col("consumed") - waste).abs() > noise,
        "waste: written off before it expires": waste > pl.col("expiring") + noise,
        "waste: expired goods are not written off": waste < pl.col("expired") - noise,
    }
    books.forbid(cells, CELL, rules)


def _changes(books: Books, fresh: Tables) -> Iterator[pl.DataFrame]:
    """All that a batch has (+) in a period, and all of it that leaves, serves or stays for the next (-)."""
    facts = books.facts
    yield _first_there(facts, facts["stock"].with_columns(date=pl.lit(0, pl.Int64)))
    yield _first_there(facts, facts["in_transit"].with_columns(site="destination", date=pl.col("arrive_date").clip(0)))
    for made in books.accounts["supplied"]:
        yield _first_there(facts, made.with_columns(expiry_date=pl.lit(None, pl.Int64)))
    for name, (start, end) in _MOVES.items():
        yield _entries(fresh[name], *start, sign=-1)
        yield _entries(fresh[name], *end, sign=1)
    yield _entries(fresh["fulfilment"], "site", "served_date", sign=-1)
    yield _entries(fresh["batches"], "site", "date", sign=-1)
    yield _entries(fresh["batches"], "site", pl.col("date") + 1, sign=1)


def _first_there(facts: Facts, rows: pl.DataFrame) -> pl.DataFrame:
    expiry = _EXPIRY.fill_null(facts.timeline.expiry(pl.col("date"), pl.col("shelf_life")))
    return _entries(_perishable(facts, rows).with_columns(expiry), "site", "date", sign=1)


def _entries(rows: pl.DataFrame, site: str, date: str | pl.Expr, sign: int) -> pl.DataFrame:
    return rows.select(site=site, item="item", date=date, expiry_date=_EXPIRY, quantity=sign * pl.col("quantity"))
