"""Opening hours, waiting, and deliveries that are already decided."""

from itertools import combinations

import numpy as np
import pytest

from lanewise.planner.case.fleet.travel import Travel
from lanewise.planner.case.fleet.vehicles import Hours, Route, Vehicle
from support.outcomes import best, demand, rows, supply


def round_of(hours, max_hours=None, **more):
    """Two stops an hour apart, each two hours from the depot. One tour is 5 long, and two are 8."""
    legs = [("A", "B", 2), ("A", "C", 2), ("B", "C", 1)]
    return best(
        supply=supply(),
        vehicles=[dict(vehicle="van", count=2, cost_per_distance=1, stop_hours=1, max_hours=max_hours)],
        vehicle_sites=[
            dict(vehicle="van", site=site, role="depot" if site == "A" else "stop", **hours.get(site, {}))
            for site in "ABC"
        ],
        travel=[dict(origin=a, destination=b, distance=length, hours=length) for a, b, length in legs],
        demand=demand("B", 1) + demand("C", 1),
        **more,
    )


EARLY_AND_LATE = {"B": dict(earliest_hour=14, latest_hour=15), "C": dict(earliest_hour=7, latest_hour=8)}


def test_a_tour_calls_in_the_order_of_the_opening_hours_and_waits():
    assert rows(round_of(EARLY_AND_LATE), "tours", "stop", "site", value="hour") == {(1, "C"): 8, (2, "B"): 14}


@pytest.mark.parametrize(("max_hours", "distance"), [(11, 5), (10.9, 8)])
def test_waiting_counts_towards_max_hours(max_hours, distance):
    assert round_of(EARLY_AND_LATE, max_hours).summary.objective == pytest.approx(distance)


def test_a_tour_is_back_before_its_depot_closes():
    result = round_of({"A": dict(earliest_hour=6, latest_hour=12), "B": dict(stop_hours=3)})
    assert rows(result, "tours", "site") == {"C": 1}


def test_a_firm_delivery_is_made_exactly():
    firm = [dict(vehicle="van", depot="A", site=site, item="x", date=0, quantity=q) for site, q in (("B", 4), ("C", 0))]
    assert rows(round_of({}, firm_deliveries=firm), "tours", "site") == {"B": 4}


@pytest.mark.parametrize("seed", range(10))
def test_the_places_where_a_stop_fits_are_those_that_give_a_drivable_route(seed):
    rng = np.random.default_rng(seed)
    hours = np.zeros((7, 7))
    for a, b in combinations(range(7), 2):
        hours[a, b] = hours[b, a] = rng.choice([0.5, 1, 2, np.nan], p=[0.4, 0.3, 0.25, 0.05])
    travel = Travel(np.arange(7), hours, hours, 0)
    stops = {
        site: Hours(opens := float(rng.integers(8)), opens + float(rng.integers(2, 9)), 0.5) for site in range(1, 7)
    }
    vehicle = Vehicle("van", {0: Hours(1.0, 14.0, 0.5)}, stops, max_hours=9.0)
    fits = vehicle.fits_in(travel, Route(0, 0, 0, (1, 2)), np.arange(3, 7))
    for (place, site), is_said_to_fit in np.ndenumerate(fits):
        route = Route(0, 0, 0, (*(1, 2)[:place], site + 3, *(1, 2)[place:]))
        assert is_said_to_fit == np.isfinite(vehicle.measure(travel, route)[0])
