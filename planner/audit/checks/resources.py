"""Production fits each resource's hours, overtime is paid for, and the plan says how long each works."""

import polars as pl

from ....schemas.declarations.results import RESULTS
from ...frames.rows import SHIFT
from ...frames.tolerance import exceeds, or_zero, positive
from ..books.books import Books
from ..resources import resource_load

_HOURS = ("hours", "overtime_hours")


def check_resources(books: Books, production: pl.DataFrame, stated: pl.DataFrame) -> pl.DataFrame:
    """Returns the table `resource_load` as it should be. A plan may leave its own out."""
    facts = books.facts
    if stated.is_empty() and not facts.has("resource_use"):
        return stated
    load = resource_load(facts, production)
    books.forbid(load, [*SHIFT, "hours"], {"production: above a resource's hours": exceeds("hours", "max_hours")})
    books.charge(load, "site", overtime=pl.col("overtime_hours") * pl.col("overtime_cost"))
    if stated.height:
        _check_stated(books, load, stated)
    return load.filter(positive("hours")).select(RESULTS["resource_load"].names).sort(SHIFT)


def _check_stated(books: Books, load: pl.DataFrame, stated: pl.DataFrame) -> None:
    stated = stated.group_by(SHIFT).agg(pl.col(_HOURS).sum().name.prefix("stated_"))
    rows = load.join(stated, on=SHIFT, how="full", coalesce=True)
    for name in _HOURS:
        found = or_zero(name)
        claimed = or_zero(f"stated_{name}")
        rule = {
            f"resource_load: {name} differ from what production takes": exceeds(found, claimed)
            | exceeds(claimed, found)
        }
        books.forbid(rows, [*SHIFT, name, f"stated_{name}"], rule)
