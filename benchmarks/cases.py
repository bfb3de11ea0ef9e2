"""Seeded benchmark networks, of the kinds that the methods were made for."""

from collections.abc import Callable
from datetime import date, timedelta
from itertools import pairwise, permutations, product
from typing import Any

import numpy as np
import polars as pl

from lanewise.schemas.dataset import Dataset
from lanewise.schemas.validation.validate import validate

MONDAY = date(2027, 3, 1)
Case = tuple[dict[str, list[dict[str, Any]]], dict[str, Any]]


class _Land:
    """Places sites at random in a square, and draws their demand."""

    def __init__(self, seed: int, side: float) -> None:
        self.rng = np.random.default_rng(seed)
        self._side = side
        self._places = dict[str, np.ndarray]()

    def sites(self, kind: str, count: int) -> list[str]:
        names = [f"{kind} {number}" for number in range(1, count + 1)]
        self._places |= {name: self.rng.uniform(0, self._side, 2) for name in names}
        return names

    def km(self, one: str, other: str) -> int:
        return round(float(np.linalg.norm(self._places[one] - self._places[other]))) + 1

    def closest(self, site: str, among: list[str], count: int) -> list[str]:
        return sorted(among, key=lambda other: self.km(site, other))[:count]

    def demand(self, sites: list[str], items: list[str], periods: int, mean: float) -> list[dict[str, Any]]:
        rates = {key: self.rng.uniform(0.4, 1.6) * mean for key in product(sites, items)}
        return [
            {"site": site, "item": item, "date": MONDAY + timedelta(t), "quantity": float(self.rng.poisson(rate))}
            for (site, item), rate in rates.items()
            for t in range(periods)
        ]


def cement(seed: int) -> Case:
    """Whole truck and wagon loads from 3 kilns through 5 terminals to 36 yards, with a floor on rail's share."""
    land = _Land(seed, 700)
    kilns = land.sites("kiln", 3)
    terminals = land.sites("terminal", 5)
    yards = land.sites("yard", 36)
    legs = [(a, b, 5) for a, b in product(kilns, terminals)] + [
        (a, b, 1) for b in yards for a in land.closest(b, terminals, 2)
    ]
    modes = (("road", 24, 0.012, 500), ("rail", 56, 0.008, 220))
    lanes = [
        {
            "origin": a,
            "destination": b,
            "mode": mode,
            "lot_size": lot * bulk,
            "unit_cost": rate * (km := land.km(a, b) + 30),
            "lead_time": 1 + km // pace,
        }
        for (a, b, bulk), (mode, lot, rate, pace) in product(legs, modes)
    ]
    tables = {
        "lanes": lanes,
        "demand": land.demand(yards, ["cement"], 42, 22),
        "supply": [{"site": kiln, "item": "cement", "capacity": 330} for kiln in kilns],
        "stock": [{"site": yard, "item": "cement", "quantity": 130} for yard in yards],
        "policies": [{"holding_cost": 0.1}]
        + [
            {"site": yard, "holding_cost": 0.5, "backlog_cost": 6, "max_lateness": 2, "lost_sale_cost": 25}
            for yard in yards
        ],
        "share_rules": [{"site": terminal, "mode": "rail", "min_share": 0.4} for terminal in terminals],
    }
    return tables, {"exact_periods": 21}


def silos(seed: int) -> Case:
    """A charge for every shipment between 24 silos, any to any, of which 6 take in two crops."""
    land = _Land(seed, 1200)
    crops = ["barley", "maize"]
    sites = land.sites("silo", 24)
    tables = {
        "sites": [{"site": site, "region": f"region {number // 4}"} for number, site in enumerate(sites)],
        "lanes": [
            {"origin": a, "destination": b, "unit_cost": 0.04 * land.km(a, b), "fixed_cost": 900}
            for a, b in permutations(sites, 2)
        ],
        "demand": land.demand(sites, crops, 8, 40),
        "supply": [{"site": site, "item": crop, "capacity": 230} for site, crop in product(sites[::4], crops)],
        "capacity": [{"site": site, "peak_storage": 700 if site in sites[::4] else 260} for site in sites],
        "policies": [{"holding_cost": 5}],
    }
    return tables, {}


