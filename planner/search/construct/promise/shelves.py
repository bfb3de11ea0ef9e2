"""Closing stock and the room for it, kept up to date as goods come and go."""

import numpy as np

from ....network.arrays.graph import Array
from ....network.arrays.problem import Problem
from ....network.arrays.traits import Load
from ....network.stock_limits import site_room
from ..stocks import Stocks


class Shelves:
    """A point's rows become plain lists when it is first touched, since NumPy is slow on a few numbers."""

    def __init__(self, problem: Problem, stocks: Stocks, flow: Array) -> None:
        self._stocks = stocks
        self._opening = problem.grid.closing(flow)
        self._held: dict[int, list[float]] = {}
        self._site = stocks.site.tolist()
        self._volume = stocks.volume.tolist()
        self._has_ceiling = np.isfinite(stocks.ceiling.min(axis=1)).tolist()
        self._storage = _room_by_site(problem, Load.CLOSING_STOCK, flow)
        self._peak = _room_by_site(problem, Load.PEAK_STOCK, flow)

    def spare(self, point: int, period: int) -> float:
        """How much could be taken then without leaving a later period short."""
        return min(self._row(point)[period:])

    def has_leftovers(self, point: int) -> bool:
        return self._row(point)[-1] > 1e-9

    def take(self, point: int, period: int, amount: float) -> None:
        held = self._row(point)
        held[period:] = [quantity - amount for quantity in held[period:]]
        volume = amount * self._volume[point]
        for room, first in ((self._storage, period), (self._peak, period + 1)):
            if left := room.get(self._site[point]):
                left[first:] = [space + volume for space in left[first:]]

    def receive(self, point: int, period: int, amount: float) -> None:
        self.take(point, period, -amount)
        if left := self._peak.get(self._site[point]):
            left[period] -= amount * self._volume[point]

    def space(self, point: int, arrival: int, needed: int) -> float:
        """How much can come in then, and be kept until it is needed."""
        site = self._site[point]
        volume = self._volume[point]
        at_site = [*self._storage.get(site, ())[arrival:needed], *self._peak.get(site, ())[arrival : needed + 1]]
        space = min(at_site) / volume if at_site and volume else np.inf
        if self._has_ceiling[point] and arrival < needed:
            space = min(space, (self._stocks.ceiling[point, arrival:needed] - self._row(point)[arrival:needed]).min())
        return space

    def overflows(self, point: int, period: int) -> bool:
        """Whether stock has come to pass a limit, at the point or its site, from the period on."""
        site = self._site[point]
        if min([0.0, *self._storage.get(site, ())[period:], *self._peak.get(site, ())[period:]]) < -1e-7:
            return True
        if not self._has_ceiling[point]:
            return False
        allowed = np.maximum(self._stocks.ceiling[point, period:], self._opening[point, period:])
        return bool((self._row(point)[period:] > allowed + 1e-7).any())

    def _row(self, point: int) -> list[float]:
        if (held := self._held.get(point)) is None:
            held = self._held[point] = self._opening[point].tolist()
        return held


def _room_by_site(problem: Problem, load: Load, flow: Array) -> dict[int, list[float]]:
    """For each site that has a limit, the volume that is free in each period."""
    room = np.maximum(site_room(problem, load, flow), 0.0)
    limited = np.flatnonzero(np.isfinite(room).any(axis=1))
    return {site: room[site].tolist() for site in limited.tolist()}
