"""Between tours and the columns of their compiled model."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..case.fleet.vehicles import Route, Tour
from ..network.arrays.graph import NONE, TOLERANCE, Array
from ..network.arrays.problem import Solution
from .compiled import Compiled
from .squads import squads_of


def _columns(compiled: Compiled, name: str) -> Array:
    columns = compiled.columns.get(name, np.zeros(0, dtype=np.int64))
    return columns[columns != NONE]


def with_routes(compiled: Compiled, values: Array, solution: Solution) -> Solution:
    """With the tours that the columns of `add_tours` describe. A loop that misses the depot is empty, and goes."""
    if "leg" not in compiled.columns:
        return solution
    tags = compiled.tags
    squads = squads_of(compiled.problem)
    onward = defaultdict(list)
    cargo = defaultdict(dict)
    legs = _columns(compiled, "leg")
    unloads = _columns(compiled, "unload")
    for column in legs[values[legs] > 0.5]:
        onward[tags.ref[column], tags.origin[column]].append(int(tags.site[column]))
    for column in unloads[values[unloads] > TOLERANCE / 10]:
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
    return replace(solution, routes=tuple(tours))


def route_values(compiled: Compiled, solution: Solution, values: Array) -> Array:
    """The values, with the columns of `add_tours` that the solution's tours settle filled in."""
    if "leg" not in compiled.columns:
        return values
    places = defaultdict(list)
    amounts = defaultdict[tuple[str | int, ...], float](float)
    for squad in squads_of(compiled.problem):
        places[squad.kind, squad.depot, squad.period] += [squad.number] * squad.size
    for route, cargo in solution.routes:
        if not places[route[:3]]:
            return values
        squad = places[route[:3]].pop(0)
        depot = route.depot
        amounts["tours", squad, depot, NONE, NONE] += 1
        for origin, site in zip((depot, *route.stops), (*route.stops, depot), strict=True):
            amounts["leg", squad, origin, site, NONE] = amounts["visits", squad, depot, site, NONE] = 1
        amounts.update({("unload", squad, depot, *delivery): quantity for delivery, quantity in cargo.items()})
    for name in ("tours", "visits", "leg", "unload"):
        tags = compiled.tags.take(columns := _columns(compiled, name))
        keys = np.column_stack([tags.ref, tags.origin, tags.site, tags.item]).tolist()
        values[columns] = [amounts.get((name, *key), 0.0) for key in keys]
    return values
