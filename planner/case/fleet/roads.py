"""Distances and hours between the sites that vehicles call at, from `travel` or from coordinates."""

import numpy as np

from ...result import UnsuitableError
from ..arrays import NONE, Array
from ..inputs import Inputs, column
from .travel import Travel

EARTH_RADIUS_KM = 6371.0088
MOST_SITES = 3_000


def build_travel(inputs: Inputs) -> Travel:
    """A pair's own row wins, then the opposite direction's, then an estimate from coordinates."""
    roles = inputs["vehicle_sites"]
    sites = np.unique(roles["site"].to_numpy())
    if len(sites) > MOST_SITES:
        raise UnsuitableError(
            f"vehicle_sites names {len(sites):,} sites, and tours can be planned for {MOST_SITES:,}. "
            "Plan each region as a source of its own."
        )
    place = np.full(inputs.sites.height, NONE)
    place[sites] = np.arange(len(sites))
    distance = _great_circle(inputs, sites) * inputs.settings.detour_factor
    hours = distance / inputs.settings.travel_speed
    guessed = ~np.isnan(distance)

    rows = inputs["travel"]
    start = place[rows["origin"].to_numpy()]
    end = place[rows["destination"].to_numpy()]
    known = (start != NONE) & (end != NONE)
    for pairs in ((end[known], start[known]), (start[known], end[known])):
        distance[pairs] = column(rows, "distance")[known]
        hours[pairs] = column(rows, "hours")[known]
        guessed[pairs] = False
    np.fill_diagonal(distance, 0.0)
    np.fill_diagonal(hours, 0.0)

    drivable = np.zeros_like(guessed)
    for own in roles.partition_by("vehicle"):
        every = place[own["site"].to_numpy()]
        stops = place[own.filter(role="stop")["site"].to_numpy()]
        drivable[np.ix_(every, stops)] = drivable[np.ix_(stops, every)] = True
    return Travel(place, distance, hours, int(np.triu(guessed & drivable, 1).sum()))


def _great_circle(inputs: Inputs, sites: Array) -> Array:
    latitude, longitude = (np.radians(column(inputs.sites, name, np.nan)[sites]) for name in ("latitude", "longitude"))
    north, east = (np.sin((angle[:, None] - angle) / 2) ** 2 for angle in (latitude, longitude))
    chord = np.sqrt(north + np.outer(np.cos(latitude), np.cos(latitude)) * east)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord, 1.0))
