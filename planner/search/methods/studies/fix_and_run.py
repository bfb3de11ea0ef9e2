"""The method `fix-and-run`: relax everything, then fix contracts and tours period by period, and improve a little."""

from collections.abc import Iterator

import numpy as np

from ....case.fleet.vehicles import Route
from ....model.program import Program
from ....network.arrays.graph import NONE, Array
from ...mip.highs import Solver
from ...routing.bounds import Bounds
from ...routing.column_generation import Region, blended, generate_columns
from ...routing.levels import levels_of
from ...routing.packing import first_routes
from ...routing.pool import Pool
from ...routing.restricted_master import RestrictedMaster
from ...runtime.deadline import Deadline
from ...runtime.search import Search

USED = 1e-6


def fix_and_run(search: Search) -> None:
    rmp = RestrictedMaster(search)
    search.stage("relaxing everything")
    routes = first_routes(search.problem, Bounds(search).relaxed_flow(search.deadline.share(0.6)))
    sites = sorted({site for vehicle in rmp.fleet.vehicles.values() for site in vehicle.stops})
    master = rmp.lenient
    chosen = list[Route]()
    frame = master.frame
    horizon = search.problem.horizon
    for t in range(horizon):
        search.stage("fixing tours", (t + 1, horizon))
        deadline = search.deadline.share(0.8).share(1 / (horizon - t))
        routes = master.drivable([route for route in routes if route.period >= t])
        found = generate_columns(
            master, frame, chosen + routes, len(chosen), Region(sites, [t]), 6, deadline.share(0.5), search.rng
        )
        routes += [route for route in found[:200] if route not in routes]
        dive = _Dive(Pool(master, chosen + routes), frame, len(chosen), deadline)
        frame = dive.settle_contracts(frame, t)
        for rented in (False, True):
            for kinds in levels_of(rmp.fleet):
                for kind in (kind for kind in kinds if rmp.fleet.vehicles[kind].rented == rented):
                    chosen += dive.settle_tours(kind, t, by_leg=search.settings.fixing == "leg")
    rmp.drive(chosen, search.deadline.share(0.5))
    search.stage("improving the contracts")
    _improve(rmp)


class _Dive:
    """The relaxed master, solved again after each decision."""

    def __init__(self, pool: Pool, frame: Program, kept: int, deadline: Deadline) -> None:
        self._pool = pool
        self._deadline = deadline
        self._open = set(range(kept, len(pool.routes)))
        self._solver = Solver(blended(pool.program(frame, kept)).relaxed())
        self._values = np.zeros(pool.use.max(initial=frame.size) + 1)
        self._solve()

    def _solve(self) -> float:
        """The cost; infinite if there is no solution, or no time left, and then the last values stay."""
        outcome = self._solver.run(self._deadline)
        if outcome.duals is None or outcome.values is None:
            return np.inf
        self._values = outcome.values
        return outcome.bound

    def _fix(self, columns: Array, value: float) -> float:
        self._solver.set_bounds(columns, np.full(len(columns), value), np.full(len(columns), value))
        return self._solve()

    def settle_contracts(self, frame: Program, t: int) -> Program:
        """Each fractional call and step goes the cheaper way. Gives the frame with the period's contracts fixed."""
        model = self._pool.master.model
        settled = np.zeros(frame.size)
        for name in ("contract_step", "carrier_calls"):
            columns = model.compiled.columns.get(name, np.zeros(0, dtype=np.int64))
            columns = columns[(columns != NONE) & (model.tags.period[columns] == t)]
            for column in columns[np.argsort(-self._values[columns])][:, None]:
                settled[column] = self._values[column[0]] > USED and self._fix(column, 1.0) < self._fix(column, 0.0)
                self._fix(column, settled[column].item())
            frame = frame.fixed(columns, settled)
        return frame

    def settle_tours(self, kind: int, t: int, *, by_leg: bool) -> Iterator[Route]:
        """Owned vehicles all take a tour if the relaxation has one. Rented ones go by leg one at a time while
        that pays, and by tour as many as the relaxation asks for."""
        routes = self._pool.routes
        use = self._pool.use
        vehicle = self._pool.master.fleet.vehicles[kind]
        own = [place for place in sorted(self._open) if (routes[place].vehicle, routes[place].period) == (kind, t)]
        needed = np.ceil(self._values[use[own]].sum() - 0.01) if vehicle.rented and not by_leg else vehicle.count
        for _ in range(int(min(needed, vehicle.count))):
            if not own or self._values[use[own]].max() <= USED:
                break
            place = self._by_leg(own) if by_leg else own[self._values[use[own]].argmax()]
            own.remove(place)
            cost = self._fix(use[[place]], 1.0)
            if vehicle.rented and by_leg and not self._deadline.passed and self._without(place, own) <= cost:
                break
            if np.isinf(cost) and not self._deadline.passed:
                self._fix(use[[place]], 0.0)
            else:
                self._fix(use[[place]], 1.0)
                yield routes[place]
        self._fix(use[own], 0.0)

    def _without(self, place: int, others: list[int]) -> float:
        """The cost with no more tours of this type. The others are open again afterwards."""
        use = self._pool.use
        cost = self._fix(use[[place, *others]], 0.0)
        self._solver.set_bounds(use[others], np.zeros(len(others)), np.ones(len(others)))
        return cost

    def _by_leg(self, own: list[int]) -> int:
        """From the depot on, takes the leg that the relaxation uses most, and insists on a tour that starts so."""
        routes = self._pool.routes
        use = self._pool.use
        highs = self._solver.highs
        depth = 0
        while len({routes[place] for place in own}) > 1:
            depth += 1
            legs = dict[tuple[int, ...], list[int]]()
            for place in own:
                legs.setdefault((routes[place].depot, *routes[place].stops[:depth]), []).append(place)
            own = max(legs.values(), key=lambda places: self._values[use[places]].sum())
            highs.addRow(1.0, np.inf, len(own), use[own].astype(np.int32), np.ones(len(own)))
            self._solve()
            highs.changeRowBounds(highs.getNumRow() - 1, 0.0, np.inf)
        return own[0]


def _improve(rmp: RestrictedMaster) -> None:
    """Merges each contract's successive pickups, and drops each contract in turn. The master skips idle stops."""
    search = rmp.search
    horizon = rmp.problem.horizon
    contracts = range(len(rmp.fleet.contracts))
    trials = [(contract, [t]) for contract in contracts for t in range(1, horizon)]
    for contract, periods in trials + [(contract, list(range(horizon))) for contract in contracts]:
        if not search.running:
            return
        plan = rmp.best
        master = rmp.master(plan)
        values = rmp.frame_values(plan)
        steps = master.model.compiled.columns.get("contract_step", np.zeros(0, dtype=np.int64))
        tags = master.model.tags.take(steps := steps[steps != NONE])
        given_up = (tags.ref == contract) & np.isin(tags.period, periods)
        if values[steps[given_up]].any():
            values[steps[given_up]] = 0.0
            frame = master.frame.fixed(steps[(tags.ref != contract) | (tags.period != periods[0] - 1)], values)
            pool = Pool(master, plan.routes)
            rmp.solve(pool, pool.program(frame, len(plan.routes)), search.deadline.share(0.3))
