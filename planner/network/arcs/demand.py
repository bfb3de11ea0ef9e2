"""The cohorts of demand, and the arcs that serve them or leave them unserved."""

import numpy as np
import polars as pl

from ...case.demand import deadline, wanted
from ...case.inputs import Inputs, column
from ...case.levels import has_firm_level
from ...frames.rows import CELL, total
from ..arrays.cohorts import LOST, OPEN, SHORT, Cohorts
from ..arrays.graph import NONE, OUTSIDE, Arcs, Kind, Nodes
from ..arrays.order import Order
from .points import Points

# A cohort that may wait longer than this, and to the horizon, joins a queue. That keeps the arcs linear in time.
LONG_WAIT = 3


class Demand:
    """Builds the cohorts, the nodes that they add after `first_node`, and their arcs."""

    def __init__(self, inputs: Inputs, points: Points, first_node: int) -> None:
        self._inputs = inputs
        self._points = points
        horizon = inputs.horizon
        owed = inputs["backlog"].group_by("site", "item", date="due_date").agg(pl.col("quantity").sum())
        rows = wanted(inputs)
        if owed.height:  # Inside a week or month, backlog may be due in the first period too.
            rows = total(pl.concat([owed, rows]), CELL)
        rows = rows.filter(pl.col("date") < horizon, pl.col("quantity") > 0)
        rows = rows.with_columns(point=points.find(rows["site"], rows["item"])).sort("point", "date")
        point, due, quantity = (rows[name].to_numpy() for name in ("point", "date", "quantity"))
        self._first = first = np.maximum(due, 0)

        backlog_cost = points.policy("backlog_cost", np.nan)
        self._daily = np.nan_to_num(backlog_cost)
        self._waited = np.pad(np.cumsum(self._daily, axis=1), ((0, 0), (1, 0)))
        lateness = points.policy("max_lateness", np.nan)
        terms = {"due_date": due, "max_lateness": lateness[point, first], "backlog_cost": backlog_cost[point, first]}
        last = pl.DataFrame(terms, nan_to_null=True).select(last=deadline(inputs.timeline))
        last = np.maximum(column(last, "last", horizon), 0)
        self._lost_cost = points.policy("lost_sale_cost", np.nan)[point, first]
        stays_open = (last >= horizon) & (not inputs.settings.clear_backlog)
        status = np.where(np.isnan(self._lost_cost), np.where(stays_open, OPEN, SHORT), LOST).astype(np.int8)
        self._last = np.minimum(last, horizon - 1).astype(np.int64)
        self._price = points.policy("price")[point, first]
        self.priority = points.policy("priority", 1.0)[point, first]
        firm_priorities = np.unique(self.priority[status == SHORT])
        is_fair = inputs.settings.fair_share and len(firm_priorities) > 0
        can_give_way = bool(((status != SHORT) | (self._last > first)).any())
        uses_safety_stock = can_give_way and not inputs.settings.protect_safety_stock
        serves_first = uses_safety_stock and bool(has_firm_level(inputs, points.frame).any())
        self.order = Order(firm_priorities, is_fair, serves_first)
        self.revenue = float(self._price @ quantity)

        # A queue or a stock node serves "all but the unserved", which is whole only if the demand is.
        whole = inputs.whole[points.item[point]]
        ragged = whole & (quantity != np.round(quantity))
        direct = (self._last == due) & ~ragged
        uneven = np.isin(point, point[ragged]) | (whole & (inputs.exact < horizon))
        may_queue = (self._last == horizon - 1) & ~uneven
        self._queues = np.unique(point[may_queue & (self._last - first > LONG_WAIT)])
        queued = may_queue & np.isin(point, self._queues)
        self._own = np.flatnonzero(~direct & ~queued)
        self._first_queue_node = first_node + len(self._own)

        node = points.node(point, first)
        node[self._own] = first_node + np.arange(len(self._own))
        node[queued] = self._first_queue_node + np.searchsorted(self._queues, point[queued]) * horizon + first[queued]
        self.cohorts = Cohorts(point, due, self._last, quantity, status, node, queued)

    def nodes(self) -> Nodes:
        horizon = self._inputs.horizon
        point = np.concatenate([self.cohorts.point[self._own], np.repeat(self._queues, horizon)])
        period = np.concatenate([self._first[self._own], np.tile(np.arange(horizon), len(self._queues))])
        return Nodes.of(self._points.site[point], self._points.item[point], period)

    def book(self, nodes: Nodes) -> None:
        np.add.at(nodes.demand, self.cohorts.node, self.cohorts.quantity)

    def arcs(self) -> list[Arcs]:
        return [self._served(), *self._queue_arcs(), self._unserved()]

    def _served(self) -> Arcs:
        choices = (self._last - self._first + 1)[self._own]
        cohort = np.repeat(self._own, choices)
        first = self._first[cohort]
        point = self.cohorts.point[cohort]
        period = first + np.arange(len(cohort)) - np.repeat(np.cumsum(choices) - choices, choices)
        return Arcs.of(
            Kind.SERVE,
            self._points.node(point, period),
            self.cohorts.node[cohort],
            period,
            link=cohort,
            upper=self.cohorts.quantity[cohort],
            cost=self._waited[point, period] - self._waited[point, first],
            step=self._inputs.unit_step(self._points.item[point], period),
        )

    def _queue_arcs(self) -> list[Arcs]:
        """Goods enter a queue when they are served, and travel back along it to the period they were due."""
        horizon = self._inputs.horizon
        point = np.repeat(self._queues, horizon)
        period = np.tile(np.arange(horizon), len(self._queues))
        node = self._first_queue_node + np.arange(len(point))
        step = self._inputs.unit_step(self._points.item[point], period)
        waits = period < horizon - 1
        return [
            Arcs.of(Kind.SERVE, self._points.node(point, period), node, period, step=step),
            Arcs.of(Kind.WAIT, node[waits] + 1, node[waits], period[waits], cost=self._daily[point, period][waits]),
        ]

    def _unserved(self) -> Arcs:
        """All revenue is booked in advance, so an unserved unit costs its price."""
        cohorts = self.cohorts
        waiting = self._waited[cohorts.point, -1] - self._waited[cohorts.point, self._first]
        step = self._inputs.unit_step(self._points.item[cohorts.point], self._first)
        step[self._own] = 0
        return Arcs.of(
            Kind.UNSERVED,
            OUTSIDE,
            cohorts.node,
            self._first,
            link=np.arange(len(cohorts)),
            level=np.where(cohorts.status == SHORT, self.order.short(self.priority), NONE),
            upper=cohorts.quantity,
            cost=self._price + np.choose(cohorts.status, [self._lost_cost, waiting, 0 * waiting]),
            step=step,
        )
