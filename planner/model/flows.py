"""The quantities, and the balance that ties them together."""

from typing import Any

import numpy as np

from ..network.graph import NONE, OUTSIDE, Array, Kind
from ..network.problem import Problem
from .formulation import Formulation, Role, Tags, keys_of, row_terms, total


def add_flows(f: Formulation) -> None:
    """ship, make, stock, serve, wait, unserved, deliver, pickup, carry, drop >= 0"""
    arcs = f.problem.arcs
    # Where nothing depends on it, a bound that is no rule would only slow the solver down.
    upper = np.where(f.problem.switched | (arcs.step > 0) | (arcs.most == 0), arcs.most, arcs.upper)
    for kind in Kind:
        arc = arcs.where(kind)
        if len(arc) or kind in (Kind.SHIP, Kind.MAKE, Kind.STOCK):
            tags = arc_tags(f.problem, arc, Role.FLOW)
            f.flow[arc] = f.variable(kind.name.lower(), arc_keys(f, kind, arc), tags, upper[arc], arcs.step[arc] == 1)
    f.charge(f.flow, arcs.cost)
    f.charge(f.flow, f.problem.arc_weight, arcs.level)


def add_balance(f: Formulation) -> None:
    """opening stock + arrivals + supply = departures + components used + demand served + closing stock"""
    problem, nodes = f.problem, f.problem.nodes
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
    origin, site = problem.nodes.site[problem.arcs.tail[arc]], problem.nodes.site[problem.arcs.head[arc]]
    return Tags.of(
        problem.arcs.period[arc], role, arc, origin, np.where(site == NONE, origin, site), problem.arc_item[arc]
    )


def arc_keys(f: Formulation, kind: Kind, arc: Array) -> list[tuple[Any, ...]]:
    """Names that tell arcs of one kind apart. They end in the item and the period."""
    tags, link = arc_tags(f.problem, arc, Role.FLOW), f.problem.arcs.link[arc]
    places: list[Any] = [f.site_names(tags.site)]
    if kind is Kind.SHIP:
        places = f.lane_names(link)
    elif kind in (Kind.SERVE, Kind.UNSERVED):
        due = np.append(f.problem.cohorts.due, 0)[link].tolist()
        places.append(["queue" if cohort == NONE else f"due {t}" for cohort, t in zip(link.tolist(), due, strict=True)])
    elif kind is Kind.DELIVER:
        places = [link, f.site_names(tags.origin), *places]
    elif kind in (Kind.PICKUP, Kind.CARRY, Kind.DROP):
        places = [link] if kind is Kind.CARRY else [link, *places]
    return keys_of(*places, f.item_names(tags.item), tags.period)
