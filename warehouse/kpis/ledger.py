"""The stock ledger: what opens, comes, goes and closes in every period at every stock point."""

import polars as pl

from ...planner.case.levels import with_safety_level
from ...planner.case.recipes import by_products_made
from ...planner.frames.grid import Grid
from ...planner.frames.rows import CELL
from .cover import forward_cover
from .planned import PAIR, Planned


def stock_ledger(plan: Planned, costs: pl.DataFrame) -> pl.DataFrame:
    """The rows of `stock_ledger`, sorted by site, item and date, with no period left out."""
    case = plan.case
    entries = _entries(plan)
    quiet = [case["supply"], case["policies"], plan["breaches"], costs.filter(kind="safety")]
    points = [rows.select(PAIR).drop_nulls() for rows in quiet]
    grid = Grid(case, [*points, *(rows for parts in entries.values() for rows in parts)])
    sums = {name: grid.add_up(*parts) for name, parts in entries.items()}
    sums["opening"][:, 1:] = sums["closing"][:, :-1]
    needed = sums["demand"] + sums["consumed"] + sums["sent"]
    rows = grid.frame(**sums, days_of_cover=forward_cover(sums["closing"], needed, case.timeline))
    rows = with_safety_level(case, case.with_policy(rows, "max_stock"))
    return plan.with_unit(rows).select(
        *CELL,
        *entries,
        *("unit", "max_stock"),
        "safety_level",
        pl.col("days_of_cover").fill_nan(None),
        received=pl.col("arrived") + pl.col("supplied"),
        issued=pl.sum_horizontal(*plan.outflows),
    )


def stock_limits(ledger: pl.DataFrame) -> pl.DataFrame:
    """The cells that have a safety level or a most stock."""
    limited = (pl.col("safety_level") > 0) | pl.col("max_stock").is_not_null()
    return ledger.select(*CELL, "safety_level", "max_stock").filter(limited)


def _entries(plan: Planned) -> dict[str, list[pl.DataFrame]]:
    """The rows that add up to each column. What is overdue counts in the first period."""
    case = plan.case
    in_transit = case["in_transit"].with_columns(site="destination", date=pl.col("arrive_date").clip(0))
    due = plan["fulfilment"].with_columns(date=pl.col("due_date").clip(0))
    return {
        "opening": [case["stock"].with_columns(date=0)],
        "closing": [plan["inventory"]],
        "arrived": [
            plan.moves.with_columns(site="destination", date="arrive_date"),
            in_transit.filter(case.within("date")),
        ],
        "supplied": [plan["production"].with_columns(date="ready_date"), by_products_made(case, plan["production"])],
        **{way: [rows] for way, rows in plan.outflows.items()},
        "demand": [due],
        "unserved": [due.filter(pl.col("served_date").ne_missing(pl.col("date")))],
    }
