"""What carries the known plan's goods: trips on lanes, tours and contracts, each sized to its loads."""

import math
from collections import defaultdict
from itertools import combinations, pairwise
from statistics import mean

from .network import distance

SPEED = 60
STOP_HOURS = 0.25


def lane_of(row):
    return row["origin"], row["destination"], row["mode"]


def draw_trips(draft):
    for mode in sorted({mode for _, _, mode in draft.lanes} | {"road"}):
        loads = defaultdict(list)
        for row in draft.plan["shipments"]:
            if row["mode"] == mode:
                loads[lane_of(row), row["depart_date"]].append((draft.items[row["item"]], row["quantity"]))
        terms = dict(mode=mode)
        if "carbon" in draft.rules:
            draft.settings["carbon_price"] = 0.08
            terms["co2_per_unit_distance"] = draft.between(0.001, 0.01)
        if loads:
            terms |= _draw_vehicle(draft, mode, loads)
        draft.inputs["modes"].append(terms)


def _draw_vehicle(draft, mode, loads):
    compartments = draft.sometimes("compartments")
    combine = max if compartments else sum
    volumes = {key: combine(item.volume * quantity for item, quantity in load) for key, load in loads.items()}
    weights = {key: sum(item.weight * quantity for item, quantity in load) for key, load in loads.items()}
    terms = {}
    if draft.sometimes("trips_by_volume", 0.8):
        terms["vehicle_capacity"] = math.ceil(mean(volumes.values()) * draft.between(0.3, 1.5))
        terms["compartments"] = compartments or None
    if draft.sometimes("trips_by_weight", 0.8):
        terms["vehicle_weight"] = math.ceil(mean(weights.values()) * draft.between(0.3, 1.5))
    if not terms:
        return terms
    total_trips = 0
    for key in loads:
        (origin, destination, _), period = key
        by_volume = volumes[key] / terms.get("vehicle_capacity", math.inf)
        by_weight = weights[key] / terms.get("vehicle_weight", math.inf)
        trips = math.ceil(max(by_volume, by_weight))
        total_trips += trips
        draft.plan["trips"].append(dict(origin=origin, destination=destination, mode=mode, date=period, trips=trips))
    value_per_trip = sum(item.value * quantity for load in loads.values() for item, quantity in load) / total_trips
    cost_per_distance = value_per_trip * draft.between(0.0001, 0.0006)
    for lane in draft.lanes.values():
        if lane["mode"] == mode:
            lane["trip_cost"] = round(lane["distance"] * cost_per_distance, 2)
    return terms


def draw_carriers(draft, deliveries):
    groups = defaultdict(list)
    for source, site, item, start, quantity in deliveries:
        drop = dict(site=site, item=item.name, start=start, end=start + source.lead_time, quantity=quantity)
        groups[source.kind, source.origin].append(drop)
    for (kind, depot), drops in groups.items():
        if kind == "tour":
            _draw_fleet(draft, depot, drops)
        else:
            _draw_contract(draft, depot, drops)
    if draft.plan["tours"] and "one_visit_per_period" in draft.rules:
        draft.settings["one_visit_per_period"] = True


def _draw_fleet(draft, depot, drops):
    """Each store belongs to one standing route, which skips the stores that get nothing that period."""
    vehicle = f"van-{depot}"
    stores = sorted({drop["site"] for drop in drops}, key=lambda store: (draft.sites[store]["longitude"], store))
    route_length = draft.random.randint(2, 5)
    tours = defaultdict(list)
    for drop in drops:
        tours[stores.index(drop["site"]) // route_length, drop["start"]].append(drop)
    volumes = []
    hours = []
    for (route, period), load in tours.items():
        stops = sorted({drop["site"] for drop in load}, key=stores.index)
        tour = dict(tour=f"{vehicle}-{period}-{route}", vehicle=vehicle, date=period, depot=depot)
        for drop in load:
            stop = dict(stop=stops.index(drop["site"]) + 1, site=drop["site"])
            draft.plan["tours"].append(dict(**tour, **stop, item=drop["item"], quantity=drop["quantity"]))
        length = sum(distance(draft, *leg) for leg in pairwise([depot, *stops, depot]))
        hours.append(length / SPEED + STOP_HOURS * len(stops))
        volumes.append(sum(draft.items[drop["item"]].volume * drop["quantity"] for drop in load))
    draft.inputs["vehicles"].append(
        dict(
            vehicle=vehicle,
            count=draft.limit_above(math.ceil(len(stores) / route_length)),
            capacity=draft.limit_above(max(volumes)),
            max_hours=draft.limit_above(max(hours)),
            stop_hours=STOP_HOURS,
            cost_per_distance=draft.between(0.2, 1),
            day_cost=draft.between(10, 100),
            hire_cost=draft.random.choice((0, 20)),
        )
    )
    draft.inputs["vehicle_sites"].append(dict(vehicle=vehicle, site=depot, role="depot"))
    draft.inputs["vehicle_sites"].extend(dict(vehicle=vehicle, site=store, role="stop") for store in stores)
    for origin, destination in combinations([depot, *stores], 2):
        length = distance(draft, origin, destination)
        draft.inputs["travel"].append(
            dict(origin=origin, destination=destination, distance=length, hours=length / SPEED)
        )


def _draw_contract(draft, depot, drops):
    contract = f"carrier-{depot}"
    per_item = draft.chance(0.3)
    picked_up = defaultdict(float)
    for drop in drops:
        picked_up[drop["start"], drop["item"] if per_item else None] += drop["quantity"]
        move = dict(contract=contract, origin=depot, destination=drop["site"], item=drop["item"])
        dates = dict(pickup_date=drop["start"], delivery_date=drop["end"])
        draft.plan["contract_moves"].append(dict(**move, **dates, quantity=drop["quantity"]))
    top = draft.limit_above(max(picked_up.values()))
    top_cost = top * draft.between(0.2, 0.8)
    for up_to in sorted({math.ceil(top * part) for part in (0.25, 0.5, 1)}):
        cost = round(top_cost * (up_to / top) ** 0.7, 2)
        draft.inputs["contract_steps"].append(dict(contract=contract, up_to=up_to, cost=cost))
    draft.inputs["contracts"].append(dict(contract=contract, storage_cost=draft.between(0.01, 0.2), per_item=per_item))
    draft.inputs["contract_sites"].append(dict(contract=contract, site=depot, role="pickup"))
    for store in sorted({drop["site"] for drop in drops}):
        draft.inputs["contract_sites"].append(dict(contract=contract, site=store, role="drop"))
