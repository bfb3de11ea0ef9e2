"""The measures that a plan's totals are taken from."""

from dataclasses import dataclass

import polars as pl

from .capacity import capacity_use
from .cover import average_cover
from .deliveries import tours
from .lanes import departures, shipments, with_share_of_load
from .planned import Planned
from .supply import resource_loads, supplies


@dataclass(frozen=True)
class Measures:
    """Frames as the audit reads them, but for `capacity`, which is ready to store."""

    supplies: pl.DataFrame
    resource_loads: pl.DataFrame
    shipped: pl.DataFrame
    departures: pl.DataFrame
    tours: pl.DataFrame
    cover: pl.DataFrame
    capacity: pl.DataFrame


def measure(plan: Planned) -> Measures:
    supplied = supplies(plan)
    shipped = shipments(plan)
    by_lane = departures(plan, shipped)
    driven = tours(plan)
    return Measures(
        supplies=supplied,
        resource_loads=resource_loads(plan),
        shipped=with_share_of_load(shipped, by_lane),
        departures=by_lane,
        tours=driven,
        cover=average_cover(plan),
        capacity=capacity_use(plan, supplied, by_lane, driven),
    )
