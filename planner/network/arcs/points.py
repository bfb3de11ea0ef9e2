"""Stock points: the pairs of site and item that a plan can touch. Everything else is dropped here."""

from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from ....schemas.declarations.breaches import STORAGE_COLUMNS
from ...case.inputs import Inputs, column
from ..arrays.graph import Array
from ..arrays.grid import Grid
from ..arrays.limits import Matrix


class Points:
    """They are numbered by site, and then by item."""

    def __init__(self, inputs: Inputs, *, keep_unwanted: bool) -> None:
        self._inputs = inputs
        self.links = _links(inputs)
        required = _required(inputs)
        sources = _sources(inputs)
        reached = spread(self.links.T, sources)
        if not keep_unwanted:
            useful = reached.multiply(spread(self.links, required)) + sources
            dumped = _may_be_left_over(inputs) & _worth_moving_to_store(inputs, useful, reached > useful)
            reached = useful + reached.multiply(dumped[None, :])
        site, item = (reached + required + sources).nonzero()
        self.frame = pl.DataFrame({"site": site.astype(np.int32), "item": item.astype(np.int32)}).sort("site", "item")
        self.site, self.item = self.frame["site"].to_numpy(), self.frame["item"].to_numpy()
        self._keys = self._key(self.site, self.item)
        self.grid = Grid(self.frame.height, inputs.horizon)

    def __len__(self) -> int:
        return self.frame.height

    def _key(self, site: Any, item: Any) -> Array:
        return np.asarray(site, dtype=np.int64) * self._inputs.items.height + np.asarray(item)

    def find(self, site: Any, item: Any) -> Array:
        """The numbers of points that are known to exist."""
        return np.searchsorted(self._keys, self._key(site, item))

    def node(self, point: Any, period: Any) -> Array:
        return self.grid.node(point, period)

    def policy(self, name: str, default: Any = 0.0) -> Array:
        """A column of `policies` by point and period."""
        return self._inputs.policy(self.frame, name, default)

    @cached_property
    def handling_cost(self) -> Array:
        return self.policy("handling_cost")

    @cached_property
    def allowed(self) -> Array:
        return self.policy("allowed", 1.0) > 0

    def at(self, rows: pl.DataFrame, site: str, name: str) -> pl.DataFrame:
        """Each row once for every item at its site, with the point's number in a new column `name`."""
        points = self.frame.with_row_index(name).rename({"site": site}).cast({name: pl.Int32})
        return rows.join(points, on=[site, "item"] if "item" in rows.columns else site, maintain_order="left_right")


def spread(links: Matrix, seeds: Matrix) -> Matrix:
    """(site, k) is true where the links lead from that site to one that is true in column k of the seeds."""
    reached = frontier = sparse.csr_array(seeds, dtype=bool)
    while frontier.nnz:
        frontier = (links @ frontier) > reached
        reached = reached + frontier
    return reached


def _pairs(frames: list[pl.DataFrame], shape: tuple[int, int]) -> Matrix:
    pairs = pl.concat([frame.rename(dict(zip(frame.columns, "ab", strict=True))) for frame in frames]).unique()
    return sparse.csr_array((np.ones(pairs.height, dtype=bool), (pairs["a"].to_numpy(), pairs["b"].to_numpy())), shape)


def role_pairs(rows: pl.DataFrame, owner: str, start: str, end: str) -> pl.DataFrame:
    """Each owner's sites in the role `start` as origin, with those in the role `end` as destination."""
    origins = rows.filter(role=start).select(owner, origin="site").unique(maintain_order=True)
    destinations = rows.filter(role=end).select(owner, destination="site").unique(maintain_order=True)
    return origins.join(destinations, on=owner, maintain_order="left_right")


def _links(inputs: Inputs) -> Matrix:
    ways = [
        inputs.lanes.filter("open"),
        role_pairs(inputs["vehicle_sites"], "vehicle", "depot", "stop"),
        role_pairs(inputs["contract_sites"], "contract", "pickup", "drop"),
    ]
    return _pairs([way.select("origin", "destination") for way in ways], (inputs.sites.height, inputs.sites.height))


def _sources(inputs: Inputs) -> Matrix:
    frames = [inputs[table].select("site", "item") for table in ("stock", "supply", "firm_production")]
    frames.append(inputs.by_products.select("site", "by_product"))
    return _pairs([*frames, inputs["in_transit"].select("destination", "item")], _shape(inputs))