def tiers(seed: int) -> Case:
    """Four echelons of 12 to 30 sites, whole units, and rail only for 300 or more."""
    land = _Land(seed, 400)
    goods = ["fridge", "oven", "washer"]
    levels = [land.sites(kind, count) for kind, count in (("works", 12), ("depot", 14), ("dealer", 20), ("town", 30))]
    pairs = [pair for level in range(3) for pair in product(levels[level], levels[level + 1])]
    road = [{"origin": a, "destination": b, "mode": "road", "distance": land.km(a, b)} for a, b in pairs]
    tables = {
        "items": [{"item": item, "whole_units": True} for item in goods],
        "modes": [{"mode": "road", "cost_per_unit_distance": 0.1}, {"mode": "rail", "cost_per_unit_distance": 0.07}],
        "lanes": road
        + [lane | {"mode": "rail", "min_quantity": 300} for lane in road if lane["origin"] in levels[0] + levels[1]],
        "demand": land.demand(levels[3], goods, 5, 100),
        "supply": [{"site": site, "item": item, "capacity": 320} for site, item in product(levels[0], goods)],
        "capacity": [{"site": site, "peak_storage": 1000} for site in levels[1] + levels[2]],
        "policies": [{"holding_cost": 2, "handling_cost": 1}],
    }
    return tables, {"one_mode_per_shipment": True}


def stores(seed: int) -> Case:
    """Trucks shared by 15 items, from a plant through 2 hubs to 25 stores."""
    land = _Land(seed, 500)
    items = [f"line {number}" for number in range(1, 16)]
    plant = land.sites("plant", 1)[0]
    hubs = land.sites("hub", 2)
    shops = land.sites("store", 25)
    legs = [(plant, hub) for hub in hubs] + list(product(hubs, shops))
    tables = {
        "items": [{"item": item, "volume": land.rng.uniform(0.03, 0.1)} for item in items],
        "modes": [{"mode": "road", "vehicle_capacity": 30}],
        "lanes": [
            {"origin": a, "destination": b, "lead_time": 1, "trip_cost": 50 + 1.2 * land.km(a, b)} for a, b in legs
        ],
        "demand": land.demand(shops, items, 12, 8),
        "supply": [{"site": plant, "item": item, "unit_cost": 1} for item in items],
        "stock": [{"site": site, "item": item, "quantity": 30} for site, item in product(shops, items)],
        "policies": [{"holding_cost": 0.02}]
        + [{"site": shop, "holding_cost": 0.1, "lost_sale_cost": 12} for shop in shops],
    }
    return tables, {"exact_periods": 8}


def tankers(seed: int) -> Case:
    """Two tankers keep the tanks of 25 stations from running dry over 5 days."""
    land = _Land(seed, 300)
    depot = land.sites("depot", 1)[0]
    stations = land.sites("station", 25)
    tables = {
        "vehicles": [{"vehicle": "tanker", "count": 2, "capacity": 900, "cost_per_distance": 1}],
        "vehicle_sites": [
            {"vehicle": "tanker", "site": site, "role": "depot" if site == depot else "stop"}
            for site in [depot, *stations]
        ],
        "travel": [
            {"origin": a, "destination": b, "distance": land.km(a, b)} for a, b in permutations([depot, *stations], 2)
        ],
        "demand": land.demand(stations, ["fuel"], 5, 50),
        "supply": [{"site": depot, "item": "fuel"}],
        "stock": [{"site": site, "item": "fuel", "quantity": 100} for site in stations],
        "capacity": [{"site": site, "peak_storage": 220} for site in stations],
        "policies": [{"site": site, "holding_cost": 0.05} for site in stations],
    }
    return tables, {"one_visit_per_period": True}


def workshop(seed: int) -> Case:
    """12 products of 8 assemblies of 10 parts that are bought with minimums, on two machines, over 20 days."""
    land = _Land(seed, 1)
    rng = land.rng
    levels = [[f"{kind} {n}" for n in range(count)] for kind, count in (("product", 12), ("assembly", 8), ("part", 10))]
    products, assemblies, parts = levels
    made = products + assemblies
    tables = {
        "recipes": [
            {"item": item, "component": str(component), "quantity": int(rng.integers(1, 3))}
            for upper, lower in pairwise(levels)
            for item in upper
            for component in rng.choice(lower, 2, replace=False)
        ],
        "supply": [{"site": "works", "item": item, "setup_cost": rng.uniform(60, 300)} for item in made]
        + [{"site": "works", "item": part, "unit_cost": 0.5, "min_quantity": rng.uniform(500, 4000)} for part in parts],
        "resources": [
            {"site": "works", "resource": "packing", "hours": 380},
            {"site": "works", "resource": "fitting", "hours": 1100},
        ],
        "resource_use": [
            {"site": "works", "item": item, "resource": machine, "unit_hours": 1, "setup_hours": hours}
            for items, machine, hours in ((products, "packing", 25), (assemblies, "fitting", 80))
            for item in items
        ],
        "demand": land.demand(["works"], products, 20, 20),
        "policies": [{"holding_cost": 0.1}]
        + [{"item": item, "holding_cost": 1, "backlog_cost": 6, "lost_sale_cost": 40} for item in products],
    }
    return tables, {}


