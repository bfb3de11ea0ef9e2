"""Finding promising routes: solve the relaxed master, and try variants of the routes that its prices favour."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...case.fleet.vehicles import Route
from ...model.program import Program
from ...network.arrays.graph import Array
from ..mip.highs import Solver
from ..runtime.deadline import Deadline
from .master import Master
from .pool import Pool
from .variants import variants


@dataclass(frozen=True)
class Region:
    """Where new routes may differ from the old."""

    sites: Sequence[int]
    periods: Sequence[int]


def blended(program: Program) -> Program:
    """With one objective, in which each level far outweighs the next. Good enough to guide, never to compare plans."""
    levels = program.objectives[:-1][program.objectives[:-1].any(axis=1)]
    weights = 10 * max(1.0, np.abs(program.objectives[-1]).max(initial=0)) * np.geomspace(10, 1, len(levels))
    return replace(program, objectives=(program.objectives[-1] + weights @ levels)[None], offsets=program.offsets[-1:])


def generate_columns(
    master: Master,
    frame: Program,
    routes: Sequence[Route],
    kept: int,
    region: Region,
    rounds: int,
    deadline: Deadline,
    rng: np.random.Generator,
) -> list[Route]:
    """Routes to add to the first `kept` of these, the most promising first."""
    fleet = master.fleet
    listed = list(routes)
    width = 20 + 2 * (len(routes) - kept)
    bases = [(number, depot) for number, vehicle in fleet.vehicles.items() for depot in vehicle.depots]
    direct = (Route(*base, t, (site,)) for base in bases for t in region.periods for site in region.sites)
    known = dict.fromkeys(master.drivable(list(direct)))
    seeds = listed[kept:]
    grown = set[Route]()
    ranked = listed[kept:]
    for _ in range(rounds):
        pool = Pool(master, listed)
        outcome = Solver(blended(pool.program(frame, kept)).relaxed()).run(deadline)
        if outcome.duals is None or outcome.values is None:
            break
        use = outcome.values[pool.use[kept:]]
        active = [listed[kept + place] for place in np.argsort(-use) if use[place] > 1e-6]
        for route in dict.fromkeys([*seeds, *active]).keys() - grown:
            sites = rng.permutation(region.sites)[:8].tolist()
            known |= dict.fromkeys(master.drivable([route, *variants(fleet, route, sites, region.periods)]))
            grown.add(route)
        cheapest = _cheapest(master, list(known), outcome.duals)
        ranked = [*active, *(route for route in cheapest if route not in active)]
        have = Counter(listed)
        # A route that is driven in full may be worth driving twice.
        full = Counter(listed[kept + place] for place in np.flatnonzero(use > 1 - 1e-6)) + Counter(listed[:kept])
        fresh = [route for route in cheapest if have[route] == full[route] < fleet.vehicles[route.vehicle].count]
        listed = listed + fresh[:width]
        seeds = fresh[: width // 4]
    return ranked


def _cheapest(master: Master, routes: list[Route], duals: Array) -> list[Route]:
    """By reduced cost, with only the best order of each set of stops, and no base crowding out the others."""
    seen = set()
    places = Counter[tuple[int, ...]]()
    rank = dict[Route, tuple[int, int]]()
    for place in np.argsort(Pool(master, routes).reduced_costs(duals))[:1000].tolist():
        route = routes[place]
        if (key := (route[:3], frozenset(route.stops))) not in seen:
            seen.add(key)
            places[route[:3]] += 1
            rank[route] = (places[route[:3]] // 8, len(rank))
    return sorted(rank, key=rank.__getitem__)
