"""The method `rolling` on routes. Later periods stay in the model, relaxed, so hire and carriers' stock carry on."""

import numpy as np

from ....case.fleet.vehicles import Route
from ....model.formulation import Role
from ...mip.lexicographic import solve_lexicographically
from ...mip.whole import mip_options
from ...routing.bounds import Bounds
from ...routing.column_generation import Region, generate_columns
from ...routing.packing import first_routes
from ...routing.pool import Pool
from ...routing.restricted_master import RestrictedMaster
from ...runtime.search import Search

WINDOW = 2
ROUTES_PER_PERIOD = 60


def rolling_tours(search: Search) -> None:
    rmp = RestrictedMaster(search)
    horizon = search.problem.horizon
    window = search.settings.window or max(WINDOW, search.settings.step or 1)
    step = search.settings.step or max(1, window // 2)
    routes = first_routes(search.problem, Bounds(search).relaxed_flow(search.deadline.share(0.6)))
    rmp.drive(routes, search.deadline.share(0.1))
    sites = sorted({site for vehicle in rmp.fleet.vehicles.values() for site in vehicle.stops})
    master = rmp.lenient
    chosen = list[Route]()
    starts = range(0, max(horizon - window, 0) + step, step)
    frame = master.frame
    tags = master.model.tags
    for number, start in enumerate(starts):
        search.stage("solving a window", (number + 1, len(starts)))
        deadline = search.deadline.share(0.9 / (len(starts) - number))
        end = min(start + window, horizon)
        routes = master.drivable([route for route in routes if route.period >= start])
        region = Region(sites, range(start, end))
        found = generate_columns(
            master, frame, chosen + routes, len(chosen), region, 6, deadline.share(0.3), search.rng
        )
        offered = routes + [route for route in found[: ROUTES_PER_PERIOD * (end - start)] if route not in routes]
        pool = Pool(master, chosen + offered)
        program = pool.program(frame, len(chosen))
        detailed = pool.periods() < end
        values = solve_lexicographically(
            program.relaxed(detailed), deadline, options=mip_options(master.problem)
        ).values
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
            rmp.offer(pool.solution(values))
    rmp.drive(chosen, search.deadline)
