"""The methods `round-departures` and `round-arrivals`: round the lots of one period after another."""

import numpy as np

from ....model.formulation import Role
from ....network.arrays.graph import Array
from ....network.arrays.traits import Sense
from ....network.rules import having
from ...mip.dive import Dive, in_turn, up_if_in_stock
from ...mip.submodel import Model
from ...mip.whole import solve_whole
from ...runtime.search import Search
from .attempts import attempts


def round_lots(search: Search, *, by_arrival: bool) -> None:
    """The rounded plan is then the solver's start for the time that is left."""
    for attempt in attempts(search):
        model = attempt.model
        search.stage("rounding lots")
        diving = Dive(model, search.deadline)
        if attempt.bounds:
            search.prove(diving.bound)
        period = _arrival(model) if by_arrival else model.tags.period
        closing = _closing_buckets(model)
        rounding = up_if_in_stock(model)
        for columns in in_turn(model, period):
            if diving.values is None:
                break
            diving.round(columns, rounding, also_whole=_next_closing(closing, period, int(period[columns[0]])))
        if diving.values is not None:
            model.offer(search, diving.values)
        search.stage("solving from the rounded plan")
        solve_whole(search, model, is_strict=attempt.is_strict, proves=attempt.is_whole)


def _arrival(model: Model) -> Array:
    tags = model.tags
    problem = model.compiled.problem
    period = tags.period.copy()
    on_arc = np.isin(tags.role, (Role.FLOW, Role.LOTS, Role.BINARY))
    period[on_arc] = np.maximum(period[on_arc], problem.nodes.period[problem.arcs.head[tags.ref[on_arc]]])
    return period


def _closing_buckets(model: Model) -> Array:
    """The lots that arrive in the last period of a share rule's bucket. Kept whole, they can still mend its shares."""
    problem = model.compiled.problem
    tags = model.tags
    is_share = having(problem.limits.rows, Sense.SHARE)
    shares = problem.limits.per_unit[is_share].tocoo()
    arrival = problem.nodes.period[problem.arcs.head[shares.col]]
    last = np.zeros(shares.shape[0], dtype=np.int32)
    np.maximum.at(last, shares.row, arrival)
    return np.flatnonzero((tags.role == Role.LOTS) & np.isin(tags.ref, shares.col[arrival == last[shares.row]]))


def _next_closing(closing: Array, period: Array, now: int) -> Array:
    return closing[period[closing] > now]
