"""Fewer visits, with no compiler: charge each visit's detour to the goods that it brings, and solve again."""

from dataclasses import replace

import numpy as np

from ..mip.highs import Solver
from ..problem.network import Array
from ..problem.order import gives_way
from ..problem.vehicles import Route, Tour
from ..runtime.deadline import Deadline
from .judge import Judge, Judged
from .pool import Pool
from .variants import shortened

ROUNDS = 4


def thin(judge: Judge, plan: Judged, deadline: Deadline) -> Judged | None:
    """Small deliveries come out dear and move to other visits, and a visit that is left with nothing is skipped."""
    if gives_way(plan.score) or not plan.tours:
        return None
    pool, rng = Pool(judge.strict, plan.routes), judge.search.rng
    values = pool.values(judge.frame_values(plan), plan.tours)
    program = pool.program(judge.strict.frame, len(plan.tours)).relaxed()
    # Periods are favoured at random, so that neighbours give up the same one.
    favour = np.exp(rng.normal(0, 0.7, judge.problem.horizon))
    detour = np.concatenate([_detours(judge, route) * favour[route.period] for route in plan.routes])
    visit = pool.visits()
    for _ in range(ROUNDS):
        brought, objectives = np.bincount(visit, values[pool.unload], len(detour)), program.objectives.copy()
        objectives[-1, pool.unload] += (detour / np.maximum(brought, 0.01 * brought.mean() + 1e-9))[visit]
        if (values := Solver(replace(program, objectives=objectives)).run(deadline).values) is None:
            return None
    served = [_served(tour) for tour in pool.solution(values).routes]
    return judge.drive([shortened(judge.fleet, route) for route in served if route.stops], deadline)


def _served(tour: Tour) -> Route:
    sites = {site for site, _ in tour.cargo}
    return tour.route._replace(stops=tuple(site for site in tour.route.stops if site in sites))


def _detours(judge: Judge, route: Route) -> Array:
    """By stop, its own detour mixed with an even share of the whole tour."""
    sites, drive = np.array([route.depot, *route.stops, route.depot]), judge.fleet.vehicles[route.vehicle].drive
    legs, skips = (drive(*judge.fleet.travel.legs(sites[:-step], sites[step:]))[0] for step in (1, 2))
    return np.nan_to_num(legs[:-1] + legs[1:] - skips).clip(0) + legs.sum() / len(route.stops)
