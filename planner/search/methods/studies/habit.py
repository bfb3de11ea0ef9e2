"""The method `habit`: what people do unaided. No solver.

Echelon by echelon, each site splits what it has evenly over the lanes within the receiver's `preferred_distance`,
by the cheapest mode that takes such an amount. No limit is overrun, and what is not served is reported.
"""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from ....case.inputs import column
from ....network.arrays.graph import NONE, TOLERANCE, Array, Kind, round_down
from ....network.arrays.price_breaks import has_price_breaks
from ....network.arrays.problem import Problem, Solution
from ....network.arrays.score import cleaned
from ....network.arrays.traits import Load, Sense
from ....network.rules import having
from ....result import UnsuitableError
from ...runtime.search import Search


def habit(search: Search) -> None:
    search.stage("planning by habit")
    problem = search.problem
    _refuse_what_habit_cannot_do(problem)
    people = _People(problem)
    sites = _upstream_first(problem)
    held = problem.arcs.where(Kind.STOCK)
    at = problem.nodes.take(problem.arcs.tail[held])
    for arc in held[np.lexsort((at.item, np.argsort(sites)[at.site], at.period))].tolist():
        people.run_site(arc)
    if search.offer(Solution(cleaned(problem, people.finished()))) is None:
        raise UnsuitableError("Habit finds no plan that keeps the rules of this network. Use the method 'auto'.")


def _refuse_what_habit_cannot_do(problem: Problem) -> None:
    beyond = {
        "recipes": problem.uses.nnz,
        "by-products": problem.yields.nnz,
        "goods that expire": problem.batches is not None,
        "price breaks": has_price_breaks(problem),
        "cut-off times": problem.cutoffs is not None,
        "limits on trips": having(problem.limits.rows, Load.TRIPS).any(),
    }
    if found := [name for name, present in beyond.items() if present]:
        raise UnsuitableError(f"The method 'habit' knows nothing of {' or '.join(found)}. Use the method 'auto'.")


def _upstream_first(problem: Problem) -> list[int]:
    sorter = TopologicalSorter[int](dict.fromkeys(range(problem.sites.height), ()))
    for origin, destination in (
        problem.lanes.filter("open").select("origin", "destination").unique(maintain_order=True).rows()
    ):
        sorter.add(destination, origin)
    try:
        return list(sorter.static_order())
    except CycleError:
        raise UnsuitableError(
            "The method 'habit' needs echelons, but these lanes form a loop. Use the method 'auto'."
        ) from None


