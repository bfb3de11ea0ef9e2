"""The constructed plan: net the requirements, carry the orders out, promise what is still unserved, trim the rest."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...network.arrays.balance import served_by_point
from ...network.arrays.graph import Array, Kind
from ...network.arrays.limits import entry_rows
from ...network.arrays.problem import Problem, Solution
from ...network.arrays.rationing import rounded_up
from ...network.arrays.score import better_of
from ...network.arrays.traits import Load, Sense
from ...network.presolve.timetable import on_one_timetable
from ...network.rules import having
from ..runtime.deadline import NEVER, Deadline
from .carriers import Direct
from .channels import ORDERS, Channels, gather
from .execution import Execution
from .mrp.netting import Netting, Targets, wanted_demand
from .mrp.sourcing import Sourcing
from .mrp.trips import Trips
from .promise.promising import Promiser
from .room import Room
from .rounds import Rounds
from .stocks import Stocks
from .trimming import trimmed


@dataclass(frozen=True)
class Guide:
    """A flow to follow, which may break any rule.

    A previous plan's orders are `kept` as they are where they can be, and topped up for today's demand. Any other
    flow says only what comes by which channel, and how much demand to plan for.
    """

    flow: Array
    kept: bool = False


class Constructor:
    """Holds what all plans of one problem share."""

    def __init__(self, problem: Problem, timetable: Array | None = None) -> None:
        """Under cut-off times it uses only lanes that fit in with those of the `timetable`, a valid flow."""
        self._whole = problem
        self._direct = Direct.of(problem)
        self._problem = self._direct.problem
        self._stocks = Stocks.of(problem)
        self._usable = self._direct.usable(on_one_timetable(problem, timetable))
        self._channels = Channels.of(self._problem, self._stocks, self._usable)
        self._trips = Trips.of(self._problem, self._channels)
        self._firm = _firm_orders(self._problem, self._usable)
        self._room = Room(self._problem)
        unused = np.zeros(len(self._channels), dtype=bool)
        self._sourcing = Sourcing.of(self._problem, self._stocks, self._channels, self._trips, unused)

    def plan(
        self, guide: Guide | None = None, *, is_lean: bool = False, hurry: Deadline = NEVER, limit: Deadline = NEVER
    ) -> Solution:
        """A plan that keeps every rule that always holds. Raises OutOfTime if it is not ready by the `limit`.

        A lean plan orders as little and as late as it can. It costs more, but asks least of what is scarce.
        From `hurry` on, lots that overload a limit get the quickest remedy instead of the best.
        """
        problem = self._problem
        stocks = self._stocks
        channels = self._channels
        room = self._room
        kept, suggested = self._orders_of(guide)
        in_use = gather(kept + suggested, channels.leaving).sum(axis=1) > 0
        sourcing = Sourcing.of(problem, stocks, channels, self._trips, in_use) if in_use.any() else self._sourcing
        if guide is None or guide.kept:
            demand = wanted_demand(problem, stocks, sourcing.variable_cost)
        else:
            demand = served_by_point(self._whole, guide.flow)

        room.clear()
        targets = Targets(demand, kept, suggested, is_lean)
        netting = Netting(problem, stocks, channels, self._trips, sourcing, room, targets, hurry)
        netting.run(limit)
        executed = partial(Execution, problem, stocks, channels, sourcing.level, room.flow, self._firm, netting.outflow)
        execution = executed(may_overflow=True)
        plan = self._carried_out(execution, limit)
        if execution.has_overflowed and not hurry.passed:
            return better_of(self._whole, self._carried_out(executed(may_overflow=False), limit), plan)
        return plan

    def _carried_out(self, execution: Execution, limit: Deadline) -> Solution:
        self._room.clear()
        rounds = Rounds(self._problem)
        flow = self._direct.whole_flow(execution.run(self._room, rounds, limit))
        return trimmed(self._whole, self._stocks, Solution(flow, rounds.tours()))

    def promised(self, solution: Solution, deadline: Deadline) -> Solution:
        """The plan with as much more of its demand served as there is time for, if that makes it better."""
        problem = self._whole
        if deadline.passed or not solution.flow[problem.arcs.are(Kind.UNSERVED)].any():
            return solution
        usable = on_one_timetable(problem, solution.flow)
        promiser = Promiser(problem, self._stocks, solution, usable, self._sourcing.value)
        fuller = trimmed(problem, self._stocks, promiser.promise(deadline))
        return better_of(problem, solution, fuller)

    def prices(self) -> Array:
        """By node, the least that a unit costs to bring there, fixed charges apart."""
        cost = np.nan_to_num(np.append(self._sourcing.variable_cost, 0.0), posinf=0.0)
        return cost[self._whole.node_point]

    def _orders_of(self, guide: Guide | None) -> tuple[Array, Array]:
        """By arc, the orders to keep and those that are only suggested."""
        if guide is None:
            return self._firm, np.zeros(len(self._firm))
        flow = self._direct.flow(guide.flow)
        ordered = flow * (self._problem.arcs.are(*ORDERS) & self._usable & (flow > 1e-6))
        kept = np.maximum(ordered * guide.kept, self._firm)
        return kept, np.maximum(ordered - kept, 0.0)


def _firm_orders(problem: Problem, usable: Array) -> Array:
    """By arc, the least that a commitment, a firm order or a frozen period asks for. It goes on the first that can."""
    rows = problem.limits.rows
    asks_for_orders = having(rows, Load.ORDERS, Sense.FLOOR | Sense.TARGET)
    is_priced = rows.level == problem.order.cost
    floors = problem.limits.take(asks_for_orders & ~is_priced)
    terms = floors.per_unit.sorted_indices()
    entry = np.flatnonzero((terms.data < 0) & usable[terms.indices])
    row, first = np.unique(entry_rows(terms)[entry], return_index=True)
    firm = np.zeros(len(problem.arcs))
    np.maximum.at(firm, terms.indices[entry[first]], -floors.rows.bound[row])
    arc = np.flatnonzero(firm)
    firm[arc] = rounded_up(problem.arcs, arc, firm[arc])
    return firm