def plants(seed: int) -> Case:
    """3 plants with set-ups and overtime can each make any of 40 paints, for 5 regions over 10 days."""
    land = _Land(seed, 600)
    rng = land.rng
    works = land.sites("plant", 3)
    regions = land.sites("region", 5)
    paints = [f"paint {number}" for number in range(40)]
    ways = [{"site": site, "item": paint} for site, paint in product(works, paints)]
    tables = {
        "lanes": [
            {"origin": a, "destination": b, "unit_cost": land.km(a, b) / 500} for a, b in product(works, regions)
        ],
        "supply": [way | {"unit_cost": rng.uniform(1, 1.5), "setup_cost": rng.uniform(80, 400)} for way in ways],
        "resources": [{"site": site, "resource": "mixer", "hours": 1700, "overtime_cost": 3} for site in works],
        "resource_use": [way | {"resource": "mixer", "unit_hours": 1, "setup_hours": 30} for way in ways],
        "demand": land.demand(regions, paints, 10, 20),
        "stock": [{"site": site, "item": paint, "quantity": 30} for site, paint in product(regions, paints)],
        "policies": [{"holding_cost": 0.3, "backlog_cost": 2, "lost_sale_cost": 20}],
    }
    return tables, {}


def rounds(seed: int) -> Case:
    """A bakery with set-ups sends 5 breads by vans, within opening hours, to 24 shops over 8 days."""
    land = _Land(seed, 80)
    bakery = land.sites("bakery", 1)[0]
    shops = land.sites("shop", 24)
    breads = [f"bread {number}" for number in range(5)]
    tables = {
        "vehicles": [{"vehicle": "van", "count": 4, "capacity": 500, "cost_per_distance": 1, "stop_hours": 0.25}],
        "vehicle_sites": [{"vehicle": "van", "site": bakery, "role": "depot", "earliest_hour": 5}]
        + [
            {"vehicle": "van", "site": shop, "role": "stop", "earliest_hour": opens, "latest_hour": opens + 4}
            for shop, opens in zip(shops, land.rng.integers(6, 11, len(shops)).tolist(), strict=True)
        ],
        "travel": [
            {"origin": a, "destination": b, "distance": land.km(a, b), "hours": land.km(a, b) / 50}
            for a, b in permutations([bakery, *shops], 2)
        ],
        "demand": land.demand(shops, breads, 8, 8),
        "supply": [{"site": bakery, "item": bread, "setup_cost": 90} for bread in breads],
        "policies": [{"holding_cost": 0.1}]
        + [{"site": shop, "holding_cost": 0.3, "lost_sale_cost": 9} for shop in shops],
    }
    return tables, {}


def markets(seed: int, size: int = 30) -> Case:
    """Fixed-charge transportation: as many farms as markets, small whole quantities, and no supply to spare."""
    land = _Land(seed, 1)
    farms = land.sites("farm", size)
    stalls = land.sites("market", size)
    wanted = land.rng.integers(1, 21, size).tolist()
    offered = (
        np.bincount(land.rng.choice(size, sum(wanted) - size, p=land.rng.dirichlet([3] * size)), minlength=size) + 1
    )
    tables = {
        "lanes": [
            {"origin": a, "destination": b, "unit_cost": int(land.rng.integers(5, 25)), "fixed_cost": int(charge)}
            for (a, b), charge in zip(product(farms, stalls), land.rng.integers(200, 801, size**2), strict=True)
        ],
        "supply": [{"site": farm, "item": "fruit", "capacity": int(n)} for farm, n in zip(farms, offered, strict=True)],
        "demand": [
            {"site": stall, "item": "fruit", "date": MONDAY, "quantity": n}
            for stall, n in zip(stalls, wanted, strict=True)
        ],
    }
    return tables, {}


CASES: dict[str, Callable[[int], Case]] = {
    make.__name__: make for make in (cement, silos, tiers, stores, tankers, workshop, plants, rounds, markets)
}


def generate(name: str, seed: int, **settings: Any) -> Dataset:
    tables, own = CASES[name](seed)
    frames = {table: pl.DataFrame(rows, infer_schema_length=None) for table, rows in tables.items()}
    return validate(frames, {"as_of": MONDAY} | own | settings)
