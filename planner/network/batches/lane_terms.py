"""A lane's terms hold for all that it ships of an item in a period, whatever the batches."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays.graph import Array, Kind
from ..arrays.limits import (
    OWN_LIMITS,
    SHIPMENT_IN_LOTS,
    SHIPMENT_LOTS,
    SHIPMENT_MINIMUM,
    SHIPMENT_PAID,
    Counters,
    Entries,
    LimitsBuilder,
    Rows,
    Rule,
    numbered,
)
from ..arrays.problem import Problem


def with_terms_on_totals(problem: Problem, original: Array) -> Problem:
    """Where a shipment has an arc for each of several batches, its terms move from those arcs to rows over them.

    The first arcs of the problem are copies of these `original` ones of the merged network.
    """
    merged = problem.merged
    is_shared = merged.arcs.are(Kind.SHIP) & (np.bincount(original, minlength=len(merged.arcs)) > 1)
    terms = _Terms(problem, original)
    whole_step = merged.is_whole[merged.arc_item] & (merged.arcs.period < merged.exact_periods)
    in_modes = np.isin(np.arange(len(merged.arcs)), merged.limits.per_use.indices)
    terms.limit(is_shared & np.isfinite(merged.arcs.upper))
    terms.count_lots(is_shared & (merged.arcs.step != whole_step))
    is_switched = is_shared & ((merged.arcs.fixed > 0) | (merged.arcs.minimum > 0) | in_modes)
    counter = terms.switch(is_switched)
    added, counters = terms.limits.finish()

    copy = np.flatnonzero(is_shared[original])
    fixed, minimum, step = (values.copy() for values in (problem.arcs.fixed, problem.arcs.minimum, problem.arcs.step))
    fixed[copy] = minimum[copy] = 0.0
    step[copy] = whole_step[original[copy]]
    is_alone = np.ones(len(problem.arcs))
    is_alone[copy] = 0.0
    uses = merged.limits.per_use[:, np.flatnonzero(is_switched)].tocoo()
    limits = replace(problem.limits, per_use=problem.limits.per_use @ sparse.diags_array(is_alone)).plus(added)
    limits.per_use.eliminate_zeros()
    counted = sparse.csr_array((uses.data, (uses.row, counter[uses.col])), shape=limits.per_count.shape)
    return replace(
        problem,
        arcs=replace(problem.arcs, fixed=fixed, minimum=minimum, step=step),
        limits=replace(limits, per_count=limits.per_count + counted),
        counters=counters,
    )


class _Terms:
    """Each method is given the merged arcs that it applies to, as a mask."""

    def __init__(self, problem: Problem, original: Array) -> None:
        self._merged = problem.merged
        self._original = original
        self.limits = LimitsBuilder(len(problem.arcs))
        self.limits.count(problem.counters)

    def limit(self, applies: Array) -> None:
        """shipped <= max_quantity, or the firm quantity"""
        upper = self._merged.arcs.upper[applies]
        self.limits.add(Rows.of(OWN_LIMITS[Kind.SHIP], upper, **self._where(applies)), self._shipped(applies, 1.0))

    def count_lots(self, applies: Array) -> None:
        """shipped = lot_size x a whole number"""
        where = self._where(applies)
        step = self._merged.arcs.step
        counter = self.limits.count(Counters.of(where["link"], where["site"], where["period"], True, 0.0))
        rows = Rows.of(SHIPMENT_LOTS, np.zeros(len(counter)), counter=counter, capacity=step[applies], **where)
        self.limits.add(rows, self._shipped(applies, 1.0))
        self._at_least(SHIPMENT_IN_LOTS, applies, step, counter)

    def switch(self, applies: Array) -> Array:
        """min_quantity x used <= shipped <= the most that can x used. Gives the counters."""
        where = self._where(applies)
        arcs = self._merged.arcs
        counter = self.limits.count(
            Counters.binaries(where["link"], where["site"], where["period"], arcs.fixed[applies])
        )
        rows = Rows.of(SHIPMENT_PAID, np.zeros(len(counter)), counter=counter, capacity=np.inf, **where)
        self.limits.add(rows, self._shipped(applies, 1.0))
        has_minimum = applies & (arcs.minimum > 0)
        self._at_least(SHIPMENT_MINIMUM, has_minimum, arcs.minimum, counter[has_minimum[applies]])
        return counter

    def _at_least(self, rule: Rule, applies: Array, size: Array, counter: Array) -> None:
        """counter <= shipped / size"""
        row, copy, _ = self._shipped(applies, 1.0)
        self.limits.add(
            Rows.of(rule, np.zeros(len(counter)), **self._where(applies)),
            per_unit=(row, copy, -1 / size[self._original[copy]]),
            per_count=(np.arange(len(counter)), counter, 1.0),
        )

    def _shipped(self, applies: Array, value: float) -> Entries:
        copy = np.flatnonzero(applies[self._original])
        return numbered(applies)[self._original[copy]], copy, value

    def _where(self, applies: Array) -> dict[str, Array]:
        arcs = self._merged.arcs.take(np.flatnonzero(applies))
        at = self._merged.nodes.take(arcs.tail)
        return {"site": at.site, "item": at.item, "period": arcs.period, "link": arcs.link}
