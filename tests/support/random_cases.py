"""Tiny valid cases that mix the rules of networks and tours at random. The same seed gives the same case.

`random_case(seed)` is the keyword arguments of `support.cases.dataset` and `write_source`.
`support.plant_cases` adds the rules of plants and perishable goods.
"""

import random
from datetime import timedelta
from itertools import combinations, permutations, product

from lanewise.schemas.timeline import Timeline
from support.cases import START, dataset

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def random_case(seed, routing=False, **settings):
    """With `routing`, the case also has vehicles, and perhaps carrier contracts."""
    return Draw(seed, routing).case() | settings


def random_dataset(seed, routing=False, **settings):
    return dataset(**random_case(seed, routing, **settings))


class Draw:
    def __init__(self, seed, routing):
        self.rng = rng = random.Random(f"{seed}/{routing}")
        self.routing = routing
        self.period = rng.choice(["day"] * 4 + ["week", "month"])
        self.horizon = rng.randint(1, 3) if routing else rng.randint(1, 5)
        self.timeline = Timeline(START + timedelta(rng.randrange(40)), self.period, self.horizon)
        self.sites = [f"S{n}" for n in range(rng.randint(3, 4) if routing else rng.randint(2, 4))]
        self.items = ["x", "y", "z"][: rng.randint(1, 2 if routing else 3)]
        self.modes = ["road", "rail"][: rng.randint(1, 2)]
        self.carried = {mode: self.chance(0.4) for mode in self.modes}
        self.richness = rng.choice([0.5, 1, 1, 1.6])  # some cases are plain and some have nearly everything
        routes = [
            (a, b, mode)
            for (a, b), mode in product(permutations(self.sites, 2), self.modes)
            if self.chance((0.25 if routing else 0.65) if a < b else 0.15)
        ]
        self.lanes = [dict(origin=a, destination=b, mode=mode) for a, b, mode in routes]

    def case(self):
        return {name: rows for name, rows in self.tables().items() if rows} | self.settings()

    def tables(self):
        parts = self.network() | self.goods() | self.limits() | self.opening_state()
        return parts | self.fleet() | self.contracts() if self.routing else parts

    def chance(self, probability):
        return self.rng.random() < probability

    def some(self, probability, **choices):
        """Each keyword, with that probability, set to one of its choices."""
        chosen = (name for name in choices if self.chance(probability * self.richness))
        return {name: self.rng.choice(choices[name]) for name in chosen}

    def few(self, probability, candidates, most=2):
        """No candidates or, with that probability, a few distinct ones."""
        candidates = list(candidates)
        count = self.rng.randint(1, most) if self.chance(probability * self.richness) else 0
        return self.rng.sample(candidates, min(count, len(candidates)))

    def days(self, first=0, beyond=0):
        return [self.timeline.day(t) for t in range(first, self.horizon + beyond)]

    def amount(self):
        return self.rng.randint(1, 12) + (0.5 if self.chance(0.08) else 0)

    def settings(self):
        fixed = dict(as_of=self.timeline.as_of, period=self.period, horizon=self.horizon, gap=0, workers=1)
        # Tests rank these plans by the audit's figures, which have none for the step that serves demand first.
        fixed["protect_safety_stock"] = True
        return fixed | self.some(
            0.2,
            exact_periods=range(1, self.horizon + 1),
            carbon_price=[0.5, 2],
            one_mode_per_shipment=[True],
            one_visit_per_period=[True],
            respect_preferences=[True],
        )

    def network(self):
        site_terms = dict(region=["north", "south"], open_cost=[3, 20], preferred_distance=[15, 25])
        item_terms = dict(volume=[0.5, 2, 3], weight=[1, 2.5], whole_units=[True])
        self.site_rows = [dict(site=site) | self.some(0.25, **site_terms) for site in self.sites]
        overridden = self.few(0.35, product(self.lanes, [None, *self.items], [None, *self.days()]), 3)
        return dict(
            sites=self.site_rows,
            items=[dict(item=item) | self.some(0.3, **item_terms) for item in self.items],
            modes=[self.mode(mode) for mode in self.modes],
            lanes=[self.lane(lane) for lane in self.lanes],
            lane_overrides=[lane | dict(item=item, date=day) | self.override() for lane, item, day in overridden],
            recipes=[
                dict(item=item, component=component, quantity=self.rng.choice([0.5, 1, 2]))
                for component, item in self.few(0.35, combinations(self.items, 2))
            ],
        )

    def mode(self, mode):
        row = dict(mode=mode) | self.some(0.3, cost_per_unit_distance=[0.05, 0.2], co2_per_unit_distance=[0.1])
        if self.carried[mode]:
            row |= self.rng.choice([dict(vehicle_capacity=6), dict(vehicle_capacity=15), dict(vehicle_weight=10)])
            row |= self.some(0.25, vehicle_weight=[8], co2_per_trip=[3])
            row |= self.some(0.3, compartments=[True]) if "vehicle_capacity" in row else {}
        return row

    def lane(self, lane):
        row = lane | self.some(
            0.5, lead_time=[0, 1, 1, 2], distance=[10, 20, 30], hours=[1, 2, 4], unit_cost=[1, 2, 3.5]
        )
        row |= self.some(0.17, fixed_cost=[4, 15], lot_size=[2, 2.5, 5], min_quantity=[3, 5], max_quantity=[6, 11])
        return row | (self.some(0.7, trip_cost=[5, 12]) if self.carried[lane["mode"]] else {})

    def override(self):
        terms = dict(unit_cost=[0, 6], fixed_cost=[0, 9], lot_size=[3], min_quantity=[2], max_quantity=[0, 7])
        name = self.rng.choice(list(terms))
        return {name: self.rng.choice(terms[name])}

    def goods(self):
        cells = list(product(self.sites[1:], self.items, self.days()))
        wanted = self.rng.sample(cells, self.rng.randint(1, min(len(cells), 8))) + self.few(0.15, cells)
        expected = self.few(0.25, product(self.sites[1:], self.items, self.days(beyond=2)), 3)
        firm = self.few(0.2, product(self.lanes, self.items, self.days()))
        return dict(
            demand=[dict(site=site, item=item, date=day, quantity=self.amount()) for site, item, day in wanted],
            forecast=[dict(site=site, item=item, date=day, quantity=self.amount()) for site, item, day in expected],
            firm_shipments=[
                lane | dict(item=item, depart_date=day, quantity=self.amount()) for lane, item, day in firm
            ],
            supply=self.supply(),
            policies=self.policies(),
        )

    def supply(self):
        sources = [(self.sites[0], item) for item in self.items] + self.few(0.5, product(self.sites[1:], self.items))
        keys = [(*source, None if self.chance(0.9) else self.rng.choice(self.days())) for source in sources]
        keys += [
            key
            for key in self.few(0.3, ((*source, day) for source in sources for day in self.days()))
            if key not in keys
        ]
        return [
            dict(site=site, item=item, date=day)
            | self.some(0.5, unit_cost=[1, 2, 5], capacity=[8, 14, 30])
            | self.some(0.2, setup_cost=[6, 25], unit_hours=[0.5, 1], setup_hours=[2])
            | self.some(0.12, committed=[2, 7], lot_size=[1.5, 4], min_quantity=[4, 6], lead_time=[0, 1, 2])
            for site, item, day in keys
        ]

    def policies(self):
        keys = list(product([None, *self.sites], [None, *self.items], [None, None, *self.days()]))
        keys = dict.fromkeys([(None, None, None), *self.few(0.9, keys, 5)])
        rows = []
        for site, item, day in keys:
            row = dict(site=site, item=item, date=day, holding_cost=self.rng.choice([0, 0.2, 1]))
            row |= self.some(0.3, backlog_cost=[0, 1, 4], lost_sale_cost=[3, 40], max_lateness=[0, 1, 2], price=[4, 20])
            row |= self.some(0.15, handling_cost=[0.5], max_stock=[5, 9], priority=[1, 2, 3], safety_cost=[0.5, 6])
            row |= self.some(0.1, safety_stock=[2, 4], safety_periods=[1, 2], end_stock=[3])
            row |= self.some(0.15, prep_hours=[1, 3], cutoff_hours=[2, 5])
            rows.append(row | (self.some(0.15, allowed=[False, False, True]) if site else {}))
        return rows

    def limits(self):
        regions = sorted({row["region"] for row in self.site_rows if "region" in row})
        places = [{}, *(dict(origin=site) for site in self.sites[:2]), *(dict(region=region) for region in regions)]
        sized = dict(storage=[0, 6, 15], peak_storage=[10, 25], production_hours=[5, 12])
        return dict(
            capacity=[
                dict(site=site, date=day) | (self.some(0.5, **sized) or dict(storage=8))
                for site, day in self.few(0.45, dict.fromkeys(product(self.sites, [None, *self.days()[:2]])), 4)
            ],
            transport_capacity=[
                place
                | dict(mode=mode, date=day)
                | self.rng.choice([dict(max_volume=9), dict(max_volume=20), dict(max_trips=1)])
                for place, mode, day in self.few(0.3, product(places, [None, *self.modes], [None, self.days()[-1]]), 3)
            ],
            share_rules=[self.share_rule(lane) for lane in self.few(0.3, self.lanes)],
            closures=[self.closure(day) for day in self.few(0.3, self.days())],
        )

    def share_rule(self, lane):
        row = dict(site=lane["destination"]) | self.rng.choice([dict(mode=lane["mode"]), dict(origin=lane["origin"])])
        row |= self.rng.choice([dict(min_share=0.3), dict(max_share=0.6), dict(min_share=0.25, max_share=0.5)])
        first, last = sorted(self.rng.choices(self.days(first=-2, beyond=1), k=2))
        return row | self.some(
            0.3, start_date=[first], end_date=[max(last, self.timeline.as_of)], per=["week", "month"]
        )

    def closure(self, day):
        row = self.rng.choice([dict(date=day), dict(weekday=WEEKDAYS[day.weekday()])])
        row |= self.some(0.7, site=self.sites, activity=["send", "receive", "supply"])
        return row | (self.some(0.3, mode=self.modes) if row.get("activity") != "supply" else {})

    def opening_state(self):
        pairs = list(product(self.sites, self.items))
        past = [self.timeline.day(-1), self.timeline.day(-2)]
        senders = [*self.lanes, dict(destination=self.sites[-1])]
        return dict(
            stock=[dict(site=site, item=item, quantity=self.amount()) for site, item in self.few(0.6, pairs, 4)],
            backlog=[
                dict(site=site, item=item, due_date=day, quantity=self.amount())
                for (site, item), day in self.few(0.2, product(pairs, past))
            ],
            in_transit=[
                lane | dict(item=item, arrive_date=day, quantity=self.amount())
                for lane, item, day in self.few(0.3, product(senders, self.items, self.days(first=-1, beyond=1)))
            ],
            delivered=[
                lane | dict(item=item, date=day, quantity=self.amount())
                for lane, item, day in self.few(0.3, product(self.lanes, self.items, [*past, self.timeline.as_of]))
            ],
        )

    def fleet(self):
        vehicles = []
        roles = []
        travel = []
        for name in ["truck", "van"][: self.rng.randint(1, 2)]:
            row = dict(vehicle=name) | self.some(0.8, capacity=[8, 15, 30], cost_per_distance=[0.2, 1])
            row |= self.some(
                0.3, count=[1, 2], max_hours=[4, 7], speed_factor=[0.5, 1.5], load_hours=[1], stop_hours=[0.5]
            )
            row |= self.some(
                0.3, cost_per_hour=[2], cost_per_unit_distance=[0.05], day_cost=[4], hire_cost=[9], on_hire=[1]
            )
            vehicles.append(row)
            depots = self.rng.choice([self.sites[:1], self.sites[:1], self.sites[:2], self.sites[1:2]])
            stops = [site for site in self.sites[1:-1] if self.chance(0.8)] + self.sites[-1:]
            roles += [dict(vehicle=name, site=site, role="depot") for site in depots]
            roles += [dict(vehicle=name, site=site, role="stop") for site in stops]
        for a, b in permutations(self.sites, 2):
            if self.chance(0.92 if a < b else 0.2):
                travel.append(
                    dict(origin=a, destination=b, distance=self.rng.randint(2, 12), hours=self.rng.choice([0.5, 1, 2]))
                )
        return dict(vehicles=vehicles, vehicle_sites=roles, travel=travel)

    def contracts(self):
        contracts = []
        steps = []
        roles = []
        for name in self.few(0.55, ["post", "courier"]):
            contracts.append(dict(contract=name) | self.some(0.5, storage_cost=[0.1, 1], per_item=[True]))
            sizes = sorted(self.rng.sample([4, 9, 15, 25], self.rng.randint(1, 3)))
            prices = sorted(self.rng.sample([3, 8, 14, 30], len(sizes)))
            steps += [dict(contract=name, up_to=size, cost=cost) for size, cost in zip(sizes, prices, strict=True)]
            pickups = self.sites[: self.rng.randint(1, 2)]
            roles += [dict(contract=name, site=site, role="pickup") for site in pickups]
            drops = [site for site in self.sites[1:-1] if self.chance(0.6)] + self.sites[-1:]
            roles += [dict(contract=name, site=site, role="drop") for site in drops]
        return dict(contracts=contracts, contract_steps=steps, contract_sites=roles)
