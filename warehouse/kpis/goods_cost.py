"""What the goods in each cell of the ledger have cost so far: to supply, to move and to hold."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...planner.case.recipes import recipes_of
from ...planner.frames.rows import PROCESS
from ...planner.frames.tolerance import or_zero
from .deliveries import costed_contract_moves, costed_drops
from .groups import share_by
from .measures import Measures
from .planned import PAIR, Planned
from .supply import overtime_by_start
from .tracing import Amounts, Flows, unit_costs

TRACED = ("supply_cost", "transport_cost", "stock_cost")


class _Cells:
    """Finds rows in the ledger."""

    def __init__(self, ledger: pl.DataFrame, horizon: int) -> None:
        self._count = ledger.height
        self._first = ledger.select(*PAIR, first=pl.int_range(pl.len())).gather_every(horizon)

    def of(self, rows: pl.DataFrame, site: str = "site", item: str = "item", date: str = "date") -> NDArray[np.int64]:
        found = rows.select(site=site, item=item, date=date).join(self._first, on=PAIR, maintain_order="left")
        return (found["first"] + found["date"]).to_numpy()

    def add_up(self, rows: pl.DataFrame, site: str = "site", date: str = "date") -> Amounts:
        """The rows' `cost` in each cell."""
        return np.bincount(self.of(rows, site, date=date), rows["cost"].to_numpy(), self._count).astype(float)


def with_goods_cost(plan: Planned, measures: Measures, ledger: pl.DataFrame, costs: pl.DataFrame) -> pl.DataFrame:
    """Add to the ledger what one unit has cost, in the columns `TRACED`, and the `holding` cost of its closing stock.

    A by-product comes free: its process's costs go with the main product.
    """
    horizon = plan.case.horizon
    cells = _Cells(ledger, horizon)
    moves = _costed_moves(plan, measures, costs)
    holding = cells.add_up(costs.filter(kind="holding"))
    held_before = np.where(ledger["date"].to_numpy() > 0, np.roll(holding, 1), 0)
    supply = _supply_charges(plan, measures, cells)
    transport = _transport_charges(cells, ledger, moves, costs.filter(kind="handling"))
    charges = np.column_stack([supply, transport, held_before])
    closing = ledger["closing"].to_numpy()
    each = unit_costs(charges, _flows(plan, cells, moves), ledger["issued"].to_numpy() + closing, closing, horizon)
    return ledger.with_columns(**dict(zip(TRACED, each.T, strict=True)), holding=holding)


def _costed_moves(plan: Planned, measures: Measures, costs: pl.DataFrame) -> pl.DataFrame:
    """Every move with its `cost`, which includes its part by volume of keeping its origin open."""
    ways = [
        measures.shipped,
        costed_drops(plan, measures.tours, costs.filter(kind="hire")),
        costed_contract_moves(plan),
    ]
    moves = pl.concat(rows.select(*plan.moves.columns, "volume", "cost") for rows in ways)
    opened = costs.filter(kind="sites").select("date", origin="site", open_cost="cost")
    if opened.is_empty():
        return moves
    moves = moves.join(opened, on=["origin", "date"], how="left")
    return moves.with_columns(cost=pl.col("cost") + share_by("volume", ["origin", "date"]) * or_zero("open_cost"))


def _supply_charges(plan: Planned, measures: Measures, cells: _Cells) -> Amounts:
    overtime = overtime_by_start(plan, measures.supplies, measures.resource_loads)
    return cells.add_up(pl.concat([measures.supplies.select(overtime.columns), overtime]), date="ready_date")


def _transport_charges(cells: _Cells, ledger: pl.DataFrame, moves: pl.DataFrame, handling: pl.DataFrame) -> Amounts:
    """Handling on the way out is charged where the goods go, so that those which stay do not bear it."""
    arrived = ledger["arrived"].to_numpy()
    handled = arrived + ledger["sent"].to_numpy()
    rate = np.divide(cells.add_up(handling), handled, out=np.zeros_like(handled), where=handled > 0)
    loading = pl.Series(rate[cells.of(moves, "origin")]) * moves["quantity"]
    return rate * arrived + cells.add_up(moves.with_columns(pl.col("cost") + loading), "destination", "arrive_date")


def _flows(plan: Planned, cells: _Cells, moves: pl.DataFrame) -> Flows:
    """Goods on the move, and components on their way into a product."""
    parts = plan["production"].join(recipes_of(plan.case), on=PROCESS, nulls_equal=True)
    return Flows(
        source=np.concatenate([cells.of(moves, "origin"), cells.of(parts, item="component")]),
        target=np.concatenate([cells.of(moves, "destination", date="arrive_date"), cells.of(parts, date="ready_date")]),
        quantity=np.concatenate([moves["quantity"], parts["quantity"] * parts["each"]]),
    )
