"""Sites and the ways between them: suppliers, then plants, then tiers of depots, then stores."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations, pairwise

from lanewise.schemas.declarations.tables import WEEKDAYS

SHAPES = ("serial", "divergent", "convergent", "general")


@dataclass
class Network:
    shape: str
    suppliers: list
    plants: list
    tiers: list
    stores: list
    parents: dict = field(default_factory=lambda: defaultdict(list))  # The sites that replenish each depot and store.
    carriers: dict = field(default_factory=dict)  # "tour" or "contract", for a store that the plan serves by one.
    closed: set = field(default_factory=set)  # Site, activity and period.


def draw_network(draft):
    network = _draw_sites(draft)
    modes = ["road", *draft.random.sample(("rail", "express"), draft.random.randint(0, 2))]
    for store in network.stores:
        if draft.sometimes("tours", 0.5):
            network.carriers[store] = "tour"
        elif draft.sometimes("contracts", 0.4):
            network.carriers[store] = "contract"
    _connect_plants(draft, network, modes)
    _connect_tiers(draft, network, modes)
    if "closures" in draft.rules and draft.timeline.period == "day":
        _draw_closures(draft, network)
    return network


def distance(draft, origin, destination):
    """Roughly in kilometres."""
    ends = [(draft.sites[site]["latitude"], draft.sites[site]["longitude"]) for site in (origin, destination)]
    return round(5 + 100 * math.dist(*ends))


def _draw_sites(draft):
    shape = draft.random.choice(SHAPES)
    arcs_per_period = draft.size / draft.horizon
    scale = max(2, round(math.sqrt(arcs_per_period) * draft.random.uniform(0.25, 0.7)))
    pick = draft.random.randint
    if shape == "serial":
        counts = [1, pick(1, 2), *[1] * pick(1, min(scale, 3)), 1]
    elif shape == "divergent":
        counts = [0, 1, *[1 + scale // 12] * pick(0, 1), 1 + scale // 5, scale]
    elif shape == "convergent":
        counts = [1 + scale // 3, pick(1, 3), *[1] * pick(0, 1), pick(1, 2)]
    else:
        counts = [pick(0, 2), pick(2, 3), 2 + scale // 8, 1 + scale // 2]
    suppliers = _add_sites(draft, "supplier", counts[0])
    plants = _add_sites(draft, "plant", counts[1])
    tiers = [_add_sites(draft, f"depot{tier}", count) for tier, count in enumerate(counts[2:-1], 1)]
    return Network(shape, suppliers, plants, tiers, _add_sites(draft, "store", counts[-1]))


def _add_sites(draft, kind, count):
    names = [f"{kind}-{number}" for number in range(1, count + 1)]
    for name in names:
        latitude = round(draft.random.uniform(50, 52), 3)
        longitude = round(draft.random.uniform(4, 7), 3)
        region = "north" if latitude > 51 else "south"
        draft.sites[name] = dict(site=name, region=region, latitude=latitude, longitude=longitude)
    return names


def _connect_plants(draft, network, modes):
    for supplier in network.suppliers:
        for plant in network.plants:
            _connect(draft, supplier, plant, modes)
    for earlier, later in combinations(network.plants, 2):
        _connect(draft, earlier, later, modes)


def _connect_tiers(draft, network, modes):
    second_sources = 0.6 if network.shape == "general" else 0.1
    for upper, lower in pairwise([network.plants, *network.tiers, network.stores]):
        for site in lower:
            nearest = sorted(upper, key=lambda origin, site=site: distance(draft, origin, site))
            network.parents[site] = nearest[: 1 + draft.chance(second_sources)]
            if site in network.carriers and draft.chance(0.7):
                continue  # No lane is left to fall back on.
            for origin in network.parents[site]:
                _connect(draft, origin, site, modes)
    for tier in network.tiers:
        if not draft.chance(0.5):
            continue
        for one, other in pairwise(tier):
            _connect(draft, one, other, ["road"])
            _connect(draft, other, one, ["road"])
            network.parents[other].append(one)


def _connect(draft, origin, destination, modes):
    length = distance(draft, origin, destination)
    lead_time = draft.random.choice((0, 1, 1, 2) if draft.horizon > 12 else (0, 0, 1))
    unit_cost = length * draft.random.uniform(0.0005, 0.002)
    terms = {"road": (lead_time, 1), "rail": (lead_time + 1, 0.6), "express": (0, 3)}
    for mode in modes:
        if mode != "road" and draft.chance(0.5):
            continue
        periods, dearness = terms[mode]
        draft.lanes[origin, destination, mode] = dict(
            origin=origin,
            destination=destination,
            mode=mode,
            lead_time=periods,
            distance=length,
            hours=round(length / 60, 1),
            unit_cost=round(unit_cost * dearness, 4),
        )


def _draw_closures(draft, network):
    activities = ("send", "receive", "supply")
    for site in draft.sites:
        if draft.chance(0.4):
            continue
        activity = draft.random.choice((None, *activities))
        if draft.chance(0.7):
            weekday = draft.random.choice(("sat", "sun"))
            days = [day for day in range(draft.horizon) if WEEKDAYS[draft.timeline.day(day).weekday()] == weekday]
            draft.inputs["closures"].append(dict(site=site, weekday=weekday, activity=activity))
        else:
            days = [draft.random.randrange(draft.horizon)]
            draft.inputs["closures"].append(dict(site=site, date=days[0], activity=activity))
        for stopped in [activity] if activity else activities:
            network.closed.update((site, stopped, day) for day in days)
