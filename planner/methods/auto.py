"""The method `auto`: one worker proves, and the others find plans. What each does follows from the data alone."""

import numpy as np

from ..bounds.bounding import Prover
from ..bounds.core import OUTLINE
from ..bounds.cuts.rounding import has_charged_lanes
from ..bounds.lagrangian.by_time import is_long, solve_in_stretches
from ..improve.loop import Improver
from ..mip.dive import dive
from ..mip.parts import independent_parts, solve_apart
from ..mip.submodel import Model
from ..mip.whole import solve_whole
from ..model.formulation import Role
from ..problem.order import gives_way
from ..problem.part import largest_part
from ..problem.problem import Problem
from ..problem.tighten import strict, tighten
from ..runtime.search import Search

# HiGHS gets the whole model, or each of its unconnected parts, up to this many columns and decisions.
FEW_COLUMNS, FEW_DECISIONS = 15_000, 5_500
MANY_ARCS = 150_000  # beyond this, it is not looked at for unconnected parts

# HiGHS goes on past this share of the time left only if the gap is this small.
WHOLE, NEARLY_PROVEN = 0.72, 0.005

# On a long horizon it gives way to stretches much sooner, and they get this share of the time left.
WHOLE_IF_LONG, STRETCHES = 0.15, 0.5

# The shares of the time left that each step may take.
RELAXING, DIVING, CUTTING, ROUNDING, AFRESH, BRANCHING = 0.6, 0.5, 0.22, 0.35, 0.3, 0.35
AFRESH_IF_LARGE = 0.6
CUTTING_IF_CHARGED = 0.11  # flow covers would go on gaining a little, at the expense of the plan


def prove(search: Search, *, is_tiny: bool = False) -> None:
    """On a tiny problem this runs in the parent process, and keeps to HiGHS."""
    tightened, alone = strict(search.problem), search.crew_size == 1 and not is_tiny
    improver, prover = Improver(search, tightened), Prover(search, tightened)
    if alone or not prover.can_relax:
        improver.first_plan()
    if prover.can_relax:
        prover.relax(search.deadline.share(RELAXING))
    if not is_tiny and not search.has_plan and improver.can_model:
        _dive(search, tightened if prover.is_strict else tighten(search.problem))
    prover.cut(search.deadline.share(CUTTING_IF_CHARGED if has_charged_lanes(tightened) else CUTTING))
    has_dived = not is_tiny and prover.dive(search.deadline.share(ROUNDING))
    if alone:
        improver.improve(search.deadline.share(0.4), prefer_cooling=True)
    elif prover.relaxed is not None and not has_dived and len(tightened.arcs) > MANY_ARCS:
        # Until its quantities are set again, which takes long here, the rounded relaxation loses to a worse plan.
        improver.start_afresh(search.deadline.share(AFRESH_IF_LARGE))
    if search.running and (is_tiny or len(tightened.arcs) <= MANY_ARCS):
        _solve_if_small(search, prover, improver, is_tiny)
    if not is_tiny:
        if has_dived and not alone and search.running:
            improver.start_afresh(search.deadline.share(AFRESH))
        prover.branch(search.deadline.share(BRANCHING))
        improver.improve(search.deadline.share(0.4), prefer_cooling=alone)
        prover.certify(search.deadline.share(0.5))
        improver.improve(search.deadline, prefer_cooling=alone)


def _dive(search: Search, tightened: Problem) -> None:
    """The other workers are still compiling their moves, or have found nothing."""
    if (outline := search.posted(OUTLINE)) is not None:
        search.stage("diving for a first plan")
        model = Model.of(tightened, outline.core)
        if (values := dive(model, search.deadline.share(DIVING))) is not None:
            model.offer(search, values)


def _solve_if_small(search: Search, prover: Prover, improver: Improver, is_tiny: bool) -> None:
    if not is_tiny and largest_part(search.problem) > FEW_COLUMNS / 2:
        return
    if prover.is_strict:
        model = Model.of(prover.with_cuts())
        parts = independent_parts(model)
        if not is_tiny and not all(_is_small(model, columns) for columns in parts):
            return
        search.stage("solving the whole model")
        if len(parts) > 1:
            solve_apart(search, model, parts)
        else:
            _branch_on_whole(search, model, improver, is_tiny)
    if gives_way(search.score) and search.running and len(search.problem.arcs) <= FEW_COLUMNS:
        prover.certify(search.deadline.share(0.2))
        search.stage("solving the whole model")
        solve_whole(search, Model.of(tighten(search.problem)), is_strict=False)


def _branch_on_whole(search: Search, model: Model, improver: Improver, is_tiny: bool) -> None:
    in_stretches = is_long(model) and search.crew_size > 1
    late = search.deadline.share(WHOLE_IF_LONG if in_stretches else 1.0 if is_tiny else WHOLE)
    solve_whole(search, model, is_strict=True, give_up=lambda: late.passed and not search.is_within(NEARLY_PROVEN))
    if in_stretches and search.running and late.passed:
        search.stage("solving stretches of the horizon")
        solve_in_stretches(search, model, search.deadline.share(STRETCHES))
        if improver.can_model:
            improver.resolve(search.deadline.share(1.0 if is_tiny else 0.2))


def _is_small(model: Model, columns: np.ndarray) -> bool:
    decisions = model.program.integer[columns] & (model.tags.role[columns] != Role.FLOW)
    return len(columns) <= FEW_COLUMNS and decisions.sum() <= FEW_DECISIONS
