"""The jobs that `auto` gives its workers. Each imports what it needs, so the parent is spared Pyomo and Numba."""

from ...network.arrays.order import uses_slack
from ..horizon.windows import Window
from ..runtime.deadline import Deadline
from ..runtime.effort import Effort
from ..runtime.parameters import Technique
from ..runtime.search import Search


def warm_up(search: Search) -> None:
    """What a worker can do while the first plan is being constructed."""
    from ..improve import loop  # noqa: F401

    assert search.strict is not None


def relax(search: Search) -> None:
    """The relaxation with its cuts, for a bound and for prices."""
    from ..bounds.bounding import Bounding
    from ..improve.loop import Loop
    from ..improve.workbench import Workbench

    bounding = search.own(Bounding)
    loop = search.own(Loop)
    bench = search.own(Workbench)
    share = search.parameters.feasibility_share * search.can_be_killed
    # The plan matters more than its bound, and no other worker may be seeing to it.
    must_improve = search.pool_size == 1 and bench.has_moves
    if must_improve:
        loop.run(search.deadline.share(share), until=lambda: bench.is_repair_stuck or not uses_slack(search.score))
    bounding.relax()
    loop.run(search.deadline.share(share), until=lambda: not (uses_slack(search.score) and bounding.finds_strict))
    if must_improve:
        loop.descend(search.deadline.share(search.parameters.descent_share))
    if not search.can_be_killed or not uses_slack(search.score):
        bounding.tighten()


def size_as_one_window(search: Search) -> Effort | None:
    from ..horizon.whole import Whole

    return search.own(Whole).size()


def solve_as_one_window(search: Search) -> None:
    from ..horizon.whole import Whole

    search.stage("solving the whole model")
    search.own(Whole).solve()


def solve_window(search: Search, window: Window, deadline: Deadline) -> Effort:
    from ..improve.parts import Parts

    search.stage(f"solving window {window.number} of {window.count}")
    return search.own(Parts).solve(window.start, window.stop, deadline)


def improve(search: Search) -> None:
    from ..bounds.lagrangian.patterns import bound_by_patterns
    from ..improve.loop import Loop
    from ..improve.workbench import Workbench

    loop = search.own(Loop)
    if search.number == 1 and search.problem.is_flow_alone and search.uses(Technique.PATTERNS):
        bound_by_patterns(
            search, search.own(Workbench).relaxed_plan.prices, search.deadline.share(search.parameters.patterns_share)
        )
    loop.run(search.deadline)


def improve_and_bound(search: Search) -> None:
    """The first worker's part of the improvement, between further attempts on the bound."""
    from ..bounds.bounding import Bounding
    from ..bounds.branching import branch
    from ..bounds.certifying import certify
    from ..bounds.components import component_bounds
    from ..horizon.whole import Whole
    from ..improve.afresh import start_afresh
    from ..improve.loop import Loop
    from ..improve.workbench import Workbench

    bounding = search.own(Bounding)
    loop = search.own(Loop)
    loop.run(search.deadline.share(0.7), until=lambda: not (uses_slack(search.score) and bounding.finds_strict))
    if not uses_slack(search.score):
        bounding.tighten()
    if bounding.has_second_start and search.pool_size > 1 and search.uses(Technique.SECOND_START):
        start_afresh(search)
    if search.pool_size == 1 or not search.problem.is_flow_alone:
        loop.run(search.deadline.share(0.4 if search.pool_size == 1 else 0.1))
    branch(search)
    has_components_to_relax = not search.problem.is_flow_alone and not search.own(Whole).is_solved
    if has_components_to_relax and search.own(Workbench).can_model:
        for bounds in component_bounds(search):
            bounds.take_turn()
    loop.run(search.deadline.share(0.4))
    certify(search, search.deadline.share(0.5))
    loop.run(search.deadline)
