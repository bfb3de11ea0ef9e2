"""The problem and a flow on it as record arrays, which compiled code reads and changes in place."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....network.arrays.graph import NONE, Array, Kind
from ....network.arrays.limits import Matrix, entry_rows
from ....network.arrays.problem import Problem
from ....network.arrays.traits import Sense
from ....network.arrays.weights import Weights
from ....network.rules import having
from ..jit import Records


def _record(floats: str, integers: str, flags: str = "") -> np.dtype:
    kinds = (floats, "f8"), (integers, "i4"), (flags, "?")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `cost` is a reduced cost: it adds up to the true one around any cycle, and is near 0 where flow belongs.
# An arc is `loose` while its step and minimum are waived, and `sunk` while emptying it is not to count as a gain.
ARC = _record(
    "flow upper cost fixed step minimum big_m best", "tail head first last counter", "lumpy loose locked sunk dirty"
)
# What an arc adds to a limit or, where `row` is negative, uses up at the node -row.
ENTRY = _record("per_unit per_use", "row")
# `over` is the load less the bound. `first` and `last` span the row's arcs in `members`. A path
# stops at the edge of a limit unless that is `blunt`: share rules have so many that paths would carry only crumbs.
# A load's weight costs what the cheapest of its `offers` asks, from `first_offer` to `last_offer`.
ROW = _record("over penalty capacity", "counter first last first_offer last_offer", "blunt")
# The `charge` and the `rate` x weight are each less the `entry` charge, which the load's counter pays.
OFFER = _record("charge rate up_to entry", "")
# In `ties`, `first` to `middle` are the rows that need the counter, and from there to `last` those that limit it.
COUNTER = _record("count floor cost", "first middle last", "whole binary locked")
# In `ways`, `first` to `middle` are the arcs that arrive, and from there to `last` those that leave.
# The same goods in other periods are the nodes from `earliest` to `latest`.
# `leftover` is the likely cost of a unit too many there.
# The rest is the best path that the search numbered `seen` has found to the node.
NODE = _record(
    "surplus distance amount linear lump gain step least leftover",
    "first middle last site earliest latest seen via hops",
    "done listed",
)
CHANGE = _record("flow", "arc")
QUEUED = _record("distance", "node")
# `spent` is the cost of the current flow over the best so far. The counts say how much of each list is in use.
# A move is given up once its searches have made `most_visits` to nodes.
STATE = np.dtype(
    [("spent", "f8"), ("hop", "f8"), ("dire", "f8"), ("least_amount", "f8"), ("random", "u8")]
    + [
        (name, "i8")
        for name in (
            "changes",
            "unbalanced",
            "dirty",
            "search",
            "records",
            "away",
            "reach",
            "jumps",
            "visits",
            "most_visits",
        )
    ]
)

MOST_CHANGES = 200_000
MOST_QUEUED = 200_000
LONGEST_PATH = 2_000


class Net(NamedTuple):
    arcs: Records
    entries: Records
    rows: Records
    offers: Records
    members: Records
    counters: Records
    ties: Records
    nodes: Records
    ways: Records
    journal: Records
    unbalanced: Records
    dirty: Records
    homes: Records
    heap: Records
    path: Records
    state: Records


def build_net(problem: Problem, weights: Weights, seed: int) -> Net:
    """Its flow and costs are set by `Annealer`."""
    limits = problem.limits
    size = len(problem.arcs)
    # As complex numbers, the two kinds of coefficient share one sparse pattern.
    usage = (limits.per_unit + 1j * limits.per_use).tocsr()
    by_arc: Matrix = sparse.vstack([usage, problem.net_use], format="csc") if problem.net_use.nnz else usage.tocsc()
    entries = np.zeros(by_arc.nnz, ENTRY)
    entries["per_unit"] = by_arc.data.real
    entries["per_use"] = by_arc.data.imag
    entries["row"] = np.where(by_arc.indices < usage.shape[0], by_arc.indices, usage.shape[0] - by_arc.indices)

    arcs = np.zeros(size, ARC)
    for name in ("upper", "fixed", "step", "minimum", "big_m", "tail", "head"):
        arcs[name] = getattr(problem.arcs, name)
    arcs["first"] = by_arc.indptr[:-1]
    arcs["last"] = by_arc.indptr[1:]
    arcs["counter"] = NONE
    counter = limits.rows.counter[entry_rows(usage)]
    arcs["counter"][usage.indices[counter != NONE]] = counter[counter != NONE]
    arcs["lumpy"] = problem.switched | ((problem.arcs.step > 0) & problem.arcs.are(Kind.SHIP, Kind.MAKE))

    rows = np.zeros(len(limits.rows), ROW)
    rows["penalty"] = weights.of_rows(problem)
    rows["capacity"] = limits.rows.capacity
    rows["counter"] = limits.rows.counter
    rows["blunt"] = having(limits.rows, Sense.SHARE)
    rows["first"] = usage.indptr[:-1]
    rows["last"] = usage.indptr[1:]

    counters = np.zeros(len(problem.counters), COUNTER)
    counted = np.flatnonzero(limits.rows.counter != NONE)
    counters["cost"] = problem.counters.cost
    counters["whole"] = problem.counters.whole
    counters["binary"] = problem.counters.binary
    ties = _two_lists(
        counters, (limits.rows.counter[counted], counted), (limits.per_count.indices, entry_rows(limits.per_count))
    )

    nodes = np.zeros(len(problem.nodes), NODE)
    every = np.arange(size, dtype=np.int32)
    nodes["site"] = problem.nodes.site + 1
    nodes["earliest"], nodes["latest"] = problem.nodes.runs()
    ways = _two_lists(nodes, (problem.arcs.head, every), (problem.arcs.tail, every))

    state = np.zeros(1, STATE)
    state["random"] = np.random.default_rng(seed).integers(1, 2**63)
    state["dire"] = weights.levels[-3] / 10
    state["reach"] = 400
    state["most_visits"] = np.iinfo(np.int64).max
    return Net(
        arcs,
        entries,
        rows,
        _offers(problem, rows),
        usage.indices.astype(np.int32),
        counters,
        ties,
        nodes,
        ways,
        journal=np.zeros(MOST_CHANGES, CHANGE),
        unbalanced=np.zeros(len(nodes), np.int32),
        dirty=np.zeros(size, np.int32),
        homes=np.zeros(problem.sites.height + 1, np.int64),
        heap=np.zeros(MOST_QUEUED, QUEUED),
        path=np.zeros((2, LONGEST_PATH), np.int32),
        state=state,
    )


def _offers(problem: Problem, rows: Array) -> Array:
    """Each lane's offers. Tells the rows of loads where theirs are."""
    tariffs = problem.tariffs
    if tariffs is None:
        return np.zeros(0, OFFER)
    lane, offer = np.nonzero(np.isfinite(tariffs.charge))
    offers = np.zeros(len(lane), OFFER)
    for name in ("charge", "rate", "up_to"):
        offers[name] = getattr(tariffs, name)[lane, offer]
    offers["entry"] = tariffs.entry[lane]
    load = tariffs.loads(problem.limits.rows)
    rows["first_offer"][load] = np.searchsorted(lane, problem.limits.rows.link[load])
    rows["last_offer"][load] = np.searchsorted(lane, problem.limits.rows.link[load], side="right")
    return offers


def _two_lists(owners: Array, early: tuple[Array, Array], late: tuple[Array, Array]) -> Array:
    """Packs two lists of (owner, value) by owner, and writes each owner's `first`, `middle` and `last`."""
    key = np.concatenate([2 * early[0], 2 * late[0] + 1])
    packed = sparse.csr_array(
        (np.ones(len(key), dtype=np.int8), (key, np.arange(len(key)))), (2 * len(owners), len(key))
    )
    owners["first"] = packed.indptr[:-1:2]
    owners["middle"] = packed.indptr[1::2]
    owners["last"] = packed.indptr[2::2]
    return np.concatenate([early[1], late[1]])[packed.indices].astype(np.int32)
