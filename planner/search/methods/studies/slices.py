"""Slices of the whole-number decisions by period, region and item, and sweeps over them."""

from itertools import product

import numpy as np
import polars as pl

from ....network.arrays.graph import NONE, Array
from ....network.arrays.order import Score, is_better
from ...mip.dive import dive
from ...mip.lexicographic import solve_lexicographically
from ...mip.submodel import Model
from ...runtime.search import Search


def slices_of(model: Model, names: list[str]) -> list[Array]:
    """The integer columns of each slice. The first name changes slowest. A lane lies in the regions of both ends."""
    columns = np.flatnonzero(model.program.integer)
    tags = model.tags.take(columns)
    sites = model.compiled.problem.sites
    named = sites["region"].is_not_null().any()
    region = np.append(
        sites["region" if named else "site"].rank("dense").cast(pl.Int64).fill_null(NONE).to_numpy(), NONE
    )
    labels = {"period": [tags.period], "item": [tags.item], "region": [region[tags.origin], region[tags.site]]}
    cuts = []
    for ends in (np.array(labels[name]) for name in names):
        nowhere = (ends == NONE).all(axis=0)
        cuts.append([(ends == value).any(axis=0) | nowhere for value in np.setdiff1d(ends, [NONE])] or [nowhere])
    return [columns[inside] for masks in product(*cuts) if (inside := np.logical_and.reduce(masks)).any()]


class Candidate:
    """A valid plan as columns of the model."""

    def __init__(self, values: Array, score: Score) -> None:
        self.values = values
        self.score = score

    def beats(self, other: "Candidate") -> bool:
        return is_better(self.score, other.score)


class Sweeper:
    """What the three fix-and-optimize methods are made of. Every plan that it makes is offered to the search."""

    def __init__(self, search: Search, model: Model) -> None:
        self.search = search
        self.model = model
        self.slices = slices_of(model, search.settings.slices.split(","))
        self.decisions = np.concatenate(
            [
                np.flatnonzero(model.program.integer & (model.tags.period == t))
                for t in range(NONE, search.problem.horizon)
            ]
        )
        self._seconds = max(search.deadline.left / max(2 * len(self.slices), 1), 0.2)

    def scored(self, values: Array | None) -> Candidate | None:
        """With the binaries and trips that nothing uses taken off."""
        if values is None or (worth := self.model.offer(self.search, values)) is None:
            return None
        lean = self.model.values(self.model.solution(values))
        return Candidate(np.where(np.isnan(lean), values, lean), worth)

    def improved(self, plan: Candidate, free: Array) -> Candidate:
        """Frees one slice's decisions and all quantities, fixes the other decisions, and keeps the better plan."""
        program = self.model.program.fixed(np.setdiff1d(self.decisions, free), np.round(plan.values))
        found = self.scored(
            solve_lexicographically(program, self.search.deadline.within(self._seconds), plan.values).values
        )
        return found if found is not None and found.beats(plan) else plan

    def swept(self, plan: Candidate) -> Candidate:
        for free in self.slices:
            if self.search.running:
                plan = self.improved(plan, free)
        return plan

    def at_random(self, plan: Candidate) -> Candidate:
        return self.improved(plan, self.slices[self.search.rng.integers(len(self.slices))])

    def flipped(self, values: Array, share: float) -> Array:
        """About this share of the decisions changed: as many taken off as put on."""
        rng = self.search.rng
        wanted = np.round(values)
        on = self.decisions[wanted[self.decisions] > 0]
        off = self.decisions[wanted[self.decisions] == 0]
        count = max(1, round(share * len(on)))
        wanted[rng.permutation(on)[:count]] -= 1
        wanted[rng.permutation(off)[:count]] += 1
        return wanted

    def repaired(self, wanted: Array) -> Candidate | None:
        """The best quantities for these decisions or, if there are none, for these and whatever more it takes."""
        program = self.model.program
        deadline = self.search.deadline.within(4 * self._seconds)
        wanted = np.clip(np.round(wanted), program.lower, program.upper)
        values = solve_lexicographically(program.fixed(self.decisions, wanted).relaxed(), deadline).values
        if values is None:
            values = dive(self.model, deadline, program.fixed(self.decisions[wanted[self.decisions] > 0], wanted))
        return self.scored(values)
