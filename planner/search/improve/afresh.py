"""A second start: the rounded relaxation is improved apart from the best plan, and then the two are crossed."""

from ..runtime.search import Search
from .loop import Loop
from .operators.annealing import Annealing
from .workbench import Workbench


def start_afresh(search: Search) -> None:
    bench = search.own(Workbench)
    annealing = search.own(Annealing)
    if not search.running or not annealing.odds():
        return
    # Until its quantities are set again, which takes long on a large network, it loses to a worse plan.
    share = search.parameters.afresh_share * (1 if bench.can_model else 2)
    deadline = search.deadline.share(share)
    with search.on_its_own():
        if annealing.start_afresh():
            search.own(Loop).run(deadline)
        own = search.best
    annealing.rounds_relaxed_plans = not bench.leads
    if bench.can_polish and search.running:
        sub_mips = bench.sub_mips()
        turn = search.deadline.within(bench.turn)
        if sub_mips.has_arcs_of(own):
            sub_mips.polish(own, turn)
        sub_mips.polish(search.best, turn)
        sub_mips.recombine(turn)
