"""Tours: how many leave, where they call and what they deliver. The roads between calls are in `legs`."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ..network.arrays.tours import by_item, calls_of
from ..result import UnsuitableError
from .formulation import Formulation
from .legs import Declared, add_leg_estimates, add_legs
from .listing import Listing
from .squads import Squad, squads_of

MOST_LEGS = 400_000


def add_tours(f: Formulation) -> None:
    """Every tour, leg by leg. Comes after the contracts."""
    squads = squads_of(f.problem)
    if (legs := sum(squad.legs for squad in squads)) > MOST_LEGS:
        raise UnsuitableError(
            f"The whole model would choose among {legs:,} legs of tours, and can hold {MOST_LEGS:,}. "
            "Set method to 'auto', which does not need it."
        )
    _add(f, squads, add_legs)


def add_merged_tours(f: Formulation) -> None:
    """A relaxation: the vehicles of a type at a depot pool their room and hours."""
    _add(f, squads_of(f.problem, merged=True), add_legs)


def add_estimated_tours(f: Formulation) -> None:
    """A looser and far smaller relaxation, which also knows only the least that driving can cost."""
    _add(f, squads_of(f.problem, merged=True), add_leg_estimates)


def _add(f: Formulation, squads: list[Squad], roads: Callable[[Formulation, list[Squad], Declared], None]) -> None:
    new = Listing(f)
    declared = _variables(f, new, squads)
    _load(f, new, squads, declared)
    _share_vehicles(new, squads, declared)
    _share_stops(f, new, squads, declared)
    new.state()
    roads(f, squads, declared)


def _variables(f: Formulation, new: Listing, squads: list[Squad]) -> Declared:
    once = f.problem.settings.one_visit_per_period
    step = f.problem.arcs.step
    for squad in squads:
        t = squad.period
        vehicle = squad.vehicle
        where = {"ref": squad.number, "origin": squad.depot}
        new.variable("tours", squad.key, t, squad.size, vehicle.day_cost, whole=True, **where)
        if vehicle.hire_cost:
            new.variable("hired", (vehicle.name, t), t, np.inf, vehicle.hire_cost, whole=False)
        for site, arcs in squad.arcs.items():
            key = (*squad.key, new.site(site))
            new.variable("visits", key, t, 1 if once else squad.size, whole=True, site=site, **where)
            for item, own in arcs.items():
                whole = bool(step[own[0]])
                new.variable("unload", (*key, new.item(item)), t, np.inf, whole=whole, site=site, item=item, **where)
    return new.declare()


def _load(f: Formulation, new: Listing, squads: list[Squad], declared: Declared) -> None:
    """deliver = what the tours unload, unload <= the most that fits x visits, and their volume <= capacity x tours"""
    problem = f.problem
    goods = (own for arcs in calls_of(problem).values() for own in by_item(problem, arcs).values())
    unloaded = {own[0]: [(-1.0, flow) for flow in f.flow[own]] for own in goods}
    for squad in squads:
        tours = declared["tours"][squad.key]
        capacity = squad.vehicle.capacity
        cargo = []
        for site, arcs in squad.arcs.items():
            key = (*squad.key, new.site(site))
            visits = declared["visits"][key]
            new.at_most("visit_only_on_tour", key, [(1, visits), (-1, tours)])
            for number, own in arcs.items():
                item = new.item(number)
                volume = problem.volume[number]
                unload = declared["unload"][*key, item]
                most = min(problem.arcs.big_m[own].sum(), capacity / volume if volume else np.inf)
                new.at_most("unload_only_on_visit", (*key, item), [(1, unload), (-most, visits)])
                unloaded[own[0]].append((1.0, unload))
                cargo.append((volume, unload))
        if np.isfinite(capacity):
            new.at_most("tour_capacity", squad.key, [*cargo, (-capacity, tours)])
    for arc, parts in unloaded.items():
        new.balanced("delivered_on_tours", f.flow.item(arc).index(), parts)


def _share_vehicles(new: Listing, squads: list[Squad], declared: Declared) -> None:
    """a type's tours <= count, and hired >= its tours - those of the period before"""
    driven = defaultdict(list)
    vehicles = {squad.vehicle.name: squad.vehicle for squad in squads}
    for squad in squads:
        name, depot, t, copy = squad.key
        driven[name, t].append(tours := declared["tours"][squad.key])
        if copy > 1:
            new.at_most("vehicles_in_turn", squad.key, [(1, tours), (-1, declared["tours"][name, depot, t, copy - 1])])
    for (name, t), tours in driven.items():
        now = [(1, variable) for variable in tours]
        vehicle = vehicles[name]
        new.at_most("vehicle_count", (name, t), now, vehicle.count)
        if vehicle.hire_cost:
            relief = [(-1, variable) for variable in (*driven.get((name, t - 1), ()), declared["hired"][name, t])]
            new.at_most("hire", (name, t), [*now, *relief], 0 if t else vehicle.on_hire)


def _share_stops(f: Formulation, new: Listing, squads: list[Squad], declared: Declared) -> None:
    """no tour calls where a carrier does; with one_visit_per_period, at most one tour calls"""
    carriers = defaultdict(list)
    calling = defaultdict(list)
    for calls in f.variables.get("carrier_calls", ()):
        carriers[calls.index()[1:]].append(calls)
    for squad in squads:
        for site in map(new.site, squad.arcs):
            calling[site, squad.period].append((squad, declared["visits"][*squad.key, site]))
    for key, visits in calling.items():
        if f.problem.settings.one_visit_per_period:
            new.at_most("one_visit", key, [(1, v) for v in (*(visit for _, visit in visits), *carriers[key])], 1)
            continue
        by_type = defaultdict(list)
        for squad, visit in visits if carriers[key] else ():
            by_type[squad.vehicle.name].append((squad, visit))
        for name, own in by_type.items():
            most = min(own[0][0].vehicle.count, sum(squad.size for squad, _ in own))
            parts = [*((1, visit) for _, visit in own), *((most, calls) for calls in carriers[key])]
            new.at_most("carrier_calls_alone", (*key, name), parts, most)
