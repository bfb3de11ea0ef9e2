"""Limits and commitments, written around the known plan so that it keeps them all."""

import math
from collections import defaultdict
from statistics import mean

import numpy as np

from .carriers import lane_of

FIRM_PERIODS = 3


def draw_limits(draft):
    _limit_supply(draft)
    _limit_sites(draft)
    _limit_stock(draft)
    _limit_lanes(draft)
    _limit_transport(draft)
    _draw_firm_shipments(draft)
    _draw_preferences(draft)
    _draw_cutoffs(draft)
    for site in draft.sites:
        if draft.sometimes("share_rules"):
            _draw_share_rule(draft, site)
    if "one_mode_per_shipment" in draft.rules:
        draft.settings["one_mode_per_shipment"] = True
    if "exact_periods" in draft.rules:
        draft.settings["exact_periods"] = draft.random.randint(1, draft.horizon // 2)


def _grouped(rows, key):
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def _volume(draft, row):
    return row["quantity"] * draft.items[row["item"]].volume


def _limit_supply(draft):
    for (site, item), runs in _grouped(draft.plan["production"], lambda row: (row["site"], row["item"])).items():
        terms = draft.supply[site, item]
        if draft.sometimes("supply_maximums"):
            terms["capacity"] = draft.limit_above(max(run["quantity"] for run in runs))
        if "production_hours" in draft.rules:
            terms["unit_hours"] = draft.between(1, 4) / mean(run["quantity"] for run in runs)
            if draft.sometimes("setup_hours"):
                terms["setup_hours"] = draft.between(0.2, 1.5)
        if draft.sometimes("committed", 0.3):
            for run in runs[:FIRM_PERIODS]:
                # Without a capacity, what is committed is also the most that can be had.
                committed = math.ceil(run["quantity"]) // 2 if "capacity" in terms else run["quantity"]
                draft.inputs["supply"].append(dict(site=site, item=item, date=run["date"], committed=committed))


def _limit_sites(draft):
    use = defaultdict(lambda: np.zeros(draft.horizon))
    for run in draft.plan["production"]:
        terms = draft.supply[run["site"], run["item"]]
        hours = run["quantity"] * terms.get("unit_hours", 0) + terms.get("setup_hours", 0)
        use[run["site"], "production_hours"][run["date"]] += hours
    for (site, item), point in draft.points.items():
        use[site, "storage"] += point.closing * draft.items[item].volume
        use[site, "peak_storage"] += (point.closing + point.outflow) * draft.items[item].volume
    for (site, limit), used in use.items():
        if not used.any() or not draft.sometimes(limit, 0.8):
            continue
        # The usual limit suits most periods, and the busiest have rows of their own.
        usual = draft.limit_above(np.quantile(used, draft.random.choice((0.9, 1, 1))))
        draft.capacity[site, None][limit] = usual
        for period in np.flatnonzero(used > usual).tolist():
            draft.capacity[site, period][limit] = draft.limit_above(used[period])


def _limit_stock(draft):
    for site in draft.sites:
        for item in draft.items:
            policy = draft.policies[site, item]
            if (site, item) not in draft.points:
                if draft.sometimes("forbidden_items"):
                    policy["allowed"] = False
            elif draft.sometimes("max_stock", 0.4):
                levels = (policy.get("safety_stock", 0), policy.get("end_stock", 0))
                policy["max_stock"] = draft.limit_above(max(draft.points[site, item].closing.max(), *levels))


def _limit_lanes(draft):
    shipments = _grouped(draft.plan["shipments"], lane_of)
    minimums = _grouped(draft.inputs["lane_overrides"], lane_of)
    for key, lane in draft.lanes.items():
        if shipments[key] and draft.sometimes("lane_maximums"):
            quantities = [row["quantity"] for row in shipments[key]]
            quantities += [row.get("min_quantity", 0) for row in minimums[key]]
            lane["max_quantity"] = draft.limit_above(max(quantities))
        if draft.sometimes("closed_lanes"):
            busy = {row["depart_date"] for row in shipments[key]}
            idle = [period for period in range(draft.horizon) if period not in busy]
            for period in draft.random.sample(idle, len(idle) // 4):
                row = dict(origin=key[0], destination=key[1], mode=key[2], date=period, max_quantity=0)
                draft.inputs["lane_overrides"].append(row)


def _limit_transport(draft):
    scope = draft.random.choice(("origin", "region", "mode"))

    def scope_of(row):
        return draft.sites[row["origin"]]["region"] if scope == "region" else row[scope]

    trips = _grouped(draft.plan["trips"], scope_of)
    for name, shipments in _grouped(draft.plan["shipments"], scope_of).items():
        limits = {}
        if draft.sometimes("max_volume", 0.8):
            periods = _grouped(shipments, lambda row: row["depart_date"]).values()
            limits["max_volume"] = draft.limit_above(max(sum(_volume(draft, row) for row in rows) for rows in periods))
        if trips[name] and draft.sometimes("max_trips", 0.8):
            periods = _grouped(trips[name], lambda row: row["date"]).values()
            limits["max_trips"] = draft.limit_above(max(sum(row["trips"] for row in rows) for rows in periods))
        if limits:
            draft.inputs["transport_capacity"].append({scope: name, **limits})


def _draw_firm_shipments(draft):
    for row in draft.plan["shipments"]:
        if row["depart_date"] < FIRM_PERIODS and draft.sometimes("firm_shipments", 0.3):
            draft.inputs["firm_shipments"].append({name: cell for name, cell in row.items() if name != "arrive_date"})


def _draw_preferences(draft):
    for site, arrivals in _grouped(draft.plan["shipments"], lambda row: row["destination"]).items():
        if draft.sometimes("preferences"):
            longest = max(draft.lanes[lane_of(row)]["distance"] for row in arrivals)
            draft.sites[site]["preferred_distance"] = draft.limit_above(longest)
            draft.settings["respect_preferences"] = True


def _draw_cutoffs(draft):
    if "cutoffs" not in draft.rules:
        return
    prep_hours = draft.policies[None, None]["prep_hours"] = draft.between(0.5, 2)
    used = [draft.lanes[key] for key in _grouped(draft.plan["shipments"], lane_of)]
    inbound = _grouped((lane for lane in used if lane["lead_time"] == 0), lambda lane: lane["destination"])
    ready = defaultdict(float)  # The hour by which a site can pass on all that reaches it within a period.
    for site in draft.sites:
        if inbound[site]:
            longest_chain = max(ready[lane["origin"]] + lane["hours"] for lane in inbound[site])
            ready[site] = longest_chain + prep_hours
            draft.policies[site, None]["cutoff_hours"] = draft.limit_above(longest_chain)


def _draw_share_rule(draft, site):
    rows = [*draft.plan["shipments"], *draft.inputs["in_transit"]]
    arrivals = [row for row in rows if row["destination"] == site and row["origin"]]
    column = draft.random.choice(("mode", "origin"))
    if len({row[column] for row in arrivals}) < 2:
        return
    example = draft.random.choice(arrivals)
    per = draft.random.choice((None, "week", "month")) if draft.timeline.period == "day" else None
    if per == "month" and "delivered" in draft.rules:
        past = {name: example[name] for name in ("origin", "destination", "mode", "item", "quantity")}
        draft.inputs["delivered"].append(past | dict(date=-1))
        arrivals.append(past | dict(arrive_date=-1))

    def bucket(row):
        day = draft.timeline.day(row["arrive_date"])
        return {None: None, "week": day.isocalendar().week, "month": day.month}[per]

    shares = []
    for rows in _grouped(arrivals, bucket).values():
        part = sum(_volume(draft, row) for row in rows if row[column] == example[column])
        shares.append(part / sum(_volume(draft, row) for row in rows))
    slack = draft.random.choice((0, 5, 15))
    min_share = max(0, math.floor(100 * min(shares)) - slack) / 100
    max_share = min(100, math.ceil(100 * max(shares)) + slack) / 100
    rule = {"site": site, column: example[column], "per": per, "min_share": min_share, "max_share": max_share}
    draft.inputs["share_rules"].append(rule)
