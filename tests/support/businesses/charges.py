"""Costs and prices that are set in proportion to what the known plan moves and spends."""

from collections import defaultdict
from statistics import mean


def draw_charges(draft):
    values = defaultdict(list)
    for row in draft.plan["shipments"]:
        values[row["origin"]].append(row["quantity"] * draft.items[row["item"]].value)
    for lane in draft.lanes.values():
        if values[lane["origin"]] and draft.sometimes("fixed_charges", 0.8):
            lane["fixed_cost"] = round(mean(values[lane["origin"]]) * draft.between(0.01, 0.08), 2)
    for site, row in draft.sites.items():
        if values[site] and draft.sometimes("open_costs"):
            row["open_cost"] = round(sum(values[site]) / draft.horizon * draft.between(0.01, 0.1), 2)
        if draft.sometimes("handling"):
            draft.policies[site, None]["handling_cost"] = draft.between(0.01, 0.1)


def draw_service_terms(draft, spending):
    """Prices and penalties. They follow a unit's share of all that the known plan spends, so that serving pays."""
    sold = {key: point.demand.sum() for key, point in draft.points.items() if point.demand.any()}
    value_sold = sum(draft.items[item].value * quantity for (_, item), quantity in sold.items())
    markup = max(1, spending / value_sold)
    for site, item in sold:
        full_cost = draft.items[item].value * markup
        penalty = round(full_cost * draft.between(20, 50), 2)
        policy = draft.policies[site, item]
        if draft.sometimes("prices", 0.9):
            policy["price"] = round(full_cost * draft.between(1.2, 2), 2)
        if draft.sometimes("priorities"):
            policy["priority"] = draft.random.randint(1, 3)
        if draft.sometimes("lost_sales", 0.8):
            policy["lost_sale_cost"] = penalty
        if draft.sometimes("backorders", 0.8):
            # Demand that cannot be lost may stay open at the end, for as little as one period's backlog_cost.
            mild = round(full_cost * draft.between(0.05, 0.5), 2)
            policy["backlog_cost"] = mild if "lost_sale_cost" in policy else penalty
            if draft.sometimes("max_lateness"):
                policy["max_lateness"] = draft.random.randint(1, 3)
