"""What the orders that have already started in a week or month leave of its limits."""

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.declarations.tables import TABLES
from ...case.case import Case
from ...case.offers import hours_spent, offers
from ...case.resources import resource_load
from ...frames.rows import LANE, PROCESS, START, total
from .slots import SLOT
from .terms import lane_terms

_QUANTITY = pl.col("quantity")


def limits_left(dataset: Dataset, started: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The tables of limits, with rows for the first period that allow for the slots that have `started` in it.

    The limits are a supply's `capacity` and `committed`, a lane's `max_quantity`, and the hours of resources and sites.
    """
    slots = total(started.filter(date=dataset.timeline.day(0)), SLOT).sort(SLOT)
    if slots.is_empty():
        return {}
    case = Case(dataset.replace(None, firm_production=dataset["firm_production"].clear()))
    made = slots.filter(family="supply").select("item", "date", "quantity", site="destination", process="via")
    made = case.encode(made).join(offers(case), on=START, nulls_equal=True, maintain_order="left")
    shipped = lane_terms(dataset, slots.filter(family="ship")).rename({"source": "origin", "via": "mode"})
    changes = {
        "supply": (PROCESS, case.decode(_supplies(made))),
        "resources": (["site", "resource"], case.decode(_shifts(case, made))),
        "capacity": (["site"], case.decode(_site_hours(case, made))),
        "lane_overrides": ([*LANE, "item"], _loads(shipped)),
    }
    return {name: _overridden(dataset, name, key, rows) for name, (key, rows) in changes.items() if rows.height}


def _less(limit: str, used: pl.Expr) -> pl.Expr:
    return (pl.col(limit) - used).round(9).clip(0).alias(limit)


def _supplies(made: pl.DataFrame) -> pl.DataFrame:
    """A supply with no limit has no commitment either."""
    return made.select(*START, _less("capacity", _QUANTITY), _less("committed", _QUANTITY)).drop_nulls("capacity")


def _loads(shipped: pl.DataFrame) -> pl.DataFrame:
    return shipped.select(*LANE, "item", "date", _less("max_quantity", _QUANTITY)).drop_nulls("max_quantity")


def _shifts(case: Case, made: pl.DataFrame) -> pl.DataFrame:
    """Regular hours go first, and then overtime."""
    used = pl.col("hours")
    load = resource_load(case, made).filter(used > 0).drop_nulls("regular_hours")
    regular = _less("regular_hours", used)
    return load.select("site", "resource", "date", hours=regular, overtime_hours=_less("max_hours", used) - regular)


def _site_hours(case: Case, made: pl.DataFrame) -> pl.DataFrame:
    used = made.group_by("site", "date", maintain_order=True).agg(used=hours_spent().sum())
    rows = used.join(case.site_limits("production_hours"), on=["site", "date"], maintain_order="left")
    return rows.select("site", "date", _less("production_hours", pl.col("used"))).drop_nulls("production_hours")


def _overridden(dataset: Dataset, table: str, key: list[str], rows: pl.DataFrame) -> pl.DataFrame:
    """The table with these rows for the first period. A row that it had for that period keeps its other cells."""
    is_first = dataset.timeline.period_of(pl.col("date")).eq_missing(0)
    first = pl.concat([TABLES[table].conform(rows), dataset[table].filter(is_first)])
    merged = first.group_by(key, maintain_order=True).agg(pl.all().drop_nulls().first())
    return pl.concat([dataset[table].filter(~is_first), merged.select(first.columns)])
