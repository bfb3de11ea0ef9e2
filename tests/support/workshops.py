"""Small factories with three levels of recipes, set-ups, lots and minimums, in which all demand can be served.

Every figure that is per unit stands in a row that names its item.
"""

import random

from support.outcomes import demand

RECIPES = [("chair", "leg"), ("chair", "screw"), ("stool", "leg"), ("leg", "beam")]
ITEMS = ("chair", "stool", "leg", "screw", "beam")


def workshop(seed):
    """The keyword arguments of `support.cases.dataset`."""
    rng = random.Random(seed)

    def some(**choices):
        return {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.4}

    lanes = [dict(origin="Works", destination="Shop", mode=mode) for mode in ("road", "rail")]
    return dict(
        gap=0,
        workers=1,
        time_limit=20,
        items=[dict(item=item, volume=rng.choice([0.5, 1, 2]), weight=rng.choice([1, 3])) for item in ITEMS],
        recipes=[dict(item=item, component=part, quantity=rng.choice([0.5, 2, 4])) for item, part in RECIPES],
        modes=[dict(mode="road", vehicle_capacity=20, vehicle_weight=30), dict(mode="rail")],
        lanes=[lanes[0] | dict(trip_cost=rng.randint(10, 40)), lanes[1] | dict(lead_time=1)],
        lane_overrides=[
            lanes[1] | dict(item=item, unit_cost=rng.randint(1, 3)) | some(fixed_cost=[5, 20], min_quantity=[4, 9])
            for item in ITEMS[:2]
        ],
        supply=[
            dict(site="Works", item=item, unit_cost=rng.randint(1, 5), setup_cost=rng.randint(5, 60), unit_hours=0.01)
            | some(lot_size=[2, 5], min_quantity=[6, 15], setup_hours=[1])
            for item in ITEMS
        ],
        capacity=[dict(site="Works", production_hours=12), dict(site="Shop", storage=rng.choice([10, 60]))],
        stock=[dict(site="Works", item=rng.choice(ITEMS), quantity=rng.randint(1, 9))],
        policies=[dict(item=item, holding_cost=rng.choice([0.1, 0.5, 1.5])) for item in ITEMS],
        demand=[row for item in ITEMS[:2] for row in demand("Shop", *(rng.randint(1, 9) for _ in range(4)), item=item)],
    )
