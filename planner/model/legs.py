"""The roads that tours take: every leg, or only the least that they can cost."""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from ..network.arrays.graph import Array
from ..network.arrays.problem import Problem
from ..network.arrays.tours import fleet_of
from .formulation import Formulation, Variable
from .listing import Key, Listing
from .squads import Squad

Declared = defaultdict[str, dict[Key, Variable]]
"""The variables `tours`, `visits`, `unload` and `hired`."""


def add_legs(f: Formulation, squads: list[Squad], declared: Declared) -> None:
    """Legs join the visits into loops, and the goods on board tie each loop to the depot."""
    new = Listing(f)
    problem = f.problem
    weightless = bool((problem.volume == 0).any())
    for squad in squads:
        sites, distance, cost, hours = _roads(f, squad)
        if _is_timed(problem, squad):
            back_by = squad.vehicle.depot_hours[squad.depot].latest
            new.variable("back_hour", squad.key, squad.period, back_by, whole=False, origin=squad.depot)
            for site, latest in zip(sites, _windows(squad, hours)[1], strict=True):
                new.variable("done_hour", (*squad.key, new.site(site)), squad.period, latest, whole=False, site=site)
        most = 1 if problem.settings.one_visit_per_period else squad.size
        for a, b, key in _pairs(new, squad, sites, distance):
            where: dict[str, Any] = {"ref": squad.number, "origin": sites[a], "site": sites[b]}
            new.variable("leg", key, squad.period, most, cost[a, b], **where)
            price = distance[a, b] * squad.vehicle.cost_per_unit_distance
            for name, unit_cost in (("on_board", price), ("stops_ahead", 0.0))[: 1 + weightless] if b else ():
                new.variable(name, key, squad.period, np.inf, unit_cost, whole=False, **where)
    declared = declared | new.declare()
    for squad in squads:
        _add_loops(f, new, squad, declared)
        if _is_timed(problem, squad):
            _add_opening_hours(f, squad, declared, new)
        volumes = [_unloaded(f, new, squad, site, declared) for site in squad.arcs]
        wanted = sum(
            problem.arcs.big_m[own].sum() * problem.volume[item]
            for arcs in squad.arcs.values()
            for item, own in arcs.items()
        )
        _add_flow(f, new, squad, declared, "on_board", volumes, min(squad.vehicle.capacity, float(wanted)))
        if weightless:
            visits = [[(1.0, declared["visits"][*squad.key, new.site(site)])] for site in squad.arcs]
            _add_flow(f, new, squad, declared, "stops_ahead", visits, len(visits))
    new.state()


def _add_opening_hours(f: Formulation, squad: Squad, declared: Declared, new: Listing) -> None:
    """on a driven leg, done at its start + its hours <= done at its end, which lies within the opening hours"""
    vehicle = squad.vehicle
    depot = squad.vehicle.depot_hours[squad.depot]
    sites, distance, _, hours = _roads(f, squad)
    opens, closes = _windows(squad, hours)
    done = [declared["done_hour"][*squad.key, new.site(site)] for site in sites]
    back = declared["back_hour"][squad.key]
    for site, hour, earliest in zip(sites, done, opens, strict=True):
        new.at_most("earliest_hour", (*squad.key, new.site(site)), [(-1, hour)], -earliest)
    for a, b, key in _pairs(new, squad, sites, distance):
        slack = closes[a] + hours[a, b] - (opens[b] if b else 0.0)
        parts = [(1, done[a]), (-1, done[b] if b else back), (max(slack, 0.0), declared["leg"][key])]
        new.at_most("hour_after_leg", key, parts, max(slack, 0.0) - hours[a, b])
    if np.isfinite(vehicle.max_hours):
        new.at_most("hours_away", squad.key, [(1, back), (-1, done[0])], max(vehicle.max_hours - depot.stay, 0.0))


def _windows(squad: Squad, hours: Array) -> tuple[Array, Array]:
    """By place, the first and the last hour at which loading or the stop may be done."""
    vehicle = squad.vehicle
    earliest, latest, stay = np.array([vehicle.depot_hours[squad.depot], *map(vehicle.stop_hours.get, squad.arcs)]).T
    opens = earliest + stay
    latest[0] = np.inf
    return opens, np.minimum(latest + stay, opens.max() + np.nanmax(hours, axis=0).sum())


def _is_timed(problem: Problem, squad: Squad) -> bool:
    """Tours that share their variables can share their hours only if no two call at one stop, and none has a limit."""
    is_one_each = problem.settings.one_visit_per_period and np.isinf(squad.vehicle.max_hours)
    return squad.vehicle.has_opening_hours and (squad.size == 1 or is_one_each)


def _add_loops(f: Formulation, new: Listing, squad: Squad, declared: Declared) -> None:
    """legs in = legs out = visits (at the depot, tours), and the hours of all legs <= max_hours x tours"""
    sites, distance, _, hours = _roads(f, squad)
    tours = declared["tours"][squad.key]
    calls = [tours, *(declared["visits"][*squad.key, new.site(site)] for site in squad.arcs)]
    legs = {(a, b): declared["leg"][key] for a, b, key in _pairs(new, squad, sites, distance)}
    leaving, entering = ([[(-1, visits)] for visits in calls] for _ in range(2))
    for (a, b), leg in legs.items():
        leaving[a].append((1, leg))
        entering[b].append((1, leg))
        if 0 < a < b:
            new.at_most("no_turning_back", leg.index(), [(1, leg), (1, legs[b, a]), (-1, calls[a])])
    for site, out, into in zip(sites, leaving, entering, strict=True):
        new.balanced("leave_each_visit", (*squad.key, new.site(site)), out)
        new.balanced("enter_each_visit", (*squad.key, new.site(site)), into)
    if np.isfinite(squad.vehicle.max_hours):
        spent = [(hours[pair], leg) for pair, leg in legs.items()]
        new.at_most("max_hours", squad.key, [*spent, (-squad.vehicle.road_hours(squad.depot), tours)])


