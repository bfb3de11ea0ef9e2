"""Sharing a shortage between the sites of one priority."""

import numpy as np

from ..arcs.draft import NetworkDraft
from ..arrays.graph import NONE, Kind
from ..arrays.limits import Counters, Rows, Rule
from ..arrays.traits import Load, Scope, Sense

SITE_SHARE = Rule("site_share", Load.SHORTAGE, sense=Sense.COUNTER, scope=Scope.POINT, counter="worst_share")
FAIR_SHARE = Rule("fair_share", Load.SHORTAGE)

# In per cent, a small share stays clear of the tolerances.
PER_CENT = 100.0


def add(network: NetworkDraft) -> None:
    """the fraction that a site goes short <= the worst of its item and priority, which is to be least"""
    if not network.order.is_fair:
        return
    arcs = network.arcs
    points = network.points
    cohorts = network.demand.cohorts
    priorities, rank = np.unique(network.demand.priority, return_inverse=True)
    group = cohorts.point * len(priorities) + rank
    asked = np.bincount(group, cohorts.quantity)
    short = np.flatnonzero(arcs.are(Kind.UNSERVED) & (arcs.level != NONE))
    groups, row = np.unique(group[arcs.link[short]], return_inverse=True)
    point, rank = np.divmod(groups, len(priorities))
    rivals, rival = np.unique(points.item[point] * len(priorities) + rank, return_inverse=True)
    worst = network.limits.count(Counters.of(NONE, NONE, np.full(len(rivals), NONE), False, 0.0))
    where = {"site": points.site[point], "item": points.item[point], "period": NONE}
    network.limits.add(
        Rows.of(SITE_SHARE, np.zeros(len(groups)), counter=worst[rival], capacity=1.0, **where),
        (row, short, PER_CENT / asked[groups[row]]),
    )
    item = rivals // len(priorities)
    network.limits.add(
        Rows.of(FAIR_SHARE, np.zeros(len(rivals)), item=item, period=NONE, level=network.order.unfairness),
        per_count=(np.arange(len(rivals)), worst, 1.0),
    )
