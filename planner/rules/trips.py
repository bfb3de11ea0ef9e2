"""Limits on what leaves: trips, transport capacity, firm shipments, one mode, and sites that cost to open."""

import numpy as np
import polars as pl

from ..inputs.inputs import Inputs, column
from ..inputs.shipping import firm_shipments
from ..network.graph import NONE, Arcs, Array, Kind, Nodes
from ..network.limits import Counters, LimitsBuilder, Rows, Rule, numbered
from ..network.order import BREACH

SCOPE = ["origin", "region", "mode"]


class Transport:
    """The SHIP arcs, grouped in the ways that the rules need."""

    def __init__(self, inputs: Inputs, nodes: Nodes, arcs: Arcs, limits: LimitsBuilder) -> None:
        self._inputs, self._limits, self._arcs, self._nodes = inputs, limits, arcs, nodes
        self._arc = arcs.where(Kind.SHIP)
        self._lane, self._period = arcs.link[self._arc], arcs.period[self._arc]
        self._item = nodes.item[arcs.tail[self._arc]]
        self.scopes = inputs["transport_capacity"].select(SCOPE).unique(maintain_order=True)
        self._scope_of_lane = _scopes_by_lane(inputs.lanes, self.scopes)

    def _scope_limit(self, name: str) -> Array:
        """By scope and period, with a last row of no limit for the scope NONE."""
        limit = self._inputs.resolve(self._inputs["transport_capacity"], self.scopes, name, np.inf)
        return np.vstack([limit, np.full(self._inputs.horizon, np.inf)])

    def _limit_scopes(self, rule: Rule, lane: Array, period: Array, column: Array, value: Array, side: str) -> None:
        limit = self._scope_limit(rule.name.lower())
        scope, when = np.nonzero(np.isfinite(limit))
        if len(scope):
            row = numbered(np.isfinite(limit))[self._scope_of_lane[:, lane], period]
            entries = row.ravel(), np.tile(column, len(row)), np.tile(value, len(row))
            site = self.scopes["origin"].fill_null(NONE).to_numpy()[scope]
            self._limits.add(Rows.of(rule, limit[scope, when], site=site, period=when, link=scope), **{side: entries})

    def limit_volume(self) -> None:
        """volume leaving over the matching lanes <= max_volume"""
        volume = self._inputs.volume[self._item]
        self._limit_scopes(Rule.MAX_VOLUME, self._lane, self._period, self._arc, volume, "per_unit")

    def count_trips(self) -> Array:
        """load <= vehicle size x trips, and trips over the matching lanes <= max_trips

        Gives a cost to add to each arc: fractional trips that only one measure fills are just a cost per unit.
        """
        inputs, lanes = self._inputs, self._inputs.lanes
        room, payload = column(lanes, "vehicle_capacity"), column(lanes, "vehicle_weight")
        apart = column(lanes, "compartments", False) & (room > 0)
        cost = column(lanes, "trip_cost") + column(lanes, "co2_per_trip") * inputs.settings.carbon_price
        running = np.zeros((lanes.height, inputs.horizon), dtype=bool)
        running[self._lane, self._period] = ((room > 0) | (payload > 0))[self._lane]
        limited = np.isfinite(self._scope_limit("max_trips"))[self._scope_of_lane].any(axis=0)
        linear = (np.arange(inputs.horizon) >= inputs.exact) & ~(apart | (room * payload > 0))[:, None]
        counted = running & (limited | ((cost > 0)[:, None] & ~linear))

        lane, period = np.nonzero(counted)
        counter = np.full(counted.shape, NONE)
        origin = lanes["origin"].to_numpy()[lane]
        counter[counted] = self._limits.count(Counters.of(lane, origin, period, period < inputs.exact, cost[lane]))
        self._limit_scopes(Rule.MAX_TRIPS, lane, period, counter[counted], np.ones(len(lane)), "per_count")
        self._limit_loads(Rule.TRIP_VOLUME, counter, room, inputs.volume, apart)
        self._limit_loads(Rule.TRIP_WEIGHT, counter, payload, inputs.weight, np.zeros_like(apart))

        extra = np.zeros(len(self._arcs))
        folded = np.flatnonzero((running & ~counted)[self._lane, self._period])
        lane, item = self._lane[folded], self._item[folded]
        size = np.where(room[lane] > 0, inputs.volume[item], inputs.weight[item])
        extra[self._arc[folded]] = cost[lane] * size / np.maximum(room, payload)[lane]
        return extra

    def _limit_loads(self, rule: Rule, counter: Array, capacity: Array, size: Array, apart: Array) -> None:
        counter = counter[self._lane, self._period]
        aboard = np.flatnonzero((counter != NONE) & (capacity[self._lane] > 0) & (size[self._item] > 0))
        compartment = np.where(apart[self._lane[aboard]], self._item[aboard], NONE)
        key = counter[aboard] * (len(size) + 1) + compartment + 1
        _, first, row = np.unique(key, return_index=True, return_inverse=True)
        lead = aboard[first]
        lane = self._lane[lead]
        rows = Rows.of(
            rule,
            np.zeros(len(lead)),
            item=compartment[first],
            period=self._period[lead],
            link=lane,
            counter=counter[lead],
            capacity=capacity[lane],
        )
        self._limits.add(rows, (row, self._arc[aboard], size[self._item[aboard]]))

    def limit_firm_shipments(self) -> None:
        """shipped >= the firm quantity, which is also the arc's upper limit"""
        firm = firm_shipments(self._inputs).filter(pl.col("quantity") > 0).with_row_index("row")
        if firm.is_empty():
            return
        shipped = pl.DataFrame({"arc": self._arc, "lane": self._lane, "item": self._item, "date": self._period})
        found = firm.join(shipped.cast({"date": pl.Int64}), on=["lane", "item", "date"])
        site, item, period, lane = (firm[name].to_numpy() for name in ("origin", "item", "date", "lane"))
        bound = -firm["quantity"].to_numpy()
        self._limits.add(
            Rows.of(Rule.FIRM_SHIPMENT, bound, site=site, item=item, period=period, link=lane, level=BREACH),
            (found["row"].to_numpy().astype(np.int64), found["arc"].to_numpy(), -1.0),
        )

    def limit_modes(self) -> None:
        """modes used from one site to another, for an item in a period <= 1"""
        if not self._inputs.settings.one_mode_per_shipment:
            return
        destination = self._inputs.lanes["destination"].to_numpy()[self._lane]
        key = self._arcs.tail[self._arc].astype(np.int64) * self._inputs.sites.height + destination
        _, first, group, size = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
        lead = first[size > 1]
        self._limits.add(
            Rows.of(
                Rule.ONE_MODE,
                np.ones(len(lead)),
                item=self._item[lead],
                period=self._period[lead],
                link=self._lane[lead],
            ),
            per_use=(numbered(size > 1)[group], self._arc, 1.0),
        )

    def count_open_sites(self) -> None:
        """quantity leaving a site <= the most that can x whether it is open; `tighten` finds that most"""
        cost = column(self._inputs.sites, "open_cost")
        leaving = self._arcs.where(Kind.SHIP, Kind.DELIVER, Kind.PICKUP)
        leaving = leaving[cost[self._nodes.site[self._arcs.tail[leaving]]] > 0]
        at = self._nodes.take(self._arcs.tail[leaving])
        sends = np.zeros((len(cost), self._inputs.horizon), dtype=bool)
        sends[at.site, at.period] = True
        site, period = np.nonzero(sends)
        counter = self._limits.count(Counters.of(NONE, site, period, True, cost[site], 1.0))
        self._limits.add(
            Rows.of(Rule.OPEN_TO_SEND, np.zeros(len(site)), site=site, period=period, counter=counter, capacity=np.inf),
            (numbered(sends)[at.site, at.period], leaving, 1.0),
        )


def _scopes_by_lane(lanes: pl.DataFrame, scopes: pl.DataFrame) -> Array:
    """For each shape of scope (by origin, by region and mode, ...) the one that each lane falls in, or NONE."""
    matches = [np.full(lanes.height, NONE)] if scopes.is_empty() else []
    shapes = scopes.with_row_index("scope").group_by(pl.col(key).is_null().alias(f"any_{key}") for key in SCOPE)
    for shape, group in shapes:
        keys = [key for key, is_open in zip(SCOPE, shape, strict=True) if not is_open]
        found = (
            lanes.join(group, on=keys, how="left", maintain_order="left") if keys else lanes.join(group, how="cross")
        )
        matches.append(found["scope"].cast(pl.Int64).fill_null(NONE).to_numpy())
    return np.array(matches)