def _required(inputs: Inputs) -> Matrix:
    """Points with demand, a safety level, a firm shipment or use as a component."""
    frames = [inputs[table].select("site", "item") for table in ("demand", "forecast", "backlog")]
    frames += [inputs["firm_shipments"].select(end, "item") for end in ("origin", "destination")]
    frames += [inputs["firm_deliveries"].select(end, "item").drop_nulls() for end in ("depot", "site")]
    frames.append(inputs.recipes.select("site", "component"))
    floors = inputs["policies"].filter((pl.col("safety_stock") > 0) | (pl.col("end_stock") > 0)).select("site", "item")
    for key, count in zip(("site", "item"), _shape(inputs), strict=True):
        every = pl.DataFrame({key: np.arange(count, dtype=np.int32)})
        open_ended = floors.filter(pl.col(key).is_null()).drop(key).unique().join(every, how="cross")
        floors = pl.concat([floors.drop_nulls(key), open_ended.select("site", "item")])
    return _pairs([*frames, floors], _shape(inputs))


def _may_be_left_over(inputs: Inputs) -> Array:
    """Items of which there can be more than is wanted. A best plan may move those just to store them."""
    lumpy = (pl.col("lot_size") > 0) | (pl.col("min_quantity") > 0)
    lumpy_lanes = inputs.lanes.filter(lumpy).height + inputs["lane_overrides"].filter(lumpy).height
    floors = inputs["policies"].select(pl.max_horizontal("safety_stock", "safety_periods", "end_stock") > 0).to_series()
    if lumpy_lanes or floors.any() or inputs["share_rules"].height:
        return np.ones(inputs.items.height, dtype=bool)
    left_over = inputs.whole.copy()
    forced = inputs["supply"].filter(lumpy | (pl.col("committed") > 0))
    forcing = ("stock", "in_transit", "firm_shipments", "firm_deliveries", "firm_production", "price_breaks")
    for rows in (forced, inputs.recipes, inputs.by_products, *(inputs[table] for table in forcing)):
        left_over[rows["item"].to_numpy()] = True
    left_over[inputs.by_products["by_product"].to_numpy()] = True
    left_over[inputs["recipes"]["component"].to_numpy()] = True
    return left_over


def _worth_moving_to_store(inputs: Inputs, useful: Matrix, idle: Matrix) -> Array:
    """Items whose leftovers could be better off at an `idle` point than where they have a use.

    That takes a limit on stock, a dearer store or write-off, a lane that costs less than holding for as long,
    a share or a contract.
    """
    items = inputs.items.height
    if inputs["share_rules"].height or inputs["contract_sites"].height:
        return np.ones(items, dtype=bool)

    def policy(points: Matrix, name: str, default: float) -> tuple[Array, Array, Array]:
        site, item = points.nonzero()
        owners = pl.DataFrame({"site": site.astype(np.int32), "item": item.astype(np.int32)})
        return site, item, inputs.policy(owners, name, default)

    site, item, holding = policy(useful, "holding_cost", 0.0)
    room = np.minimum.reduce([inputs.site_limit(name) for name in STORAGE_COLUMNS])
    is_limited = np.isfinite(room).any(axis=1)
    is_limited = is_limited[site] | np.isfinite(policy(useful, "max_stock", np.inf)[2]).any(axis=1)
    dearest = np.zeros(items)
    np.maximum.at(dearest, item, np.where(is_limited, np.inf, holding.max(axis=1)))

    site, item, holding = policy(idle, "holding_cost", 0.0)
    cheapest = np.full(items, np.inf)
    np.minimum.at(cheapest, item, holding.min(axis=1))

    # Goods on the road pay no holding, but they pay the lane, and handling at both ends.
    site, item, handling = policy(useful + idle, "handling_cost", 0.0)
    at_site = np.full(inputs.sites.height, np.inf)
    np.minimum.at(at_site, site, handling.min(axis=1))
    lanes = inputs.lanes.filter("open", pl.col("lead_time") > 0)
    origin, destination, lead_time = (lanes[name].to_numpy() for name in ("origin", "destination", "lead_time"))
    overridden = column(inputs["lane_overrides"], "unit_cost", np.inf).min(initial=np.inf)
    fare = np.minimum(column(lanes, "unit_cost"), overridden) + at_site[origin] + at_site[destination]
    on_the_road = np.full(inputs.sites.height, np.inf)
    np.minimum.at(on_the_road, destination, fare / lead_time)
    site, item = idle.nonzero()
    np.minimum.at(cheapest, item, on_the_road[site])
    return (cheapest < dearest) | _is_dearer(policy(useful, "waste_cost", 0.0), policy(idle, "waste_cost", 0.0), items)


def _is_dearer(one: tuple[Array, Array, Array], other: tuple[Array, Array, Array], items: int) -> Array:
    """By item, whether a cost is ever higher at one of the first points than at one of the others."""
    dearest = np.zeros(items)
    np.maximum.at(dearest, one[1], one[2].max(axis=1))
    cheapest = np.full(items, np.inf)
    np.minimum.at(cheapest, other[1], other[2].min(axis=1))
    return cheapest < dearest


def _shape(inputs: Inputs) -> tuple[int, int]:
    return inputs.sites.height, inputs.items.height
