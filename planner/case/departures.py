"""When goods may leave on each lane, when they arrive, and on what terms."""

from typing import NamedTuple

import numpy as np
import polars as pl

from ..frames.rows import DEPARTURE, LANE, most_specific
from ..frames.tolerance import exceeds, or_zero, positive
from .arrays import Array
from .case import Case
from .closures import closed, counts_working_days, first_open
from .inputs import Inputs

_ITEM_TERMS = ("unit_cost", "fixed_cost", "lot_size", "min_quantity", "max_quantity")


class Departures(NamedTuple):
    """By lane and period of departure.

    Attributes:
        due: The period in which the lead time ends. It may be past the horizon.
        arrival: The period in which the goods come in. With `working_days` they wait for an open day.
        is_running: Whether both ends are open, and the goods come within the horizon.
    """

    due: Array
    arrival: Array
    is_running: Array


def departures(inputs: Inputs) -> Departures:
    """The timetable of every row of `inputs.lanes`, open or not."""
    lanes = inputs.lanes
    last = inputs.horizon - 1
    due = inputs.timeline.arrival(np.arange(inputs.horizon), lanes["lead_time"].to_numpy()[:, None])
    arrival = due.copy()
    is_open = np.ones(due.shape, dtype=bool)
    for (mode,), group in lanes.group_by("mode") if inputs["closures"].height else ():
        lane, origin, destination = (group[name].to_numpy() for name in ("lane", "origin", "destination"))
        is_shut = closed(inputs, "receive", str(mode))
        at_the_door = destination[:, None], np.minimum(due[lane], last)
        is_open[lane] = ~closed(inputs, "send", str(mode))[origin]
        if counts_working_days(inputs):
            arrival[lane] = np.maximum(due[lane], first_open(is_shut)[at_the_door])
        else:
            is_open[lane] &= ~is_shut[at_the_door]
    return Departures(due, arrival, is_open & (arrival <= last))


def firm_shipments(inputs: Inputs) -> pl.DataFrame:
    """The firm `quantity` by `lane`, `origin`, `item` and `date`, of those that arrive within the horizon."""
    rows = inputs["firm_shipments"].join(inputs.lanes.select(*LANE, "lane"), on=LANE)
    rows = rows.filter(pl.col("depart_date").is_between(0, inputs.horizon - 1))
    if rows.height:
        arrival = departures(inputs).arrival[rows["lane"].to_numpy(), rows["depart_date"].to_numpy()]
        rows = rows.filter(arrival < inputs.horizon)
    totals = rows.group_by("lane", "origin", "item", date="depart_date").agg(pl.col("quantity").sum())
    return totals.sort(pl.all())


def lanes_of(case: Case) -> pl.DataFrame:
    """Each lane with its number as `lane`, the columns of its mode, and whether it is `open`."""
    return case.named(case.inputs.lanes)


def with_departures(case: Case, lanes: pl.DataFrame) -> pl.DataFrame:
    """Each of these rows of `lanes_of` for every `date`, with the `due_date` and `arrive_date` of what leaves then."""
    times = departures(case.inputs)
    rows = lanes.join(case.periods, how="cross")
    cell = rows["lane"].to_numpy(), rows["date"].to_numpy()
    return rows.with_columns(due_date=times.due[cell], arrive_date=times.arrival[cell])


def with_terms(case: Case, rows: pl.DataFrame) -> pl.DataFrame:
    """Replace the lane's terms in these rows by any overrides for their `item` and `date`."""
    return most_specific(rows, case["lane_overrides"], LANE, ["item", "date"], _ITEM_TERMS)


def freight_charges(case: Case, shipped: pl.DataFrame, noise: float) -> pl.DataFrame:
    """By lane and `date`, the `freight` of each load that has a tariff.

    Args:
        case: Has the tariffs.
        shipped: Rows with a lane, `date`, `quantity` and `weight`.
        noise: The weight by which a load may pass the top of a band, and still be in it.
    """
    loads = shipped.filter(positive()).group_by(DEPARTURE).agg(pl.col("weight").sum())
    bands = loads.join(case["freight_rates"], on=LANE)
    bands = bands.remove(exceeds("weight", "to_weight", noise))
    charged_weight = pl.max_horizontal("weight", "from_weight")
    charge = pl.max_horizontal(or_zero("rate") * charged_weight, "min_charge")
    return bands.group_by(DEPARTURE).agg(freight=charge.min())
