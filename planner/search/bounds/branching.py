"""HiGHS's own cuts and branching, for the bound alone, where the gap is wide."""

from dataclasses import replace

import numpy as np

from ...model.formulation import Role
from ...network.arrays.graph import TOLERANCE, Array
from ...network.arrays.order import uses_slack
from ...network.arrays.problem import Problem
from ..mip.highs import NO_HEURISTICS, Solver, Status, Watch
from ..mip.submodel import Model
from ..runtime.parameters import Technique
from ..runtime.search import Search
from .bounding import Bounding
from .core import RELAXED_PLAN
from .totals import Totals

BRANCHED_ARCS_PER_SECOND = 8_000
FEW_BINARIES = 12_000


def branch(search: Search) -> None:
    bounding = search.own(Bounding)
    strict = bounding.strict
    arcs = strict.arcs
    wide = search.parameters.wide_gap
    share = search.parameters.branching_share
    deadline = search.deadline.share(share)
    relaxed_plan = search.posted(RELAXED_PLAN)
    if relaxed_plan is None or search.is_within(wide) or not bounding.is_strict or uses_slack(search.score):
        return
    if bounding.cut_further(deadline) or not search.uses(Technique.BRANCHING):
        return
    has_binaries = arcs.fixed.any() or arcs.minimum.any() or strict.counters.binary.any()
    if not search.running or not has_binaries or len(arcs) > BRANCHED_ARCS_PER_SECOND * deadline.left:
        return

    search.stage("tightening the bound")
    is_small = np.count_nonzero(strict.switched) <= FEW_BINARIES
    model = Model.of(bounding.with_cuts() if is_small else _spread(strict, relaxed_plan.core))
    totals = Totals(model)
    programs = totals.ever_finer() if totals.are_few else [model.program.relaxed(model.tags.role != Role.FLOW)]
    watch = Watch(on_bound=search.prove, stop=lambda: not search.running or search.is_within(wide))
    for program in programs:
        if not search.running or deadline.passed:
            return
        outcome = Solver(program, options=NO_HEURISTICS).run(deadline, watch=watch)
        search.prove(outcome.bound)
        # Where branching gets to the end, a finer program is worth more of the time, if others mind the plan.
        if outcome.status is Status.OPTIMAL and search.pool_size > 1:
            deadline = search.deadline.share(2 * share)


def _spread(strict: Problem, core: Array) -> Problem:
    """The lanes outside the core spread their fixed charge over their units, and so need no binary."""
    arcs = strict.arcs
    outside = ~np.isin(np.arange(len(arcs)), core) & (arcs.big_m > 0)
    cost = arcs.cost + outside * arcs.fixed / arcs.big_m.clip(TOLERANCE)
    return replace(strict, arcs=replace(arcs, cost=cost, fixed=arcs.fixed * ~outside))
