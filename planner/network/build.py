"""Building the problem, step by step."""

import numpy as np

from ..case.fleet.build import build_fleet
from ..case.inputs import Inputs
from ..result import Previous
from .arcs import stock
from .arcs.cutoffs import find_cutoffs
from .arcs.demand import Demand
from .arcs.draft import NetworkDraft
from .arcs.points import Points
from .arcs.rounds import carrier_network, deliver_arcs
from .arcs.shipping import refuse_if_too_large, ship_arcs
from .arcs.supply import Supply
from .arrays.graph import NONE, Arcs, Nodes, filled
from .arrays.limits import LimitsBuilder
from .arrays.problem import Problem
from .arrays.tours import Haulage
from .arrays.units import Units
from .presolve.needs import with_needs
from .rules import rule_files


def build_problem(inputs: Inputs, previous: Previous | None = None, *, keep_unwanted: bool = False) -> Problem:
    """`keep_unwanted` keeps items at sites that have no use for them, for rules that come from elsewhere."""
    steady = previous is not None and inputs.settings.keeps_steady
    points = Points(inputs, keep_unwanted=keep_unwanted or steady)
    refuse_if_too_large("site, item and period", len(points) * inputs.horizon)
    in_transit = stock.arriving(inputs, points)

    nodes = Nodes.join([Nodes.of(NONE, filled(1, NONE, int), NONE), stock.stock_nodes(inputs, points, in_transit)])
    demand = Demand(inputs, points, len(nodes))
    supply = Supply(inputs, points)
    nodes = Nodes.join([nodes, demand.nodes()])
    demand.book(nodes)
    blocks = [stock.stock_arcs(inputs, points), ship_arcs(inputs, points), supply.arcs(), *demand.arcs()]
    hauling = bool(inputs["vehicle_sites"].height or inputs["contract_sites"].height)
    if hauling:
        carriers, carrier_arcs = carrier_network(inputs, points, len(nodes))
        nodes = Nodes.join([nodes, carriers])
        blocks = [*blocks, deliver_arcs(inputs, points), *carrier_arcs]
    arcs = Arcs.join(blocks)
    del blocks
    if not keep_unwanted:
        # ERP data often give a minimum of 1 with whole units. It says nothing, and would cost a binary.
        arcs.minimum[arcs.minimum <= arcs.step] = 0.0

    yields = supply.yields(nodes, arcs)
    binding = previous if steady else None
    network = NetworkDraft(inputs, points, nodes, arcs, yields, supply, demand, binding, LimitsBuilder(len(arcs)))
    for rules in rule_files():
        rules.add(network)
    limits, counters = network.limits.finish()
    unavoidable = float((in_transit * points.handling_cost).sum()) - demand.revenue
    problem = Problem(
        settings=inputs.settings,
        timeline=inputs.timeline,
        sites=inputs.sites,
        items=inputs.items,
        lanes=inputs.lanes,
        processes=inputs.processes,
        names=tuple(network.names),
        grid=points.grid,
        order=demand.order,
        nodes=nodes,
        arcs=arcs,
        uses=supply.components(nodes, arcs),
        cohorts=demand.cohorts,
        yields=yields,
        limits=limits,
        counters=counters,
        offsets=(*[0.0] * demand.order.cost, unavoidable),
        units=Units(np.ones(inputs.items.height)),
        cutoffs=find_cutoffs(inputs, points, nodes, arcs),
        components=(Haulage(build_fleet(inputs)),) if hauling else (),
        tariffs=network.tariffs,
        shelf_life=stock.shelf_life(inputs, points),
    )
    return with_needs(problem, inputs, points)
