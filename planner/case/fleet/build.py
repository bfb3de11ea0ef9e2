"""Vehicle types and carrier contracts, from their tables."""

import math

import polars as pl

from ..inputs import Inputs
from .contracts import Contract
from .fleet import Fleet
from .roads import build_travel
from .vehicles import Hours, Vehicle


def build_fleet(inputs: Inputs) -> Fleet:
    """Raises UnsuitableError if the vehicles call at too many sites."""
    travel = build_travel(inputs)
    settings = inputs.settings
    estimate = (
        f"Travel between {travel.estimated:,} pair{'s' * (travel.estimated > 1)} of sites is estimated from "
        f"coordinates: {settings.detour_factor:g} times the straight line, at {settings.travel_speed:g} km/h."
    )
    return Fleet(_vehicles(inputs), travel, _contracts(inputs), (estimate,) if travel.estimated else ())


def _vehicles(inputs: Inputs) -> dict[int, Vehicle]:
    """By row of `vehicles`."""
    vehicles = {}
    for number, row in enumerate(inputs["vehicles"].iter_rows(named=True)):
        name = row.pop("vehicle")
        terms = {term: value for term, value in row.items() if value is not None}
        roles = inputs["vehicle_sites"].filter(vehicle=name)
        depots = _opening_hours(roles.filter(role="depot"), terms.pop("load_hours", 0.0), pl.lit(None, pl.Float64))
        stops = _opening_hours(roles.filter(role="stop"), terms.pop("stop_hours", 0.0), pl.col("stop_hours"))
        vehicles[number] = Vehicle(name, depots, stops, **terms)
    return vehicles


def _opening_hours(roles: pl.DataFrame, usual_stay: float, stay: pl.Expr) -> dict[int, Hours]:
    rows = roles.sort("site").select(
        "site",
        pl.col("earliest_hour").fill_null(0.0),
        pl.col("latest_hour").fill_null(math.inf),
        stay=stay.fill_null(usual_stay),
    )
    return {site: Hours(*hours) for site, *hours in rows.iter_rows()}


def _contracts(inputs: Inputs) -> tuple[Contract, ...]:
    steps = inputs["contract_steps"].unique().sort("up_to").fill_null(0)
    return tuple(
        Contract(name, bool(per_item), *(tuple(steps.filter(contract=name)[part]) for part in ("up_to", "cost")))
        for name, per_item in inputs["contracts"].select("contract", "per_item").rows()
    )
