"""The quantities, and the balance that ties them together."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..network.arrays.graph import KEEPS, NONE, OUTSIDE, Array, Kind
from ..network.arrays.problem import Problem
from .formulation import Formulation, Role, Tags, keys_of, row_terms, total

# The variables that a user's own constraints may name, and the arcs that each adds up.
SUMS = {Kind.SHIP: (Kind.SHIP,), Kind.MAKE: (Kind.MAKE,), Kind.STOCK: (Kind.STOCK, Kind.BATCH)}


def add_flows(f: Formulation) -> None:
    """ship, make, stock, serve, wait, unserved, deliver, pickup, carry, drop, batch, pick, waste >= 0"""
    arcs = f.problem.arcs
    # Where nothing depends on it, a bound that is no rule would only slow the solver down.
    upper = np.where(f.problem.switched | (arcs.step > 0) | (arcs.big_m == 0), arcs.big_m, arcs.upper)
    for kind in Kind:
        arc = arcs.where(kind)
        if len(arc) or kind in (Kind.SHIP, Kind.MAKE, Kind.STOCK):
            tags = arc_tags(f.problem, arc, Role.FLOW)
            f.flow[arc] = f.variable(_name(f, kind), arc_keys(f, kind, arc), tags, upper[arc], arcs.step[arc] == 1)
    f.charge(f.flow, arcs.cost)
    f.charge(f.flow, f.problem.arc_weight, arcs.level)


def add_totals(f: Formulation) -> None:
    """ship, make and stock = the sums over expiry dates, processes and prices, where those are told apart"""
    arcs = f.problem.arcs
    for kind, kinds in SUMS.items():
        if _name(f, kind) == (name := kind.name.lower()):
            continue
        arc = arcs.where(*kinds)
        parts = defaultdict(list)
        for key, variable in zip(_places(f, kind, arc), f.flow[arc], strict=True):
            parts[key].append(variable)
        totals = f.variable(name, list(parts), Tags.of(np.full(len(parts), NONE)))
        sums = (whole == total(own) for whole, own in zip(totals, parts.values(), strict=True))
        f.constraint(f"{name}_total", list(parts), sums)


def add_balance(f: Formulation) -> None:
    """opening stock + arrivals + supply = departures + components used + demand served + closing stock"""
    problem = f.problem
    nodes = f.problem.nodes
    incidence = problem.incidence().tocsr()
    touched = np.diff(incidence.indptr) > 0
    touched[OUTSIDE] = False
    holds_stock = np.zeros(len(nodes), dtype=bool)
    holds_stock[problem.arcs.tail[problem.arcs.are(Kind.STOCK)]] = True
    for name, chosen in (("balance", holds_stock), ("flow_through", ~holds_stock)):
        node = np.flatnonzero(touched & chosen)
        labels = [f.site_names(nodes.site[node]), f.item_names(nodes.item[node]), nodes.period[node]]
        needs = (nodes.demand - nodes.given)[node].tolist()
        rules = ((total(parts), need) for parts, need in zip(row_terms(incidence[node], f.flow), needs, strict=True))
        f.constraint(name, keys_of(*labels) if name == "balance" else keys_of(*labels, node), rules)


def arc_tags(problem: Problem, arc: Array, role: Role) -> Tags:
    origin = problem.nodes.site[problem.arcs.tail[arc]]
    site = problem.nodes.site[problem.arcs.head[arc]]
    return Tags.of(
        problem.arcs.period[arc], role, arc, origin, np.where(site == NONE, origin, site), problem.arc_item[arc]
    )


def arc_keys(f: Formulation, kind: Kind, arc: Array) -> list[tuple[Any, ...]]:
    """Names that tell arcs of one kind apart: the place, the item, the period, and then the process or the expiry."""
    problem = f.problem
    arcs = problem.arcs.take(arc)
    keys = _places(f, kind, arc)
    if kind is Kind.MAKE and f.has_processes:
        labels = keys_of(problem.processes["process"].fill_null("").gather(arcs.link), arcs.cost)
    elif kind not in (Kind.MAKE, Kind.SERVE, Kind.WAIT, Kind.UNSERVED) and problem.batches is not None:
        labels = keys_of(expiry_names(problem, arcs.tail))
    else:
        return keys
    return [(*key, *label) for key, label in zip(keys, labels, strict=True)]


def expiry_names(problem: Problem, node: Array) -> list[str]:
    return ["keeps" if expiry == KEEPS else f"expires {expiry}" for expiry in problem.nodes.expiry[node].tolist()]


def _name(f: Formulation, kind: Kind) -> str:
    if kind is Kind.MAKE:
        return "make_by_process" if f.has_processes else "make"
    is_split = kind in SUMS and f.problem.batches is not None
    return f"{kind.name.lower()}_by_expiry" if is_split else kind.name.lower()


def _places(f: Formulation, kind: Kind, arc: Array) -> list[tuple[Any, ...]]:
    tags = arc_tags(f.problem, arc, Role.FLOW)
    link = f.problem.arcs.link[arc]
    places: list[Any] = [f.site_names(tags.site)]
    if kind is Kind.SHIP:
        places = f.lane_names(link)
    elif kind in (Kind.SERVE, Kind.UNSERVED):
        due = np.append(f.problem.cohorts.due, 0)[link].tolist()
        places.append(["queue" if cohort == NONE else f"due {t}" for cohort, t in zip(link.tolist(), due, strict=True)])
    elif kind is Kind.PICK:
        places.append(link)
    elif kind is Kind.DELIVER:
        places = [link, f.site_names(tags.origin), *places]
    elif kind in (Kind.PICKUP, Kind.CARRY, Kind.DROP):
        places = [link] if kind is Kind.CARRY else [link, *places]
    return keys_of(*places, f.item_names(tags.item), tags.period)
