"""Which sites can pass goods to which, whatever the item and the day."""

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ....case.case import Case
from ....frames.tolerance import or_zero

_INSTANT = 1e-6  # the length of a link that takes no time, since SciPy reads 0 as no link


def tour_pairs(case: Case) -> pl.DataFrame:
    """Each `vehicle`, with every `origin` at which it loads and `destination` at which it may stop."""
    return _pairs(case["vehicle_sites"], "vehicle", "depot", "stop")


def contract_pairs(case: Case) -> pl.DataFrame:
    """Each `contract`, with every `origin` at which it picks up and `destination` at which it drops."""
    return _pairs(case["contract_sites"], "contract", "pickup", "drop")


def _pairs(roles: pl.DataFrame, owner: str, start: str, end: str) -> pl.DataFrame:
    origins = roles.filter(role=start).select(owner, origin="site")
    pairs = origins.join(roles.filter(role=end).select(owner, destination="site"), on=owner)
    return pairs.filter(pl.col("origin") != pl.col("destination"))


def site_links(case: Case) -> sparse.csr_matrix:
    """The shortest lead time from each site to each of its neighbours."""
    ends = ["origin", "destination"]
    parts = [case["lanes"].select(*ends, "lead_time"), tour_pairs(case), contract_pairs(case)]
    return _graph(case, pl.concat(parts, how="diagonal").group_by(ends).agg(or_zero("lead_time").min()))


def upstream(case: Case, links: sparse.csr_matrix, moves: pl.DataFrame, sites: pl.Series) -> pl.Series:
    """The sites from which goods could come to these: over the links, or by not making one of the `moves`."""
    undone = moves.select(origin="destination", destination="origin").unique().with_columns(lead_time=0)
    graph = (links + _graph(case, undone)).T
    distance = dijkstra(graph, indices=sites.unique().to_physical().to_numpy(), min_only=True)
    return case.sites.categories.cast(case.sites).filter(pl.Series(np.isfinite(distance))).alias("site")


def _graph(case: Case, links: pl.DataFrame) -> sparse.csr_matrix:
    ends = (links["origin"].to_physical().to_numpy(), links["destination"].to_physical().to_numpy())
    size = len(case.sites.categories)
    return sparse.csr_matrix((links["lead_time"].to_numpy() + _INSTANT, ends), shape=(size, size))