def _add_flow(
    f: Formulation, new: Listing, squad: Squad, declared: Declared, name: str, left: list[list[Any]], most: float
) -> None:
    """what comes to a stop - what goes on = what is left there, and only on legs that are driven"""
    sites, distance, _, _ = _roads(f, squad)
    balance = [[], *([*parts] for parts in left)]
    for a, b, key in _pairs(new, squad, sites, distance):
        if b:
            amount = declared[name][key]
            balance[a].append((1, amount))
            balance[b].append((-1, amount))
            new.at_most(f"{name}_only_on_leg", key, [(1, amount), (-most, declared["leg"][key])])
    for site, parts in zip(sites[1:], balance[1:], strict=True):
        new.balanced(f"{name}_balance", (*squad.key, new.site(site)), parts)


def add_leg_estimates(f: Formulation, squads: list[Squad], declared: Declared) -> None:
    """driving >= the cheapest legs in and out of each visit, and >= each load's share of the way there and back"""
    new = Listing(f)
    for squad in squads:
        new.variable("driving", squad.key, squad.period, np.inf, 1.0, whole=False, ref=squad.number, origin=squad.depot)
    driving = new.declare()["driving"]
    known = dict[tuple[int, int], tuple[Array, ...]]()
    for squad in squads:
        if (squad.kind, squad.depot) not in known:
            known[squad.kind, squad.depot] = _least(f, squad)
        reach, there_and_back, in_and_out, hours = known[squad.kind, squad.depot]
        vehicle = squad.vehicle
        tours = declared["tours"][squad.key]
        paid = (-1, driving[squad.key])
        calls = [tours]
        shares = []
        for place, site in enumerate(squad.arcs, start=1):
            calls.append(declared["visits"][*squad.key, new.site(site)])
            if not np.isfinite(there_and_back[place]):
                calls[-1].setub(0)
                continue
            unloaded = _unloaded(f, new, squad, site, declared)
            shares += [(volume * there_and_back[place] / max(vehicle.capacity, 1e-9), v) for volume, v in unloaded]
            prices = [volume * reach[place] * vehicle.cost_per_unit_distance for volume, _ in unloaded]
            f.charge(np.fromiter((variable for _, variable in unloaded), dtype=object), prices)
        new.at_most("driving_for_loads", squad.key, [*shares, paid])
        new.at_most("driving_for_visits", squad.key, [*zip(in_and_out, calls, strict=True), paid])
        if np.isfinite(vehicle.max_hours):
            spent = [(hours[0] - vehicle.road_hours(squad.depot), tours), *zip(hours[1:], calls[1:], strict=True)]
            new.at_most("max_hours", squad.key, spent)
    new.state()


def _least(f: Formulation, squad: Squad) -> tuple[Array, ...]:
    """By place: the distance from the depot, the cost of a return trip (infinite if none fits), and a visit's share
    of the cost and hours of its two legs."""
    _, distance, cost, hours = _roads(f, squad)

    def shortest(lengths: Array) -> Array:
        return csgraph.dijkstra(csgraph.csgraph_from_dense(lengths, null_value=np.nan), indices=0)

    fits = shortest(hours) + shortest(hours.T) <= squad.vehicle.road_hours(squad.depot)
    there_and_back = np.where(fits, shortest(cost) + shortest(cost.T), np.inf)
    stays = _stays(squad)
    return shortest(distance), there_and_back, _half_legs(cost), _half_legs(hours - stays) + stays


def _stays(squad: Squad) -> Array:
    return np.array([0.0, *squad.vehicle.stays(list(squad.arcs))])


def _half_legs(lengths: Array) -> Array:
    """A stop has two different neighbours, unless both are the depot."""
    either = np.nan_to_num(np.fmin(lengths, lengths.T), nan=np.inf, posinf=np.inf)
    np.fill_diagonal(either, np.inf)
    nearest = np.sort(np.column_stack([either, either[:, 0]]), axis=1)[:, :2]
    nearest[0, 1] = nearest[0, 0]
    return np.nan_to_num(nearest.mean(axis=1), posinf=0.0)


def _roads(f: Formulation, squad: Squad) -> tuple[list[int], Array, Array, Array]:
    """The depot and the stops, with the distance, cost and hours between them. Hours include the stop at the end."""
    sites = [squad.depot, *squad.arcs]
    distance, hours = fleet_of(f.problem).travel.among(np.array(sites))
    cost, driving = squad.vehicle.drive(distance, hours)
    return sites, distance, cost, driving + _stays(squad)


def _pairs(new: Listing, squad: Squad, sites: list[int], distance: Array) -> list[tuple[int, int, Key]]:
    pairs = np.argwhere(~np.isnan(distance)).tolist()
    return [(a, b, (*squad.key, new.site(sites[a]), new.site(sites[b]))) for a, b in pairs if a != b]


def _unloaded(f: Formulation, new: Listing, squad: Squad, site: int, declared: Declared) -> list[tuple[Any, Variable]]:
    items = squad.arcs[site]
    return [(f.problem.volume[item], declared["unload"][*squad.key, new.site(site), new.item(item)]) for item in items]
