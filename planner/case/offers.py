"""The terms on which goods are bought and made."""

import numpy as np
import polars as pl

from ..frames.rows import PROCESS, START
from ..frames.tolerance import exceeds, or_zero, positive
from .arrays import Array
from .case import Case, or_null
from .closures import after_working_days, closed, counts_working_days
from .inputs import Inputs


class Offers:
    """An offer is a process in a period from which its goods come within the horizon.

    The attributes are by offer, in the order of process and period.

    Attributes:
        process: The `link` in `inputs.processes`.
        period: When it starts.
        ready: When the goods come.
        firm: The quantity that is already decided, or NaN. It is then also `committed` and `capacity`.
        is_closed: Whether the site cannot supply that day. Such offers are left out, unless `keep_closed`.
    """

    def __init__(self, inputs: Inputs, *, keep_closed: bool = False) -> None:
        self._inputs = inputs
        self._rows = inputs["supply"].with_columns(offered=pl.lit(1.0))
        self._owners = inputs.processes.select(PROCESS)
        site = self._owners["site"].to_numpy()
        decided = inputs["firm_production"].group_by(START).agg(pl.col("quantity").sum())
        firm = inputs.resolve(decided, self._owners, "quantity", np.nan)
        is_closed = closed(inputs, "supply")[site]
        ready = self._ready(site)
        is_offered = (self._table("offered") > 0) | ~np.isnan(firm)
        is_offered &= ready < inputs.horizon
        is_offered &= ~is_closed | keep_closed
        self.is_offered = is_offered
        """By process and period."""
        self.process, self.period = np.nonzero(is_offered)
        self.site = site[self.process]
        self.item = self._owners["item"].to_numpy()[self.process]
        self.ready = ready[is_offered]
        self.is_closed = is_closed[is_offered]
        self.firm = firm[is_offered]
        is_free = np.isnan(self.firm)
        capacity = self.term("capacity", np.nan)
        capacity = np.where(np.isnan(capacity), self.term("committed", np.inf), capacity)
        self.committed = np.where(is_free, self.term("committed"), self.firm)
        self.capacity = np.where(is_free, capacity, self.firm)
        self.lot_size = self.term("lot_size") * is_free
        self.min_quantity = self.term("min_quantity") * is_free

    def term(self, name: str, default: float = 0.0) -> Array:
        """A column of `supply`, by offer."""
        return self._table(name, default)[self.process, self.period]

    def _table(self, name: str, default: float = 0.0) -> Array:
        return self._inputs.resolve(self._rows, self._owners, name, default)

    def _ready(self, site: Array) -> Array:
        inputs = self._inputs
        lead_time = self._table("lead_time").astype(np.int64)
        timeline = inputs.timeline
        if not counts_working_days(inputs):
            return timeline.arrival(np.arange(inputs.horizon), lead_time)
        days = inputs.in_days
        starts = timeline.elapsed(np.arange(inputs.horizon))
        ready_day = after_working_days(closed(days, "supply")[site], starts, lead_time)
        return timeline.arrival(np.zeros_like(ready_day), ready_day)


def price_breaks(inputs: Inputs) -> pl.DataFrame:
    """By process and rising `from_quantity`, the `unit_cost` of each break that is lower than those before it."""
    breaks = inputs.by_process("price_breaks", "from_quantity", ["unit_cost"])
    lowest_before = pl.col("unit_cost").cum_min().shift(fill_value=np.inf).over("link")
    return breaks.filter(pl.col("unit_cost") < lowest_before)


def processes(case: Case) -> pl.DataFrame:
    """Every site, item and process that can supply."""
    return case.named(case.inputs.processes.select(PROCESS))


def offers(case: Case) -> pl.DataFrame:
    """A row for each offer, those on `closed` days too, with its `date`, `ready_date`, `firm` quantity and terms."""
    found = Offers(case.inputs, keep_closed=True)
    return processes(case)[found.process].with_columns(
        date=found.period,
        ready_date=found.ready,
        closed=found.is_closed,
        firm=or_null(found.firm),
        committed=found.committed,
        capacity=or_null(found.capacity),
        lot_size=found.lot_size,
        min_quantity=found.min_quantity,
        **{name: found.term(name) for name in ("unit_cost", "setup_cost", "unit_hours", "setup_hours")},
    )


def hours_spent() -> pl.Expr:
    """The hours that a row's `quantity` takes, by its `unit_hours` and `setup_hours`."""
    running = pl.col("quantity") * or_zero("unit_hours")
    return running + positive() * or_zero("setup_hours")


def with_unit_price(case: Case, rows: pl.DataFrame, noise: pl.Expr | float = 0) -> pl.DataFrame:
    """Lower each row's `unit_cost` to the breaks that its `quantity` reaches, or misses by no more than `noise`."""
    if not case.has("price_breaks"):
        return rows
    breaks = case.named(price_breaks(case.inputs)).select(*PROCESS, "from_quantity", price="unit_cost")
    rows = rows.with_row_index("priced")
    reached = rows.select("priced", *PROCESS, "quantity").join(breaks, on=PROCESS, nulls_equal=True)
    reached = reached.filter(~exceeds("from_quantity", "quantity", noise))
    lowest = reached.group_by("priced").agg(pl.col("price").min())
    rows = rows.join(lowest, on="priced", how="left", maintain_order="left")
    return rows.with_columns(unit_cost=pl.min_horizontal(or_zero("unit_cost"), "price")).drop("priced", "price")
