"""Carrier contracts: their stepped prices, and the moves that the flow through a carrier stands for."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...inputs.inputs import Inputs
from ..graph import NONE, TRACE, Array, Kind
from ..matching import first_in_first_out
from ..problem import Problem


@dataclass(frozen=True)
class Contract:
    """`up_to` rises, and `cost` is the whole charge at each step."""

    name: str
    per_item: bool
    up_to: tuple[float, ...]
    cost: tuple[float, ...]

    def charge(self, quantity: float) -> float:
        """Infinite above the top step."""
        steps = (cost for up_to, cost in zip(self.up_to, self.cost, strict=True) if quantity <= up_to + TRACE)
        return next(steps, math.inf) if quantity > TRACE else 0.0


def build_contracts(inputs: Inputs) -> tuple[Contract, ...]:
    steps = inputs["contract_steps"].unique().sort("up_to").fill_null(0)
    return tuple(
        Contract(name, bool(per_item), *(tuple(steps.filter(contract=name)[part]) for part in ("up_to", "cost")))
        for name, per_item in inputs["contracts"].select("contract", "per_item").rows()
    )


def bills(problem: Problem, contracts: tuple[Contract, ...]) -> dict[tuple[int, int, int], list[int]]:
    """The pickup arcs that are charged together, by contract, item (NONE for all) and period."""
    arcs, together = problem.arcs, defaultdict[tuple[int, int, int], list[int]](list)
    for arc in arcs.where(Kind.PICKUP).tolist():
        contract = int(arcs.link[arc])
        item = int(problem.arc_item[arc]) if contracts[contract].per_item else NONE
        together[contract, item, int(arcs.period[arc])].append(arc)
    return together


def carriers_at(problem: Problem, flow: Array) -> dict[tuple[int, int], set[int]]:
    """The contracts that deliver, by site and period."""
    arcs = problem.arcs.take(np.flatnonzero(problem.arcs.are(Kind.DROP) & (flow > TRACE)))
    calling = defaultdict[tuple[int, int], set[int]](set)
    for site, period, contract in np.column_stack([problem.nodes.site[arcs.head], arcs.period, arcs.link]).tolist():
        calling[site, period].add(contract)
    return calling


def contract_moves(problem: Problem, contracts: tuple[Contract, ...], flow: Array) -> pl.DataFrame:
    """A carrier delivers first what it picked up first."""

    def side(kind: Kind, ends: Array, site: str, date: str) -> pl.DataFrame:
        arc = np.flatnonzero(problem.arcs.are(kind) & (flow > 0))
        hold = problem.arcs.link[arc].astype(np.int64) * problem.items.height + problem.arc_item[arc]
        rows = {"hold": hold, site: problem.nodes.site[ends[arc]], date: problem.arcs.period[arc]}
        return pl.DataFrame(rows | {"quantity": flow[arc]}).sort("hold", date, site)

    moves = first_in_first_out(
        side(Kind.PICKUP, problem.arcs.tail, "origin", "pickup_date"),
        side(Kind.DROP, problem.arcs.head, "destination", "delivery_date"),
        by="hold",
    )
    contract, item = np.divmod(moves["hold"].to_numpy(), max(problem.items.height, 1))
    names = pl.Series([contract.name for contract in contracts], dtype=pl.String)
    moves = moves.with_columns(contract=names.gather(contract), item=item)
    # Rounding can pair a trace of a later pickup with an earlier drop.
    moves = moves.filter(pl.col("pickup_date") <= pl.col("delivery_date"))
    return moves.sort("pickup_date", "contract", "origin", "destination", "item")
