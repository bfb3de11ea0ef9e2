"""Tours: how many leave, where they call and what they deliver. The roads between calls are in `legs`."""

from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..network.fleet.fleet import Tours
from ..network.fleet.vehicles import Route, Tour
from ..network.graph import NONE, TRACE, Array
from ..result import UnsuitableError
from .formulation import Formulation
from .legs import Declared, add_leg_estimates, add_legs
from .listing import Listing
from .squads import Squad, squads_of

if TYPE_CHECKING:
    from .compiled import Compiled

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
    if f.problem.fleet is None:
        return
    new = Listing(f)
    declared = _variables(f, new, squads)
    _load(f, new, squads, declared)
    _share_vehicles(new, squads, declared)
    _share_stops(f, new, squads, declared)
    new.state()
    roads(f, squads, declared)


def _variables(f: Formulation, new: Listing, squads: list[Squad]) -> Declared:
    once, item_of, step = f.problem.settings.one_visit_per_period, f.problem.arc_item, f.problem.arcs.step
    for squad in squads:
        t, vehicle, where = squad.period, squad.vehicle, {"ref": squad.number, "origin": squad.depot}
        new.variable("tours", squad.key, t, squad.size, vehicle.day_cost, whole=True, **where)
        if vehicle.hire_cost:
            new.variable("hired", (vehicle.name, t), t, np.inf, vehicle.hire_cost, whole=False)
        for site, arcs in squad.arcs.items():
            key = (*squad.key, new.site(site))
            new.variable("visits", key, t, 1 if once else squad.size, whole=True, site=site, **where)
            for arc in arcs:
                item, whole = item_of[arc], bool(step[arc])
                new.variable("unload", (*key, new.item(item)), t, np.inf, whole=whole, site=site, item=item, **where)
    return new.declare()


def _load(f: Formulation, new: Listing, squads: list[Squad], declared: Declared) -> None:
    """deliver = what the tours unload, unload <= the most that fits x visits, and their volume <= capacity x tours"""
    problem, fleet = f.problem, f.problem.fleet
    assert fleet is not None
    unloaded = {arc: [(-1.0, f.flow[arc])] for arc in fleet.deliveries(problem).tolist()}
    for squad in squads:
        tours, capacity, cargo = declared["tours"][squad.key], squad.vehicle.capacity, []
        for site, arcs in squad.arcs.items():
            key = (*squad.key, new.site(site))
            visits = declared["visits"][key]
            new.at_most("visit_only_on_tour", key, [(1, visits), (-1, tours)])
            for arc in arcs:
                item, volume = new.item(problem.arc_item[arc]), problem.volume[problem.arc_item[arc]]
                unload = declared["unload"][*key, item]
                most = min(problem.arcs.most[arc], capacity / volume if volume else np.inf)
                new.at_most("unload_only_on_visit", (*key, item), [(1, unload), (-most, visits)])
                unloaded[arc].append((1.0, unload))
                cargo.append((volume, unload))
        if np.isfinite(capacity):
            new.at_most("tour_capacity", squad.key, [*cargo, (-capacity, tours)])
    for arc, parts in unloaded.items():
        new.balanced("delivered_on_tours", f.flow.item(arc).index(), parts)


def _share_vehicles(new: Listing, squads: list[Squad], declared: Declared) -> None:
    """a type's tours <= count, and hired >= its tours - those of the period before"""
    driven, vehicles = defaultdict(list), {squad.vehicle.name: squad.vehicle for squad in squads}
    for squad in squads:
        name, depot, t, copy = squad.key
        driven[name, t].append(tours := declared["tours"][squad.key])
        if copy > 1:
            new.at_most("vehicles_in_turn", squad.key, [(1, tours), (-1, declared["tours"][name, depot, t, copy - 1])])
    for (name, t), tours in driven.items():
        now, vehicle = [(1, variable) for variable in tours], vehicles[name]
        new.at_most("vehicle_count", (name, t), now, vehicle.count)
        if vehicle.hire_cost:
            relief = [(-1, variable) for variable in (*driven.get((name, t - 1), ()), declared["hired"][name, t])]
            new.at_most("hire", (name, t), [*now, *relief], 0 if t else vehicle.on_hire)


def _share_stops(f: Formulation, new: Listing, squads: list[Squad], declared: Declared) -> None:
    """no tour calls where a carrier does; with one_visit_per_period, at most one tour calls"""
    carriers, calling = defaultdict(list), defaultdict(list)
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


def _columns(compiled: "Compiled", name: str) -> Array:
    columns = compiled.columns.get(name, np.zeros(0, dtype=np.int64))
    return columns[columns != NONE]


def routes_of(compiled: "Compiled", values: Array) -> Tours | None:
    """The tours that the columns of `add_tours` describe. A loop that misses the depot delivers nothing, and goes."""
    if "leg" not in compiled.columns:
        return None
    tags, squads = compiled.tags, squads_of(compiled.problem)
    onward, cargo = defaultdict(list), defaultdict(dict)
    legs, unloads = _columns(compiled, "leg"), _columns(compiled, "unload")
    for column in legs[values[legs] > 0.5]:
        onward[tags.ref[column], tags.origin[column]].append(int(tags.site[column]))
    for column in unloads[values[unloads] > TRACE / 10]:
        quantity = round(float(values[column]), 0 if compiled.program.integer[column] else 9)
        cargo[tags.ref[column], tags.site[column]][int(tags.site[column]), int(tags.item[column])] = float(quantity)
    tours = []
    for squad in squads:
        for site in onward[squad.number, squad.depot]:
            stops = []
            while site != squad.depot and onward[squad.number, site]:
                stops.append(site)
                site = onward[squad.number, site].pop()
            goods = {key: quantity for stop in stops for key, quantity in cargo[squad.number, stop].items()}
            tours.append(Tour(Route(squad.kind, squad.depot, squad.period, tuple(stops)), goods))
    return tuple(tours)


def route_values(compiled: "Compiled", routes: Tours | None, values: Array) -> Array:
    """The values, with the columns of `add_tours` that these tours settle filled in."""
    if "leg" not in compiled.columns:
        return values
    places, amounts = defaultdict(list), defaultdict[tuple[str | int, ...], float](float)
    for squad in squads_of(compiled.problem):
        places[squad.kind, squad.depot, squad.period] += [squad.number] * squad.size
    for route, cargo in routes or ():
        if not places[route[:3]]:
            return values
        squad, depot = places[route[:3]].pop(0), route.depot
        amounts["tours", squad, depot, NONE, NONE] += 1
        for origin, site in zip((depot, *route.stops), (*route.stops, depot), strict=True):
            amounts["leg", squad, origin, site, NONE] = amounts["visits", squad, depot, site, NONE] = 1
        amounts.update({("unload", squad, depot, *delivery): quantity for delivery, quantity in cargo.items()})
    for name in ("tours", "visits", "leg", "unload"):
        tags = compiled.tags.take(columns := _columns(compiled, name))
        keys = np.column_stack([tags.ref, tags.origin, tags.site, tags.item]).tolist()
        values[columns] = [amounts.get((name, *key), 0.0) for key in keys]
    return values
