"""The method `rolling` on routes. Later periods stay in the model, relaxed, so hire and carriers' stock carry on."""

import numpy as np

from ...mip.lexicographic import solve_in_order
from ...mip.whole import mip_options
from ...model.formulation import Role
from ...network.fleet.vehicles import Route
from ...routing.bounds import Bounds
from ...routing.column_generation import Region, sift
from ...routing.packing import first_routes
from ...routing.pool import Pool
from ...routing.restricted_master import Judge
from ...runtime.search import Search

WINDOW, ROUTES_PER_PERIOD = 2, 60


def rolling_tours(search: Search) -> None:
    judge, horizon = Judge(search), search.problem.horizon
    window = search.settings.window or max(WINDOW, search.settings.step or 1)
    step = search.settings.step or max(1, window // 2)
    judge.drive(routes := first_routes(search, Bounds(search), search.deadline.share(0.6)), search.deadline.share(0.1))
    sites = sorted({site for vehicle in judge.fleet.vehicles.values() for site in vehicle.stops})
    master, chosen, starts = judge.lenient, list[Route](), range(0, max(horizon - window, 0) + step, step)
    frame, tags = master.frame, master.model.tags
    for number, start in enumerate(starts):
        search.stage("solving a window", (number + 1, len(starts)))
        deadline, end = search.deadline.share(0.9 / (len(starts) - number)), min(start + window, horizon)
        routes = master.drivable([route for route in routes if route.period >= start])
        region = Region(sites, range(start, end))
        found = sift(master, frame, chosen + routes, len(chosen), region, 6, deadline.share(0.3), search.rng)
        offered = routes + [route for route in found[: ROUTES_PER_PERIOD * (end - start)] if route not in routes]
        pool = Pool(master, chosen + offered)
        program = pool.program(frame, len(chosen))
        detailed = pool.periods() < end
        values = solve_in_order(program.relaxed(detailed), deadline, options=mip_options(master.problem)).values
        kept_until = end if number == len(starts) - 1 else start + step
        if values is None:
            chosen += [route for route in routes if route.period < kept_until]
            continue
        driven = [route for route, use in zip(offered, values[pool.use[len(chosen) :]], strict=True) if use > 0.01]
        chosen += [route for route in driven if route.period < kept_until]
        routes = driven + [route for route in routes if route.period >= end and route not in driven]
        settled = master.model.program.integer & (tags.role != Role.FLOW) & (tags.period < kept_until)
        frame = frame.fixed(np.flatnonzero(settled), np.round(values))
        if kept_until == horizon:
            judge.offer(pool.solution(values))
    judge.drive(chosen, search.deadline)
