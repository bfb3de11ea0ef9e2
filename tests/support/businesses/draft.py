"""A business while it is being drawn. Dates are period numbers until the rows become frames."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from lanewise.schemas.declarations.results import RESULTS
from lanewise.schemas.declarations.tables import TABLES
from lanewise.schemas.timeline import Timeline

from .rules import RULES

HORIZONS = {"day": (14, 28, 42, 60, 90, 200), "week": (8, 13, 26, 52, 104), "month": (6, 12, 18, 24, 36)}
# Fewer lanes times items than this leave no room for a network with recipes.
MIN_ARCS_PER_PERIOD = 40


@dataclass
class Item:
    name: str
    level: int  # 0 is sold, and a component's level is greater than its parents'.
    volume: float
    weight: float
    whole: bool
    value: float = 0.0
    recipe: dict = field(default_factory=dict)


@dataclass
class Point:
    """An item at a site, with what the known plan does there in each period."""

    demand: np.ndarray
    outflow: np.ndarray
    closing: np.ndarray


class Draft:
    def __init__(self, seed, size):
        self.random = random.Random(seed)
        self.size = size or round(2_000 * 20 ** self.random.random())
        density = self.random.choice((0.15, 0.3, 0.5, 0.8))
        self.rules = {rule for rule in RULES if self.chance(density)}
        self.timeline = self._draw_timeline()
        self.horizon = self.timeline.horizon
        self.settings = dict(as_of=self.timeline.as_of, period=self.timeline.period, horizon=self.horizon)

        self.inputs = defaultdict(list)
        self.plan = defaultdict(list)
        self.policies = defaultdict(dict)  # By site and item, of which either may be None.
        self.capacity = defaultdict(dict)  # By site and period, which may be None.
        self.sites = {}  # In the order in which the known plan's goods flow.
        self.items = {}
        self.lanes = {}  # By origin, destination and mode.
        self.supply = {}  # By site and item.
        self.points = defaultdict(self._new_point)  # By site and item.

    def chance(self, probability):
        return self.random.random() < probability

    def sometimes(self, rule, probability=0.6):
        """Whether to apply a rule in one more place. A business that has a rule does not have it everywhere."""
        return rule in self.rules and self.chance(probability)

    def between(self, low, high):
        return float(f"{self.random.uniform(low, high):.3g}")

    def limit_above(self, used):
        """A limit that the known plan keeps: one in five is tight."""
        slack = 1 if self.chance(0.2) else self.random.uniform(1.1, 2)
        return max(1, math.ceil(used * slack))

    def input_tables(self):
        policies = [dict(site=site, item=item, **terms) for (site, item), terms in self.policies.items() if terms]
        capacity = [dict(site=site, date=period, **limits) for (site, period), limits in self.capacity.items()]
        rows = self.inputs | {
            "sites": list(self.sites.values()),
            "lanes": list(self.lanes.values()),
            "supply": [*self.supply.values(), *self.inputs["supply"]],
            "policies": policies,
            "capacity": capacity,
        }
        return self._frames(rows, TABLES)

    def plan_tables(self):
        return self._frames(self.plan, RESULTS)

    def _frames(self, tables, declarations):
        frames = {}
        for name, rows in tables.items():
            if not rows:
                continue
            frame = pl.DataFrame(rows, infer_schema_length=None)
            frame = frame.drop(column.name for column in frame if column.count() == 0)
            dates = [column for column in frame.columns if column.endswith("date")]
            frame = frame.with_columns(self.timeline.first_day(pl.col(column)).alias(column) for column in dates)
            frames[name] = frame.cast({column: declarations[name][column].dtype for column in frame.columns})
        return frames

    def _draw_timeline(self):
        period = self.random.choice(("day", "day", "week", "month"))
        fitting = [horizon for horizon in HORIZONS[period] if horizon * MIN_ARCS_PER_PERIOD <= self.size]
        horizon = self.random.choice(fitting or HORIZONS[period][:1])
        as_of = date(2027, 1, 1) if period == "month" else date(2027, 1, 4)
        return Timeline(as_of, period, horizon)

    def _new_point(self):
        return Point(np.zeros(self.horizon), np.zeros(self.horizon), np.zeros(self.horizon))
