"""Cuts that a relaxed solution breaks: a region's need must fit through whole binaries, trips and lots.

With a gate of size u and whole value z for some of the arcs that enter, sum(u z) + other inflow >= need. A gate counts
only for the need that it can still meet, and mixed-integer rounding makes the rest of the cut. This gives the (l, S)
inequalities of lot sizing, the strong formulation of warehouse location, and rounding cuts on lots and trips.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....network.arrays.graph import NONE, TOLERANCE, Array, Kind
from ....network.arrays.limits import CUT, Limits, Matrix, Rows, entry_rows
from ....network.arrays.problem import Problem
from ....network.arrays.traits import Sense
from ....network.rules import having
from ..relaxed import Relaxed
from .covers import Covers
from .echelons import find_echelons
from .minimums import Minimums
from .regions import Regions, crossing, find_regions, find_sources

# Many cuts at once mostly repeat each other, and make the next solve a long one.
FEWEST_CUTS = 200
NODES_PER_CUT = 18
MOST_ENTRIES = 2_000_000
SWITCH, COUNTER, LOTS = range(3)


@dataclass(frozen=True)
class Crossings:
    """Arcs that enter regions, and the gates that they pass. `gate` is NONE for an arc with none."""

    region: Array
    arc: Array
    weight: Array
    flow: Array
    gate: Array
    gate_region: Array
    gate_arc: Array
    size: Array
    value: Array
    load: Array


class Gates:
    """By arc: its gate's `kind`, a `number` that the arcs of one gate share, its `counter`, `size` and `charge`."""

    def __init__(self, tightened: Problem, *, lots_first: bool = False) -> None:
        """An arc with both a binary and lots has the binary as its gate, unless `lots_first`."""
        arcs = tightened.arcs
        limits = tightened.limits
        self.kind = np.where((arcs.step > 1) & arcs.are(Kind.SHIP, Kind.MAKE), LOTS, NONE)
        self.size = arcs.step.copy()
        self.number = np.arange(len(arcs))
        self.counter = np.full(len(arcs), NONE)
        row = entry_rows(limits.per_unit)
        counter = limits.rows.counter
        entry = np.flatnonzero(np.append(tightened.counters.whole, False)[counter[row]])[::-1]
        row = row[entry]
        arc = limits.per_unit.indices[entry]
        self.kind[arc] = COUNTER
        self.number[arc] = len(arcs) + row
        self.counter[arc] = counter[row]
        self.size[arc] = limits.rows.capacity[row] / limits.per_unit.data[entry]
        set_up = limits.per_use[~having(limits.rows, Sense.CHOICE)].indices
        switched = np.union1d(np.flatnonzero(arcs.fixed + arcs.minimum), set_up)
        if lots_first:
            switched = switched[self.kind[switched] != LOTS]
        self.kind[switched] = SWITCH
        self.number[switched] = switched
        self.size[switched] = arcs.big_m[switched]
        self.charge = np.append(tightened.counters.cost, np.inf)[self.counter]
        self.charge[switched] = arcs.fixed[switched]

    def value(self, arc: Array, relaxed: Relaxed) -> Array:
        lots = relaxed.flow[arc] / self.size[arc].clip(TOLERANCE)
        return np.choose(self.kind[arc], [relaxed.used[arc], np.append(relaxed.counts, 0)[self.counter[arc]], lots])


def has_charged_lanes(problem: Problem) -> bool:
    return bool(problem.arcs.fixed[problem.arcs.are(Kind.SHIP)].any())


