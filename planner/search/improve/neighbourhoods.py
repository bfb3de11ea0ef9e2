"""Choosing which columns to free: some neighbouring sites, over some periods, for some items."""

import heapq
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy import sparse

from ...model.formulation import Role
from ...network.arrays.graph import NONE, Array
from ..mip.submodel import Model
from ..runtime.parameters import Parameters


class Beyond(Enum):
    """Which quantities outside a neighbourhood are free too, as in fix-and-optimize (Helber and Sahling, 2010)."""

    NONE = auto()
    IN_USE = auto()  # all but those of idle lanes, which may be most of a model
    ALL = auto()


@dataclass
class Shape:
    """The share of the periods and of the items. Sites are added until there are `size` columns.

    `size` adapts, so that a neighbourhood takes the solver a moment; `gain` and `seconds` fade as they age.
    """

    periods: float
    items: float
    beyond: Beyond = Beyond.NONE
    size: float = 1_000.0
    gain: float = 0.0
    seconds: float = 0.0
    has_fewest_sites: bool = False
    has_all_sites: bool = False

    def scale(self, factor: float) -> None:
        """By its sites or, where the last draw shows that those have no more to give, by its periods and items."""
        if not (self.has_all_sites if factor > 1 else self.has_fewest_sites):
            self.size *= factor
        elif self.periods < 1 or self.items == 1:
            self.periods = min(self.periods * factor**0.5, 1.0)
        else:
            self.items = min(self.items * factor**0.5, 1.0)


class Neighbourhoods:
    def __init__(self, model: Model, rng: np.random.Generator, parameters: Parameters) -> None:
        self._is_quantity = ~model.program.integer | (model.tags.role == Role.FLOW)
        self._tags = model.tags
        self._rng = rng
        problem = model.compiled.problem
        self._horizon = problem.horizon
        self._items = problem.items.height
        self._sites = problem.sites.height
        self._lane = np.flatnonzero(
            (self._tags.role == Role.FLOW) & (self._tags.origin != NONE) & (self._tags.origin != self._tags.site)
        )
        spans = {min(1.0, max(share, 2 / self._horizon)) for share in (0.15, 0.4, 1.0)}
        self.shapes = [
            Shape(span, share) for span in sorted(spans) for share in {1.0, 1 / self._items, max(0.3, 1 / self._items)}
        ]

        if model.program.size <= parameters.all_quantities_columns:
            for beyond in [Beyond.IN_USE] * (len(self._lane) > 0) + [Beyond.ALL]:
                self.shapes[:0] = [Shape(min(spans), 1.0, beyond), Shape(1.0, min(3 / self._items, 1.0), beyond)]

    def pick_shape(self) -> Shape:
        """Mostly by gain for the time spent; each shape is tried first, and now and then again."""
        if untried := [shape for shape in self.shapes if not shape.seconds]:
            return untried[-1]
        rates = np.array([shape.gain / shape.seconds for shape in self.shapes])
        odds = rates + 0.15 * rates.mean() + 1e-12
        return self.shapes[self._rng.choice(len(odds), p=odds / odds.sum())]

    def draw(self, shape: Shape, values: Array, focus: Array) -> Array:
        """The columns to free, around one of the columns in `focus`."""
        tags = self._tags
        rng = self._rng
        seed = rng.choice(focus)
        span = max(1, round(shape.periods * self._horizon))
        first = int(np.clip(tags.period[seed] - rng.integers(span), 0, self._horizon - span))
        chosen = np.append(
            rng.permutation(self._items) < round(shape.items * self._items) - 1 + (tags.item[seed] == NONE), True
        )
        chosen[tags.item[seed]] = True
        inside = chosen[tags.item] & (
            ((tags.period >= first) & (tags.period < first + span)) | (tags.period == NONE) | (tags.role == Role.EXCESS)
        )
        rank = self._ranked_sites(int(tags.site[seed]), values, inside)
        joins = np.maximum(rank[tags.origin], rank[tags.site])
        enough = np.searchsorted(np.cumsum(np.bincount(joins[inside])), shape.size)
        free = np.flatnonzero(inside & (joins <= max(enough, 2)))
        shape.has_all_sites = len(free) == inside.sum()
        shape.has_fewest_sites = len(free) == (inside & (joins <= 2)).sum()
        if shape.beyond is Beyond.NONE:
            return free
        is_free = self._is_quantity.copy()
        if shape.beyond is Beyond.IN_USE:
            is_free[self._lane] = values[self._lane] > 0
        is_free[free] = True
        return np.flatnonzero(is_free)

    def _ranked_sites(self, seed: int, values: Array, inside: Array) -> Array:
        """By site, when it is reached from the seed: soonest upstream and along lanes in use. The last is for NONE."""
        lane = self._lane[inside[self._lane]]
        rng = self._rng
        ends = (self._tags.site[lane], self._tags.origin[lane])
        shape = (self._sites, self._sites)
        upstream = sparse.csr_array((np.where(values[lane] > 0, 1.0, 1e-6), ends), shape)
        upstream.data = np.where(upstream.data >= 1, 5.0, 1.0)
        pull = (upstream + 0.2 * upstream.T).tocsr()
        rank = np.full(self._sites + 1, self._sites)
        waiting = [(0.0, max(seed, 0))]
        reached = 0
        while waiting and reached < 400:
            distance, site = heapq.heappop(waiting)
            if rank[site] == self._sites:
                rank[site] = reached
                reached += 1
                near = slice(pull.indptr[site], pull.indptr[site + 1])
                steps = distance + rng.exponential(1 / pull.data[near])
                for entry in sorted(zip(steps.tolist(), pull.indices[near].tolist(), strict=True))[:30]:
                    heapq.heappush(waiting, entry)
        rank[NONE] = 0
        return rank
