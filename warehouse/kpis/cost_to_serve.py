"""Every cost of a plan, put to the demand that it served or to the reason why it served none."""

import polars as pl

from ...planner.frames.rows import CELL
from ...planner.frames.tolerance import or_zero, positive
from .goods_cost import TRACED
from .groups import ratio
from .planned import PAIR, Planned

_KINDS = {
    "supply_cost": ("supply", "setup", "overtime"),
    "transport_cost": (
        "transport", "fixed", "trips", "freight", "carbon", "tours", "hire", "contracts", "handling", "sites",
    ),
    "stock_cost": ("holding", "waste", "safety"),
    "shortage_cost": ("backlog", "lost_sales"),
}  # fmt: skip
_PARTS = [*_KINDS, "revenue"]
_ROUNDING = 1e-10


def cost_to_serve(plan: Planned, ledger: pl.DataFrame, costs: pl.DataFrame) -> pl.DataFrame:
    """The rows of `cost_to_serve`, from a ledger that has the goods' cost."""
    rows = pl.concat([_of_demand(ledger, costs), _of_no_demand(plan, ledger, costs)], how="diagonal")
    rows = pl.concat([rows, _untraced(rows, costs)], how="diagonal").with_columns(pl.col(_PARTS).fill_null(0))
    spent = pl.sum_horizontal(*_KINDS)
    return plan.with_unit(rows).with_columns(cost=spent - pl.col("revenue"), cost_per_unit=ratio(spent, "served"))


def waste(ledger: pl.DataFrame, costs: pl.DataFrame) -> pl.DataFrame:
    """The rows of `kpi_waste`, likewise."""
    charged = costs.filter(kind="waste").select(*CELL, "cost")
    rows = ledger.filter(positive("waste")).join(charged, on=CELL, how="left", maintain_order="left")
    goods_cost = pl.col("waste") * pl.sum_horizontal(*TRACED)
    return rows.select(*CELL, "unit", or_zero("cost"), quantity="waste", goods_cost=goods_cost)


def _of_demand(ledger: pl.DataFrame, costs: pl.DataFrame) -> pl.DataFrame:
    parts = [
        ledger.select(*PAIR, "served", pl.col(TRACED) * pl.col("served")).filter(
            ledger["demand"] + ledger["served"] > 0
        ),
        costs.filter(pl.col("kind").is_in(_KINDS["shortage_cost"])).select(*PAIR, shortage_cost="cost"),
        costs.filter(kind="revenue").select(*PAIR, revenue=-pl.col("cost")),
    ]
    return pl.concat(parts, how="diagonal").group_by(PAIR).sum().sort(PAIR)


def _of_no_demand(plan: Planned, ledger: pl.DataFrame, costs: pl.DataFrame) -> pl.DataFrame:
    last = ledger.filter(date=plan.case.horizon - 1)
    parts = [
        ("closing_stock", last.select(pl.col(TRACED) * pl.col("closing"))),
        ("closing_stock", last.select(stock_cost="holding")),
        ("waste", ledger.select(pl.col(TRACED) * pl.col("waste"))),
        ("waste", costs.filter(kind="waste").select(stock_cost="cost")),
        ("safety_stock", costs.filter(kind="safety").select(stock_cost="cost")),
    ]
    rows = pl.concat((rows.sum().with_columns(unassigned=pl.lit(reason)) for reason, rows in parts), how="diagonal")
    return rows.group_by("unassigned", maintain_order=True).sum().filter(pl.any_horizontal(pl.col(TRACED) != 0))


def _untraced(rows: pl.DataFrame, costs: pl.DataFrame) -> pl.DataFrame:
    """What no goods bear, such as a trip that goes empty."""
    booked = costs.select(
        pl.col("cost").filter(pl.col("kind").is_in(kinds)).sum().alias(part) for part, kinds in _KINDS.items()
    )
    rest = booked - rows.select(*_KINDS).sum()
    matters = pl.sum_horizontal(pl.col(*_KINDS).abs()) > _ROUNDING * float(costs["cost"].abs().sum())
    return rest.filter(matters).with_columns(unassigned=pl.lit("other"))
