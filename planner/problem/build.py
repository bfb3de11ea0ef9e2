"""Building the problem, step by step."""

from dataclasses import replace

import numpy as np

from ..inputs import stock
from ..inputs.demand import Demand, wanted
from ..inputs.inputs import Inputs
from ..inputs.points import Points
from ..inputs.rounds import carrier_network, deliver_arcs
from ..inputs.shipping import refuse_if_too_large, ship_arcs
from ..inputs.supply import Supply
from ..network.cutoffs import find_cutoffs
from ..network.fleet.fleet import build_fleet
from ..network.graph import NONE, Arcs, Nodes, filled
from ..network.limits import LimitsBuilder
from ..network.problem import Problem
from ..network.units import Units
from ..presolve.needs import with_needs
from ..result import Previous
from ..rules.share_rules import limit_shares
from ..rules.stability import limit_changes
from ..rules.trips import Transport


def build_problem(inputs: Inputs, previous: Previous | None = None, *, keep_unwanted: bool = False) -> Problem:
    """`keep_unwanted` keeps items at sites that have no use for them, for rules that come from elsewhere."""
    steady = previous is not None and bool(inputs.settings.frozen_periods or inputs.settings.change_cost)
    points = Points(inputs, keep_unwanted=keep_unwanted or steady)
    refuse_if_too_large("site, item and period", len(points) * inputs.horizon)
    in_transit, orders = stock.arriving(inputs, points), wanted(inputs, points)

    nodes = Nodes.join([Nodes.of(NONE, filled(1, NONE, int), NONE), stock.stock_nodes(inputs, points, in_transit)])
    demand, supply = Demand(inputs, points, orders, len(nodes)), Supply(inputs, points)
    nodes = Nodes.join([nodes, demand.nodes()])
    demand.book(nodes)
    blocks = [stock.stock_arcs(inputs, points), ship_arcs(inputs, points), supply.arcs(), *demand.arcs()]
    hauling = bool(inputs["vehicle_sites"].height or inputs["contract_sites"].height)
    if hauling:
        carriers, carrier_arcs = carrier_network(inputs, points, len(nodes))
        nodes, blocks = Nodes.join([nodes, carriers]), [*blocks, deliver_arcs(inputs, points), *carrier_arcs]
    arcs = Arcs.join(blocks)
    del blocks
    if not keep_unwanted:
        # ERP data often give a minimum of 1 with whole units. It says nothing, and would cost a switch.
        arcs.minimum[arcs.minimum <= arcs.step] = 0.0

    limits = LimitsBuilder(len(arcs))
    stock.limit_storage(limits, inputs, nodes, arcs)
    stock.limit_peak_storage(limits, inputs, nodes, arcs)
    stock.limit_max_stock(limits, points)
    stock.limit_safety_stock(limits, points, orders, demand.order)
    supply.limit_committed(limits, arcs)
    supply.limit_hours(limits, arcs)
    limit_shares(limits, inputs, nodes, arcs)
    transport = Transport(inputs, nodes, arcs, limits)
    arcs = replace(arcs, cost=arcs.cost + transport.count_trips())
    transport.limit_volume()
    transport.limit_firm_shipments()
    transport.limit_modes()
    transport.count_open_sites()
    if previous is not None and steady:
        limit_changes(limits, inputs, nodes, arcs, previous, demand.order)

    rules, counters = limits.finish()
    unavoidable = float((in_transit * points.handling_cost).sum()) - demand.revenue
    problem = Problem(
        settings=inputs.settings,
        calendar=inputs.calendar,
        sites=inputs.sites,
        items=inputs.items,
        lanes=inputs.lanes,
        scopes=transport.scopes,
        order=demand.order,
        nodes=nodes,
        arcs=arcs,
        components=supply.components(nodes, arcs),
        cohorts=demand.cohorts,
        limits=rules,
        counters=counters,
        offsets=(*[0.0] * demand.order.cost, unavoidable),
        units=Units(np.ones(inputs.items.height)),
        cutoffs=find_cutoffs(inputs, points, nodes, arcs),
        fleet=build_fleet(inputs) if hauling else None,
    )
    return with_needs(problem, inputs, points)
