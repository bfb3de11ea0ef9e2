"""Tells one network from another by its content, since an export's folder or file name may change every day."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import polars as pl

from ..record.counts import PAIR

# Gives the distinct values of some columns of an input table.
Distinct = Callable[[str, tuple[str, ...]], pl.DataFrame]

_MOST = 0.5
_LINKED_SITES = (("lanes", "origin"), ("lanes", "destination"), ("vehicle_sites", "site"), ("contract_sites", "site"))


@dataclass(frozen=True, eq=False)
class Footprint:
    """The sites and items that have demand (`wanted`), stock or supply (`held`), or either (`points`).

    `sites` adds those that goods can reach. The tables `sites` and `items` do not count: networks often share them.
    """

    wanted: pl.DataFrame
    held: pl.DataFrame
    points: pl.DataFrame
    sites: pl.Series

    @classmethod
    def of(cls, distinct: Distinct) -> "Footprint":
        wanted = pl.concat(distinct(table, (*PAIR,)) for table in ("demand", "forecast", "backlog")).unique()
        held = pl.concat(distinct(table, (*PAIR,)) for table in ("stock", "supply")).unique()
        points = pl.concat([wanted, held]).unique()
        linked = [distinct(table, (column,)).to_series() for table, column in _LINKED_SITES]
        return cls(wanted, held, points, pl.concat([points["site"], *linked]).unique())


def closest(footprint: Footprint, networks: Mapping[str, Footprint]) -> str | None:
    """The network that the footprint is a version of, if any."""
    candidates = [name for name, other in networks.items() if _is_same_network(footprint, other)]
    return max(candidates, key=lambda name: _jaccard(footprint.points, networks[name].points), default=None)


def _is_same_network(one: Footprint, other: Footprint) -> bool:
    """Each test may hold either way round, so a cut-off export or a network that has grown is still the same."""
    both_ways = ((one, other), (other, one))
    same_customers = any(_share_served(first, second) > _MOST for first, second in both_ways)
    same_points = any(_share(first.points, second.points) > _MOST for first, second in both_ways)
    # Where each day's orders come from other customers, only the stock and supply stay the same.
    same_holdings = any(_share(first.held, second.points) > _MOST for first, second in both_ways)
    return same_customers and (same_points or same_holdings)


def _share_served(one: Footprint, other: Footprint) -> float:
    """The part of one's demand for which the other has the site and the item."""
    has_site = one.wanted["site"].is_in(other.sites.implode())
    has_item = one.wanted["item"].is_in(other.points["item"].implode())
    return int((has_site & has_item).sum()) / max(one.wanted.height, 1)


def _share(part: pl.DataFrame, whole: pl.DataFrame) -> float:
    return _common(part, whole) / max(part.height, 1)


def _jaccard(one: pl.DataFrame, other: pl.DataFrame) -> float:
    common = _common(one, other)
    return common / (one.height + other.height - common)


def _common(one: pl.DataFrame, other: pl.DataFrame) -> int:
    return one.join(other, on=PAIR, how="semi").height