class _People:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        arcs = problem.arcs
        nodes = problem.nodes
        limits = problem.limits
        self._flow = np.zeros(len(arcs))
        self._has = nodes.given.copy()
        # People see whether an order fits, and whether it can be unloaded. They do not look ahead to the closing stock.
        is_seen = having(limits.rows, Load.ORDERS | Load.PEAK_STOCK, Sense.CEILING)
        respected = is_seen & (limits.rows.level != problem.order.cost)
        self._room = limits.rows.bound[respected]
        self._usage = limits.per_unit[respected].tocsc()
        self._room -= limits.per_use[respected].sum(axis=1)
        self._unmet = np.bincount(problem.cohorts.node, problem.cohorts.quantity, len(nodes))
        preferred = column(problem.sites, "preferred_distance", np.inf)[problem.lanes["destination"].to_numpy()]
        liked = np.append(column(problem.lanes, "distance") <= preferred, False)
        lanes = np.flatnonzero(arcs.are(Kind.SHIP) & liked[np.where(arcs.are(Kind.SHIP), arcs.link, NONE)])
        self._lanes, self._serving, self._making = (
            _by(ends, among, len(nodes))
            for ends, among in (
                (arcs.tail, lanes),
                (arcs.tail, arcs.where(Kind.SERVE)),
                (arcs.head, arcs.where(Kind.MAKE)),
            )
        )
        self._passes_on = np.bincount(nodes.site[arcs.tail[lanes]], minlength=problem.sites.height) > 0
        self._wants = np.zeros(len(nodes))
        np.add.at(
            self._wants,
            problem.grid.node(problem.cohorts.point, problem.cohorts.due.clip(0)),
            problem.cohorts.quantity,
        )
        self._quota = _quotas(problem)

    def run_site(self, closing_stock: int) -> None:
        """One item at one site in one period: make, serve, send on, and keep the rest."""
        node = self._problem.arcs.tail[closing_stock]
        for arc in self._making[node].tolist():
            self._send(arc, self._fitting(arc, float(self._quota[arc])))
        served = min(self._has[node], self._unmet[node])
        self._has[node] = self._has[node] - served
        self._unmet[node] = self._unmet[node] - served
        for arc in self._serving[node].tolist():
            self._serve(arc)
        self._split(node)
        self._send(closing_stock, float(self._has[node]))

    def _serve(self, arc: int) -> None:
        arcs = self._problem.arcs
        amount = self._fitting(arc, float(min(self._has[arcs.tail[arc]], self._unmet[arcs.head[arc]])))
        self._send(arc, amount)
        self._unmet[arcs.head[arc]] -= amount

    def _split(self, node: int) -> None:
        """Those that can take least come first, so that what they leave is split among the others."""
        arcs = self._problem.arcs
        lanes = self._lanes[node]
        site = self._problem.nodes.site[arcs.head[lanes]]
        takes = np.where(
            self._passes_on[site], np.inf, np.maximum(self._wants[arcs.head[lanes]] - self._has[arcs.head[lanes]], 0)
        )
        receivers = list(dict.fromkeys(site[np.argsort(takes, kind="stable")].tolist()))
        for place, receiver in enumerate(receivers):
            share = self._has[node] / (len(receivers) - place)
            if share > TOLERANCE:
                modes = np.flatnonzero(site == receiver)
                offers = [
                    (self._fitting(arc, min(share, most)), -arcs.cost[arc], arc)
                    for arc, most in zip(lanes[modes].tolist(), takes[modes].tolist(), strict=True)
                ]
                self._send(max(offers)[2], max(offers)[0])

    def _fitting(self, arc: int, amount: float) -> float:
        arcs = self._problem.arcs
        entries = slice(self._usage.indptr[arc], self._usage.indptr[arc + 1])
        room = (self._room[self._usage.indices[entries]] / self._usage.data[entries]).min(initial=arcs.upper[arc])
        amount = float(round_down(np.array([min(amount, room)]), arcs.step[[arc]])[0])
        return amount if amount >= max(arcs.minimum[arc], TOLERANCE) else 0.0

    def _send(self, arc: int, amount: float) -> None:
        arcs = self._problem.arcs
        entries = slice(self._usage.indptr[arc], self._usage.indptr[arc + 1])
        self._flow[arc] += amount
        self._has[arcs.tail[arc]] -= amount
        self._has[arcs.head[arc]] += amount
        self._room[self._usage.indices[entries]] -= amount * self._usage.data[entries]

    def finished(self) -> Array:
        arcs = self._problem.arcs
        for arc in arcs.where(Kind.UNSERVED).tolist():
            self._flow[arc] = min(arcs.upper[arc], self._unmet[arcs.head[arc]])
            self._unmet[arcs.head[arc]] -= self._flow[arc]
        return self._flow


def _by(ends: Array, among: Array, size: int) -> list[Array]:
    among = among[np.argsort(ends[among], kind="stable")]
    return np.split(among, np.searchsorted(ends[among], np.arange(1, size)))


def _quotas(problem: Problem) -> Array:
    """By arc: what is committed, or else the maker's share, by capacity, of the item's demand in that period."""
    arcs = problem.arcs
    cohorts = problem.cohorts
    rows = problem.limits.rows
    made = arcs.where(Kind.MAKE)
    item = problem.nodes.item[cohorts.node]
    demand = np.zeros((problem.items.height, problem.horizon))
    np.add.at(demand, (item, cohorts.due.clip(0)), cohorts.quantity)
    key = (problem.arc_item[made], arcs.period[made])
    capacity = np.minimum(arcs.upper[made], demand.sum())
    total = np.zeros(demand.shape)
    np.add.at(total, key, capacity)
    is_committed = having(rows, Load.SUPPLY, Sense.FLOOR)
    quota = np.where(is_committed, rows.bound, 0.0) @ problem.limits.per_unit
    quota[made] = np.maximum(quota[made], np.ceil(demand[key] * capacity / total[key].clip(TOLERANCE)))
    return quota