def separators(tightened: Problem, rng: np.random.Generator) -> list["Separator | Covers | Minimums"]:
    gates = Gates(tightened)
    gated = gates.kind != NONE
    if not gated.any():
        return []
    echelons = find_echelons(tightened, gated)
    families = [(gates, find_regions(tightened, gated)), (gates, find_sources(tightened)), (gates, echelons)]
    if ((by_lots := Gates(tightened, lots_first=True)).kind != gates.kind).any() and echelons is not None:
        families.append((by_lots, echelons.from_the_start()))
    rounding = [Separator(tightened, own, regions) for own, regions in families if regions and len(regions.need)]
    # Regions already say enough of set-ups alone. There, more cuts would only slow the branching.
    covers = [Covers(tightened, gates.kind == SWITCH, rng)] if has_charged_lanes(tightened) else []
    return [*rounding, *covers, Minimums(tightened)]


class Separator:
    def __init__(self, tightened: Problem, gates: Gates, regions: Regions) -> None:
        self._problem = tightened
        self._gates = gates
        self._regions = regions
        arcs = tightened.arcs
        self._brought = tightened.incidence() * (-1 if regions.outward else 1)
        inside = arcs.tail if regions.outward else arcs.head
        self._width = regions.members.sign() @ np.bincount(inside, minlength=len(tightened.nodes))
        # By region and arc, the supply that counts for the need in so far as it goes unused.
        made = arcs.where(Kind.MAKE) if regions.outward else np.zeros(0, dtype=np.int64)
        supply = sparse.csr_array((np.ones(len(made)), (arcs.head[made], made)), (len(tightened.nodes), len(arcs)))
        self._supply = regions.members @ supply
        self._offered = self._supply[:, made] @ arcs.upper[made].clip(max=1e30)

    def separate(self, relaxed: Relaxed, present: Array) -> Limits | None:
        """`present` marks the arcs that the relaxation has brought in."""
        regions = self._regions
        need = self._regions.need
        crossings = self._cross(np.arange(len(need)), np.flatnonzero(relaxed.flow > TOLERANCE / 10), relaxed, present)
        unused = self._offered - self._supply @ relaxed.flow
        divisors = [need, *_likely_sizes(crossings, need)]
        shortfalls = np.array([_shortfall(crossings, need, divisor, unused) for divisor in divisors])
        shortfall = shortfalls.max(axis=0)
        divisor = np.choose(shortfalls.argmax(axis=0), divisors)
        ranked = np.argsort(-shortfall)[: (shortfall > 0.01).sum()]
        # Regions that start together give much the same cut.
        _, lead = np.unique(regions.group[ranked] * self._problem.horizon + regions.first[ranked], return_index=True)
        chosen = ranked[np.sort(lead)][: max(FEWEST_CUTS, len(self._problem.nodes) // NODES_PER_CUT)]
        chosen = chosen[np.cumsum(self._width[chosen]) < MOST_ENTRIES]
        if not len(chosen):
            return None
        crossings = self._cross(chosen, np.flatnonzero(self._problem.arcs.big_m > 0), relaxed, present)
        return self._cuts(crossings, chosen, divisor[chosen], relaxed.reduced)

    def _cross(self, chosen: Array, among: Array, relaxed: Relaxed, present: Array) -> Crossings:
        problem = self._problem
        regions = self._regions
        gates = self._gates
        region, place, weight = crossing(regions.members[chosen], self._brought[:, among])
        arc = among[place]
        gated = np.flatnonzero((gates.kind[arc] != NONE) & (present[arc] | (gates.kind[arc] != SWITCH)))
        through = arc[gated]
        scale = weight[gated]
        key = region[gated].astype(np.int64) * (gates.number.max() + 1) + gates.number[through]
        _, lead, number = np.unique(key, return_index=True, return_inverse=True)
        gate = np.full(len(arc), NONE)
        size = np.zeros(len(lead))
        gate[gated] = number
        head = problem.arcs.head[through]
        usable = regions.usable(chosen[region[gated]], head, problem.nodes.period[head])
        # A by-product enters elsewhere than at the arc's head.
        usable = np.where(np.diff(problem.yields.indptr)[through] > 0, regions.need[chosen[region[gated]]], usable)
        np.maximum.at(size, number, np.minimum(scale * gates.size[through], usable.clip(0)))
        size = np.minimum(size, np.bincount(number, scale * problem.arcs.big_m[through], len(lead)))
        load = np.bincount(number, scale * relaxed.flow[through], len(lead))
        first = through[lead]
        return Crossings(
            region,
            arc,
            weight,
            relaxed.flow[arc],
            gate,
            region[gated][lead],
            first,
            size,
            gates.value(first, relaxed),
            load,
        )

    def _cuts(self, crossings: Crossings, chosen: Array, divisor: Array, reduced: Array) -> Limits:
        """Each gate appears as its whole number or as its flow, whichever is less in the relaxed solution."""
        gates = self._gates
        first = crossings.gate_arc
        width = len(self._problem.arcs)
        worth, required = _rounded(crossings, self._regions.need[chosen], divisor)
        as_gate = worth * crossings.value <= crossings.load + 1e-9
        # For an unused gate the two tie. It appears in the form that the relaxation would find dearer to lean on.
        gated = crossings.gate != NONE
        by_flow = np.full(len(first), np.inf)
        np.minimum.at(by_flow, crossings.gate[gated], (reduced[crossings.arc] / crossings.weight)[gated])
        as_gate &= (crossings.load > TOLERANCE / 10) | (gates.charge[first] >= by_flow * worth)
        as_flow = ~np.append(as_gate, False)[crossings.gate]

        def terms(kind: int, column: Array, value: Array, width: int) -> Matrix:
            gate = as_gate & (gates.kind[first] == kind) & (worth > 0)
            return sparse.csr_array((value[gate], (crossings.gate_region[gate], column[gate])), (len(chosen), width))

        flows = (crossings.weight[as_flow], (crossings.region[as_flow], crossings.arc[as_flow]))
        per_unit = sparse.csr_array(flows, (len(chosen), width)) - self._supply[chosen]
        per_unit += terms(LOTS, first, worth / gates.size[first].clip(TOLERANCE), width)
        others = (
            terms(SWITCH, first, worth, width),
            terms(COUNTER, gates.counter[first], worth, len(self._problem.counters)),
        )
        rows = Rows.of(CUT, self._offered[chosen] - required, period=NONE)
        return Limits(rows, *(-matrix for matrix in (per_unit, *others)))


def _likely_sizes(crossings: Crossings, need: Array) -> list[Array]:
    """By region, sizes to round by: those of the gate that carries most, of the largest, and of the most fractional."""
    eligible = np.flatnonzero((crossings.size > TOLERANCE) & (crossings.size < need[crossings.gate_region]))
    sizes = []
    for merit in (crossings.load, crossings.size, np.abs(crossings.value - np.round(crossings.value))):
        order = eligible[np.argsort(merit[eligible])]
        sizes.append(need.copy())
        sizes[-1][crossings.gate_region[order]] = crossings.size[order]
    return sizes


def _rounded(crossings: Crossings, need: Array, divisor: Array) -> tuple[Array, Array]:
    """Mixed-integer rounding: what a whole unit of each gate is worth, and what each region requires."""
    count = np.ceil(need / divisor - 1e-6)
    rest = np.maximum(need - (count - 1) * divisor, 0.0).clip(max=divisor)
    whole, left = np.divmod(crossings.size, divisor[crossings.gate_region])
    return rest[crossings.gate_region] * whole + np.minimum(left, rest[crossings.gate_region]), rest * count


def _shortfall(crossings: Crossings, need: Array, divisor: Array, unused: Array) -> Array:
    """By region, the part of a unit that the relaxed solution is short of the cut."""
    worth, required = _rounded(crossings, need, divisor)
    ungated = crossings.gate == NONE
    met = unused + np.bincount(crossings.region[ungated], (crossings.weight * crossings.flow)[ungated], len(need))
    met = met + np.bincount(crossings.gate_region, np.minimum(worth * crossings.value, crossings.load), len(need))
    return np.where(required > 1e-3 * need, (required - met) / np.minimum(required, divisor).clip(TOLERANCE), 0.0)
