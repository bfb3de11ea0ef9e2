"""The general move: free a few related tours, and let the master model choose again among many routes like them."""

import time
from dataclasses import replace

import numpy as np

from ...case.fleet.vehicles import Route
from ...model.formulation import Role
from ...network.arrays.graph import NONE, Array
from ...network.arrays.order import Score, is_better
from .column_generation import Region, generate_columns
from .master import Master
from .pool import Pool
from .restricted_master import RestrictedMaster, ScoredPlan

MOST_SITES = 16
MOST_DECISIONS = 60
PATIENCE = 1.0

# After this many steps with no gain, the routes seen so far are recombined and the plan gets a kick.
STALLED = 4
REMEMBERED = 90


class Rebuilder:
    """The number of tours that it frees grows while the solver copes, and shrinks when it does not."""

    def __init__(self, rmp: RestrictedMaster) -> None:
        self._rmp = rmp
        self._rng = rmp.search.rng
        self._size = 4.0
        self._sites = np.array(sorted({site for vehicle in rmp.fleet.vehicles.values() for site in vehicle.stops}))
        self._current = self._leader = rmp.best
        self._stalled = 0
        self._seen = dict[Route, Score]()

    def step(self) -> None:
        if is_better(self._rmp.search.score, self._leader.score):
            self._current = self._leader = self._rmp.best
            self._stalled = 0
        if self._stalled < STALLED:
            found = self._rebuild(self._current)
            self._stalled = 0 if found and is_better(found.score, self._current.score) else self._stalled + 1
            self._current = found if found and not is_better(self._current.score, found.score) else self._current
        elif self._stalled == STALLED:
            self._recombine()
            self._stalled += 1
        else:
            self._current = self._rebuild(self._leader, kick=True) or self._leader
            self._stalled = 1

    def _rebuild(self, plan: ScoredPlan, *, kick: bool = False) -> ScoredPlan | None:
        rmp = self._rmp
        rng = self._rng
        started = time.monotonic()
        plan, kept, region = self._loosen(plan)
        master = rmp.master(plan)
        values = rmp.frame_values(plan)
        deadline = rmp.search.deadline.within(4 * PATIENCE)
        decisions = self._decisions(master, values, region)
        free = min(MOST_DECISIONS, int(8 * self._size))
        barred = None
        frame = master.frame.fixed(decisions[free:], values)
        routes = plan.routes
        if kick and len(flippable := self._flippable(master, decisions[:free])) and rng.random() < 0.6:
            flipped = rng.choice(flippable, 1)
            values[flipped] = 1 - values[flipped]
            frame = frame.fixed(flipped, values)
        elif kick and kept < len(routes):
            barred = routes[rng.integers(kept, len(routes))][:3]
        # Prices with the other decisions relaxed and with them held favour different routes.
        guide = frame if kick or rng.random() < 0.5 else master.frame.fixed(decisions, values)
        found = generate_columns(master, guide, routes, kept, region, 3, deadline.share(0.5), rng)[
            : int(20 + 5 * self._size)
        ]
        if kick:
            loose = dict.fromkeys(route for route in [*routes[kept:], *found] if route[:3] != barred)
            pool = Pool(master, [*routes[:kept], *loose])
            result = rmp.solve(pool, pool.program(frame, kept), deadline.within(2 * PATIENCE))
        else:
            result = rmp.choose(plan, kept, found, frame, deadline.within(2 * PATIENCE))
        slow = time.monotonic() - started > PATIENCE / 2
        self._size = float(np.clip(self._size * (0.85 if slow else 1.07), 2, 40))
        if result is not None:
            self._seen |= {route: min(result.score, self._seen.get(route, result.score)) for route in result.routes}
        return result

    def _recombine(self) -> None:
        rmp = self._rmp
        best = self._leader
        routes = sorted(self._seen, key=self._seen.__getitem__)[: len(best.tours) + REMEMBERED]
        self._seen = {route: self._seen[route] for route in routes}
        rmp.choose(best, 0, routes, rmp.master(best).frame, rmp.search.deadline.within(2 * PATIENCE))

    @staticmethod
    def _flippable(master: Master, decisions: Array) -> Array:
        """Setups, lanes, open sites and contract steps. Where a carrier calls follows from those."""
        calls = master.model.compiled.columns.get("carrier_calls", ())
        return np.setdiff1d(decisions[master.frame.upper[decisions] == 1], calls)

    def _loosen(self, plan: ScoredPlan) -> tuple[ScoredPlan, int, Region]:
        """The plan with the tours to keep first, how many those are, and the sites and periods of the rest."""
        rng = self._rng
        horizon = self._rmp.problem.horizon
        span = min(horizon, int(rng.choice([1, 1, 2, 3, horizon])))
        first = int(rng.integers(horizon - span + 1))
        periods = list(range(first, first + span))
        if not len(self._sites):
            return plan, 0, Region([], periods)
        travel = self._rmp.fleet.travel
        distance = np.nan_to_num(sum(travel.legs(rng.choice(self._sites, 1), self._sites)), nan=np.inf)
        rank = dict(zip(self._sites[np.argsort(distance)].tolist(), range(len(self._sites)), strict=True))
        blur = len(rank) * rng.random() ** 2 + 1
        apart = [
            min(rank.get(site, blur) for site in (route.depot, *route.stops))
            + blur * rng.random()
            + 1e6 * (route.period not in periods)
            for route in plan.routes
        ]
        order = np.argsort(apart)[::-1]
        loose = min(round(self._size), sum(far < 1e6 for far in apart))
        plan = replace(plan, solution=replace(plan.solution, routes=tuple(plan.tours[place] for place in order)))
        kept = len(order) - loose
        own = sorted({site for route in plan.routes[kept:] for site in route.stops}, key=rank.__getitem__)
        return plan, kept, Region(list(dict.fromkeys([*own[:MOST_SITES], *list(rank)[:4]])), periods)

    def _decisions(self, master: Master, values: Array, region: Region) -> Array:
        """The columns of the network's and the contracts' whole-number decisions, those nearest the region first."""
        tags = master.model.tags
        columns = np.flatnonzero(
            master.model.program.integer & (tags.role != Role.FLOW) & ~np.isnan(values[: len(tags)])
        )
        tags = tags.take(columns)
        days = np.abs(tags.period[:, None] - np.array(region.periods)).min(axis=1)
        elsewhere = (tags.site != NONE) & ~np.isin(tags.site, region.sites)
        return columns[np.argsort(days + elsewhere + 1.5 * self._rng.random(len(columns)))]
