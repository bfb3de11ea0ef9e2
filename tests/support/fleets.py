"""Small cases with tours, and a way to run a routing method in the test's own process."""

import math
import random
from itertools import combinations

from lanewise.planner.auditing import approve
from lanewise.planner.network.tables import result_tables
from lanewise.planner.result import Draft
from support.cases import START
from support.outcomes import demand, supply
from support.searches import problem_of, search_on


def roles(vehicle="van", depots="D", stops="AB"):
    sites = (("depot", depots), ("stop", stops))
    return [dict(vehicle=vehicle, site=site, role=role) for role, names in sites for site in names]


def roads(**distances):
    """`DA=3` is 3 km, and as many hours, between D and A."""
    return [dict(origin=a, destination=b, distance=far, hours=far) for (a, b), far in distances.items()]


def triangle(van=None, **parts):
    """D is 3 from A and 4 from B, which are 5 apart. Each wants 10 today, and a van costs 1 a km."""
    usual = dict(
        supply=supply("D"),
        demand=demand("A", 10) + demand("B", 10),
        vehicles=[dict(vehicle="van", cost_per_distance=1) | (van or {})],
        vehicle_sites=roles(),
        travel=roads(DA=3, DB=4, AB=5),
    )
    return usual | parts


def carrier(steps, name="post", pickups="D", drops="A", **terms):
    sites = (("pickup", pickups), ("drop", drops))
    return dict(
        contracts=[dict(contract=name, **terms)],
        contract_steps=[dict(contract=name, up_to=up_to, cost=cost) for up_to, cost in steps.items()],
        contract_sites=[dict(contract=name, site=site, role=role) for role, names in sites for site in names],
    )


def scattered(seed, shops=4, days=3):
    """Classic inventory routing: one depot, two vans, and shops with little room."""
    rng = random.Random(seed)
    names = [f"S{number}" for number in range(shops)]
    where = {site: (rng.uniform(0, 100), rng.uniform(0, 100)) for site in ["D", *names]}
    daily = {site: rng.randint(5, 20) for site in names}
    return dict(
        one_visit_per_period=True,
        supply=supply("D", committed=sum(daily.values())),
        stock=[dict(site=site, item="x", quantity=amount) for site, amount in {"D": 200, **daily}.items()],
        demand=[row for site in names for row in demand(site, *[daily[site]] * days)],
        policies=[dict(site=site, holding_cost=rng.randint(1, 5) / 10) for site in where],
        capacity=[dict(site=site, peak_storage=rng.randint(2, 3) * daily[site]) for site in names],
        vehicles=[dict(vehicle="van", count=2, capacity=round(0.8 * sum(daily.values())), cost_per_distance=1)],
        vehicle_sites=roles(stops=names),
        travel=[
            dict(origin=a, destination=b, distance=round(math.dist(where[a], where[b])))
            for a, b in combinations(where, 2)
        ],
    )


def tours(result):
    """Each tour as its day, vehicle and sites, the depot first."""
    grouped = result.tables["tours"].sort("stop").group_by("tour", "date", "vehicle", "depot", maintain_order=True)
    return sorted(
        ((date - START).days, vehicle, depot + "".join(rows["site"].unique(maintain_order=True)))
        for (_, date, vehicle, depot), rows in grouped
    )


def search_of(case, seconds=60):
    return search_on(problem_of(case), seconds)


def audited(case, search):
    tables = result_tables(search.problem, search.best)
    return approve(case, Draft(tables, search.score[-1], search.bound, False, case.settings.method, 0.0))
