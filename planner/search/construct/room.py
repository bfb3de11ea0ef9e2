"""The room left in the limits on making and moving: hours, volumes, trips, modes, frozen periods and the fleet."""

import numpy as np
from scipy import sparse

from ...network.arrays.graph import NONE, Array, Kind
from ...network.arrays.limits import Matrix, has_negative, numbered
from ...network.arrays.problem import Problem
from ...network.arrays.rationing import Draws, draws_of, ration, rounded_down
from ...network.arrays.traits import Load, Sense
from ...network.rules import having
from ...network.stock_limits import site_room

# Rounding a claim down frees room, which the claims after it get in another pass.
PASSES = 3


class Room:
    """Books flow on arcs, as far as the ceilings allow. `flow` is by arc; `left` and `size` are by ceiling."""

    def __init__(self, problem: Problem) -> None:
        self._arcs = problem.arcs
        self._whole = problem.counters.whole
        ceilings = problem.limits.take(_ceilings(problem))
        ceilings = ceilings.plus(problem.implied_limits())
        docks, dock_room = _dock_rows(problem)
        # As complex numbers, the two kinds of coefficient share one sparse pattern.
        usage = sparse.vstack([ceilings.per_unit + 1j * ceilings.per_use, docks], format="csr")
        self._usage: Matrix = usage.tocsc()
        self._counter = np.append(ceilings.rows.counter, np.full(len(dock_room), NONE))
        self._capacity = ceilings.rows.capacity
        self._trip_limits: Matrix = ceilings.per_count.tocsc()
        counted = np.flatnonzero(ceilings.rows.counter != NONE)
        entries = self._capacity[counted], (counted, self._counter[counted])
        self._trip_room: Matrix = sparse.csc_array(entries, shape=self._trip_limits.shape)
        self.size = np.append(ceilings.rows.bound, dock_room)
        self.left = self.size.copy()
        self.flow = np.zeros(len(problem.arcs))

    def clear(self) -> None:
        self.left = self.size.copy()
        self.flow = np.zeros(len(self.flow))

    def draws(self, arc: Array) -> Draws:
        """What more flow on these arcs takes. A set-up is taken only by an arc that has no flow yet."""
        claim, row, usage, _ = draws_of(self._usage, arc)
        return Draws(claim, row, np.real(usage), np.imag(usage) * (self.flow[arc] == 0)[claim])

    def shared_draws(self, arc: Array) -> Draws:
        """The same, without the loads of single trips."""
        draws = self.draws(arc)
        shared = self._counter[draws.row] == NONE
        return Draws(*(np.asarray(part)[shared] for part in draws))

    def fit(self, arc: Array, amount: Array) -> Array:
        """Books as much of each amount as fits, in whole lots, the first arcs first. Gives what was booked."""
        booked = np.zeros(len(arc))
        waiting = np.flatnonzero(amount > 0)
        for _ in range(PASSES):
            granted = self._fit_once(arc[waiting], amount[waiting] - booked[waiting])
            booked[waiting] += granted
            waiting = waiting[booked[waiting] < amount[waiting] - 1e-7]
            if not len(waiting) or not granted.any():
                break
        return booked

    def release(self, arc: Array, amount: Array) -> None:
        """Takes a booking back. Its trips stay booked."""
        remaining = self.flow[arc] - amount
        self.flow[arc] = np.where(remaining > 1e-9, remaining, 0.0)
        self._book(self.draws(arc), -amount)

    def lumps(self, arc: Array, amount: Array) -> Array:
        """As much of each amount as can be added to the arc's flow."""
        flow = self.flow[arc]
        return np.maximum(rounded_down(self._arcs, arc, flow + amount) - flow, 0.0)

    def _fit_once(self, arc: Array, amount: Array) -> Array:
        amount = self.lumps(arc, amount)
        draws = self.draws(arc)
        if len(draws.row):
            has_trips = (self._counter[draws.row] != NONE).any()
            untripped = np.where(self._counter == NONE, self.left, np.inf) if has_trips else self.left
            # A claim that could never fit must not keep the others out.
            amount = self._cut(arc, amount, ration(draws, amount, untripped, alone=True))
            amount = self._cut(arc, amount, ration(draws, amount, untripped))
            if has_trips and self._trip_limits.nnz:
                self._add_trips(draws, amount)
                amount = self._cut(arc, amount, ration(draws, amount, self.left))
            self._book(draws, amount)
        self.flow[arc] += amount
        return amount

    def _cut(self, arc: Array, lumps: Array, granted: Array) -> Array:
        return self.lumps(arc, granted) if (granted < lumps).any() else lumps

    def _book(self, draws: Draws, amount: Array) -> None:
        claimed = amount[draws.claim]
        np.subtract.at(self.left, draws.row, draws.per_unit * claimed + draws.once * np.sign(claimed))

    def _add_trips(self, draws: Draws, amount: Array) -> None:
        """Books the trips that these amounts need, as far as the limits on trips allow."""
        counted = self._counter[draws.row] != NONE
        row, place = np.unique(draws.row[counted], return_inverse=True)
        load = np.bincount(place, (draws.per_unit * amount[draws.claim])[counted], len(row))
        counter, place = np.unique(self._counter[row], return_inverse=True)
        needed = np.zeros(len(counter))
        np.maximum.at(needed, place, (load - self.left[row]) / self._capacity[row])
        whole = self._whole[counter]
        limits = draws_of(self._trip_limits, counter)
        trips = ration(limits, np.where(whole, np.ceil(needed - 1e-9), needed), self.left)
        trips = np.where(whole, np.floor(trips + 1e-9), trips)
        self._book(limits, trips)
        self._book(draws_of(self._trip_room, counter), -trips)


def _ceilings(problem: Problem) -> Array:
    """The rows that only more flow can break, apart from those on stock and those that merely have a price."""
    limits = problem.limits
    rows = limits.rows
    relieved = has_negative(limits.per_unit)
    is_limited = np.bincount(limits.per_count.indices, minlength=len(problem.counters)) > 0
    has_limited_trips = np.append(is_limited, True)[rows.counter]
    is_priced = rows.level == problem.order.cost
    is_ceiling = ~relieved & ~having(rows, Load.STOCK) & ~having(rows, Sense.SHARE) & ~is_priced
    return np.flatnonzero(is_ceiling & has_limited_trips)


def _dock_rows(problem: Problem) -> tuple[Matrix, Array]:
    """volume leaving a site in a period <= its room at the peak, since all of it must have been there"""
    arcs = problem.arcs
    nodes = problem.nodes
    peak = site_room(problem, Load.PEAK_STOCK)
    is_limited = np.isfinite(peak)
    room = np.maximum(peak[is_limited], 0.0)
    if not len(room):
        return sparse.csr_array((0, len(arcs))), room
    row_at = numbered(is_limited)

    # That room is net of what is given, which may leave as well.
    is_given = (nodes.given > 0) & is_limited[nodes.site, nodes.period]
    given = nodes.take(np.flatnonzero(is_given))
    given_volume = given.given * problem.volume[given.item]
    room += np.bincount(row_at[given.site, given.period], given_volume, len(room))

    leaving = arcs.where(Kind.SHIP, Kind.DELIVER)
    row = row_at[nodes.site[arcs.tail[leaving]], arcs.period[leaving]]
    arc = leaving[row != NONE]
    volume = problem.volume[problem.arc_item[arc]]
    return sparse.csr_array((volume, (row[row != NONE], arc)), shape=(len(room), len(arcs))), room
