"""Carrier contracts: stepped prices for what is picked up, and one carrier at a time for each site."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from ..network.arrays.graph import Kind
from ..network.arrays.tours import bills, fleet_of
from .formulation import Formulation, Variable
from .listing import Key, Listing

# A step that is cheaper than a lower one applies only to quantities this far above the step before it.
ABOVE = 1e-3


def add_contracts(f: Formulation) -> None:
    """The stepped charge of each contract, and the rule that one carrier at most calls at a site in a period."""
    _add_steps(f)
    _add_carriers(f)


def _add_steps(f: Formulation) -> None:
    """picked up <= up_to of the one step that is paid for"""
    contracts = fleet_of(f.problem).contracts
    new = Listing(f)
    billed = bills(f.problem)
    for (number, item, t), _ in billed.items():
        key = contracts[number].name, new.item(item), t
        for step, cost in enumerate(contracts[number].cost):
            new.variable("contract_step", (*key, step), t, 1, cost, ref=number, item=item)
    paid = new.declare()["contract_step"]
    for (number, item, t), arcs in billed.items():
        contract = contracts[number]
        most = f.problem.arcs.big_m[arcs].sum()
        key = contract.name, new.item(item), t
        steps = [paid[*key, step] for step in range(len(contract.cost))]
        picked = [(1.0, v) for v in f.flow[arcs]]
        new.at_most("within_step", key, [*picked, *zip(-np.minimum(contract.up_to, most), steps, strict=True)])
        new.at_most("one_step", key, [(1.0, step) for step in steps], 1)
        if any(later < earlier for earlier, later in pairwise(contract.cost)):
            floors = np.array(contract.up_to[:-1]) * (1 + 1e-6) + ABOVE
            new.at_most("above_step", key, [*zip(floors, steps[1:], strict=True), *((-1.0, v) for _, v in picked)])
    new.state()


def _add_carriers(f: Formulation) -> None:
    """drop <= the most that is useful x carrier_calls, and at most one carrier calls at a site in a period"""
    arcs = f.problem.arcs
    contracts = fleet_of(f.problem).contracts
    new = Listing(f)
    drops = defaultdict[tuple[int, int, int], list[int]](list)
    for arc in arcs.where(Kind.DROP).tolist():
        drops[int(arcs.link[arc]), int(f.problem.nodes.site[arcs.head[arc]]), int(arcs.period[arc])].append(arc)
    for number, site, t in drops:
        new.variable("carrier_calls", (contracts[number].name, new.site(site), t), t, 1, ref=number, site=site)
    calls = new.declare()["carrier_calls"]
    rivals = defaultdict(list)
    for (number, site, t), dropped in drops.items():
        key = contracts[number].name, new.site(site), t
        rivals[key[1:]].append((1.0, calls[key]))
        for arc in dropped:
            most = min(arcs.big_m[arc], max(contracts[number].up_to, default=0.0) * (t + 1))
            parts = [(1.0, f.flow[arc]), (-most, calls[key])]
            new.at_most("drop_only_if_calling", f.flow.item(arc).index(), parts)
    for key, parts in rivals.items():
        if len(parts) > 1:
            new.at_most("one_carrier", key, parts, 1)
    _keep_tours_away(f, new, rivals)
    new.state()


def _keep_tours_away(f: Formulation, new: Listing, carriers: dict[Key, list[tuple[float, Variable]]]) -> None:
    """deliveries by tour <= all that the site can use x (1 - carrier_calls). It only tightens the rule on visits."""
    problem = f.problem
    arcs = f.problem.arcs
    onward = np.bincount(arcs.tail, arcs.big_m, len(problem.nodes)) + problem.uses @ arcs.big_m
    usable = np.maximum(onward + problem.nodes.demand - problem.nodes.given, 0.0)
    delivered = defaultdict[int, list[tuple[float, Variable]]](list)
    for arc in arcs.where(Kind.DELIVER).tolist():
        delivered[int(arcs.head[arc])].append((1.0, f.flow[arc]))
    for node, parts in delivered.items():
        site = new.site(problem.nodes.site[node])
        t = int(problem.nodes.period[node])
        most = usable[node]
        if (site, t) in carriers:
            parts += [(most, calls) for _, calls in carriers[site, t]]
            new.at_most("tours_or_carrier", (site, new.item(problem.nodes.item[node]), t, node), parts, most)
