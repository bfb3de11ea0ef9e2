"""Where the known plan gets an item for a site, and on what terms."""

import math
from dataclasses import dataclass

from lanewise.schemas.declarations.tables import DEFAULT_MODE

SUPPLY = "supply"
LANE = "lane"


@dataclass(frozen=True)
class Source:
    kind: str  # SUPPLY, LANE, "tour" or "contract"
    origin: str
    lead_time: int
    mode: str = DEFAULT_MODE
    lot_size: int | None = None
    min_quantity: int | None = None
    interval: int = 1  # It is used only in every so many periods, so that items travel together.


def draw_sources(draft, network, site, item, rate):
    """One or two sources, with lots and minimums in proportion to the `rate` of use in a period."""
    if site in network.carriers:
        kind = network.carriers[site]
        lead_time = 0 if kind == "tour" else draft.random.randint(0, 1)
        return [Source(kind, network.parents[site][0], lead_time, interval=2)]
    origins = _origins(draft, network, site, item)
    if not origins:
        return [_supply(draft, site, item, rate)]
    lanes = [lane for lane in draft.lanes.values() if lane["destination"] == site and lane["origin"] in origins]
    chosen = draft.random.sample(lanes, min(len(lanes), draft.random.randint(1, 2)))
    if "one_mode_per_shipment" in draft.rules:
        chosen = list({lane["origin"]: lane for lane in chosen}.values())
    return [_shipping(draft, lane, item, rate) for lane in chosen]


def _origins(draft, network, site, item):
    """None where the item is made or bought on the spot."""
    if site in network.suppliers:
        return []
    if site not in network.plants:
        return network.parents[site]
    if not item.recipe and network.suppliers and draft.chance(0.8):
        return [draft.random.choice(network.suppliers)]
    earlier = network.plants[: network.plants.index(site)]
    if earlier and draft.chance(0.4):
        return [draft.random.choice(earlier)]
    return []


def _supply(draft, site, item, rate):
    materials = sum(draft.items[component].value * usage for component, usage in item.recipe.items())
    terms = _batch_terms(draft, "supply", rate)
    lead_time = draft.random.choice((0, 0, 1, 2) if draft.horizon > 12 else (0, 0, 1))
    unit_cost = round((item.value - materials) * draft.between(0.8, 1.2), 3)
    row = dict(site=site, item=item.name, unit_cost=unit_cost, lead_time=lead_time, **terms)
    if draft.sometimes("setups", 0.8):
        row["setup_cost"] = round(rate * item.value * draft.between(0.02, 0.3), 2)
    draft.supply[site, item.name] = row
    return Source(SUPPLY, site, lead_time, **terms)


def _shipping(draft, lane, item, rate):
    terms = _batch_terms(draft, "lane", rate)
    if terms:
        key = {column: lane[column] for column in ("origin", "destination", "mode")}
        draft.inputs["lane_overrides"].append(dict(**key, item=item.name, **terms))
    interval = 2 if draft.rules & {"trips_by_volume", "trips_by_weight", "open_costs"} else 1
    return Source(LANE, lane["origin"], lane["lead_time"], lane["mode"], interval=interval, **terms)


def _batch_terms(draft, kind, rate):
    terms = {}
    if draft.sometimes(f"{kind}_lots"):
        terms["lot_size"] = _round_figure(rate * draft.between(0.2, 2))
    if draft.sometimes(f"{kind}_minimums"):
        terms["min_quantity"] = _round_figure(rate * draft.between(1, 4))
    return terms


def _round_figure(quantity):
    return math.ceil(float(f"{quantity:.1g}"))
