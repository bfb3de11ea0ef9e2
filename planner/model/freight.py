"""Freight tariffs: each load takes one offer."""

import numpy as np
from scipy import sparse

from ..network.arrays.graph import NONE, Array
from ..network.arrays.problem import Problem
from ..network.arrays.score import Loads
from ..network.arrays.tariffs import Tariffs
from .formulation import Formulation, Role, Tags, keys_of, row_terms, terms, total


def add_freight_offers(f: Formulation) -> None:
    """a load's weight = its weight under the one offer taken, and charge >= the offer's least and its rate x weight"""
    tariffs = f.problem.tariffs
    limits = f.problem.limits
    if tariffs is None:
        return
    load = tariffs.loads(limits.rows)
    if not len(load):
        return
    rows = limits.rows.take(load)
    heaviest = limits.per_unit[load] @ f.problem.arcs.big_m - rows.bound
    place, offer = _offers(tariffs, rows.link, heaviest)
    lane = rows.link[place]
    destination = f.problem.lanes["destination"].to_numpy()[lane]
    tags = Tags.of(rows.period[place], Role.OFFER, load[place], rows.site[place], destination)
    keys = keys_of(*f.lane_names(lane), rows.period[place], offer)
    taken = f.variable("freight_offer", keys, tags, 1, integer=True)
    weight = f.variable("freight_weight", keys, tags)
    beyond = f.variable("freight_beyond_least", keys, tags)
    f.offers = offer
    charge = tariffs.charge[lane, offer]
    f.charge(taken, charge - tariffs.entry[lane])
    f.charge(beyond, 1.0)
    most = np.minimum(tariffs.up_to[lane, offer], heaviest[place])
    pairs = zip(weight, terms(-most, taken), strict=True)
    f.constraint("freight_within_offer", keys, ((None, total(list(pair)), 0) for pair in pairs))
    parts = terms(tariffs.rate[lane, offer], weight), terms(-charge, taken), terms(-np.ones(len(keys)), beyond)
    f.constraint("freight_by_weight", keys, ((None, total(list(own)), 0) for own in zip(*parts, strict=True)))

    of_load = sparse.csr_array((np.ones(len(place)), (place, np.arange(len(place)))), shape=(len(load), len(place)))
    keys = keys_of(*f.lane_names(rows.link), rows.period)
    is_loaded = f.count[tariffs.counters(limits.rows, load, f.problem.counters)]
    for name, parts, whole in (("one_freight_offer", taken, is_loaded), ("freight_load", weight, f.excess[load])):
        sums = zip(row_terms(of_load, parts), terms(-np.ones(len(load)), whole), strict=True)
        f.constraint(name, keys, ((total([*own, less]), 0) for own, less in sums))


def offer_values(problem: Problem, implied: Loads, row: Array, offer: Array) -> dict[str, Array]:
    """The values of these offers' variables, by name, if each load takes its cheapest."""
    tariffs = problem.tariffs
    rows = problem.limits.rows
    assert tariffs is not None
    lane = rows.link[row]
    weight = implied.excess[row]
    whole = tariffs.offers(lane, weight)[np.arange(len(row)), offer]
    order = np.lexsort((whole, row))
    taken = np.zeros(len(row))
    taken[order[np.diff(row[order], prepend=NONE) != 0]] = 1.0
    taken *= implied.counts[tariffs.counters(rows, row, problem.counters)]
    beyond = np.maximum(tariffs.rate[lane, offer] * weight - tariffs.charge[lane, offer], 0.0)
    return {"freight_offer": taken, "freight_weight": taken * weight, "freight_beyond_least": taken * beyond}


def _offers(tariffs: Tariffs, lane: Array, heaviest: Array) -> tuple[Array, Array]:
    """Pairs of a load's place and an offer, without those that ask more than even the heaviest load pays."""
    dearest = tariffs.offers(lane, heaviest).min(axis=1)
    load, offer = np.nonzero(tariffs.charge[lane] <= dearest[:, None])
    return load, offer
