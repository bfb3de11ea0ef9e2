"""Tiny valid cases that mix every rule at random. The same seed gives the same case.

They are those of `support.random_cases`, with processes, resources, shelf life, tariffs and opening hours laid over.
"""

from itertools import combinations, permutations, product

from lanewise.schemas.timeline import Timeline
from support.cases import dataset
from support.random_cases import Draw

PROCESSES = ("new", "old")
RESOURCES = ("line", "crew")


def plant_parts(seed, routing=False):
    """The keyword arguments of `support.cases.dataset` and `write_source`. With `routing`, there are vehicles too."""
    return _PlantDraw(f"plant {seed}", routing).case()


def plant_dataset(seed, routing=False, **settings):
    return dataset(**plant_parts(seed, routing) | settings)


def uneven_dataset(seed, **settings):
    """A plant with daily tables, planned in days, then weeks, and perhaps then months."""
    return dataset(**_UnevenDraw(f"uneven {seed}").case() | settings)


class _PlantDraw(Draw):
    def tables(self):
        parts = super().tables()
        parts["supply"] += self.alternatives(parts["supply"])
        self.ways = list(dict.fromkeys((row["site"], row["item"], row.get("process")) for row in parts["supply"]))
        parts["recipes"] += self.local_recipes()
        parts |= self.terms_of_supply() | self.resources()
        parts["freight_rates"] = [rate for lane in self.few(0.4, self.lanes) for rate in self.tariff(lane)]
        self.working_days = self.period == "day" and self.chance(0.35)
        if self.working_days:
            parts["closures"] += [self.holiday(day) for day in self.few(2, self.days())]
        self.fair_share = self.chance(0.25)
        if self.fair_share:
            parts["demand"] += self.rivals(parts["demand"][0])
        if self.chance(0.55):
            self.let_expire(parts)
        if self.routing:
            parts["vehicle_sites"] = [row | self.opening_hours(row["role"]) for row in parts["vehicle_sites"]]
            parts["firm_deliveries"] = self.firm_deliveries(parts)
        return parts

    def settings(self):
        return super().settings() | dict(working_days=self.working_days, fair_share=self.fair_share)

    def alternatives(self, supply):
        sources = dict.fromkeys((row["site"], row["item"]) for row in supply)
        return [
            dict(site=site, item=item, process=process, unit_cost=self.rng.choice([0.5, 1.5, 3]))
            | self.some(0.4, capacity=[6, 10], setup_cost=[4, 12], lead_time=[1, 2])
            | self.some(0.15, committed=[3], lot_size=[2, 3], min_quantity=[5], unit_hours=[0.5], date=self.days())
            for (site, item), process in self.few(0.6, product(sources, PROCESSES), 3)
        ]

    def scopes(self, item):
        """The keys by which a row can apply to some process of the item."""
        ways = [(site, process) for site, made, process in self.ways if made == item]
        keys = (key for site, process in ways for key in product([None, site], [None, process]))
        return [dict(site=site, process=process) for site, process in dict.fromkeys(keys)]

    def local_recipes(self):
        lines = [
            dict(item=item, component=component) | scope
            for component, item in combinations(self.items, 2)
            for scope in self.scopes(item)
            if any(scope.values())
        ]
        return [line | dict(quantity=self.rng.choice([0, 0.5, 1, 2])) for line in self.few(0.45, lines)]

    def some_processes(self, probability):
        """Keys of a site and an item, for one of its processes or for all."""
        keys = dict.fromkeys((site, item, named) for site, item, process in self.ways for named in (None, process))
        return [dict(site=site, item=item, process=process) for site, item, process in self.few(probability, keys, 3)]

    def terms_of_supply(self):
        outputs = [
            dict(item=item, by_product=other) | scope
            for item, other in permutations(self.items, 2)
            for scope in self.scopes(item)
        ]
        return dict(
            by_products=[row | dict(quantity=self.rng.choice([0.25, 0.5, 1])) for row in self.few(0.35, outputs)],
            price_breaks=[
                key | dict(from_quantity=start, unit_cost=cost)
                for key in self.some_processes(0.4)
                for start, cost in self.rng.sample([(4, 1.8), (7, 0.9), (13, 0.4)], self.rng.randint(1, 2))
            ],
            firm_production=[
                dict(site=site, item=item, process=process, date=day, quantity=self.amount())
                for (site, item, process), day in self.few(0.25, product(self.ways, self.days()))
            ],
        )

    def resources(self):
        uses = [
            key
            | dict(resource=resource, unit_hours=self.rng.choice([0.25, 0.5, 1]))
            | self.some(0.4, setup_hours=[1, 3])
            for key in self.some_processes(0.55)
            for resource in self.rng.sample(RESOURCES, self.rng.randint(1, 2))
        ]
        resources = []
        for site, resource in dict.fromkeys((use["site"], use["resource"]) for use in uses):
            key = dict(site=site, resource=resource)
            overtime = self.some(0.45, overtime_hours=[2, 5], overtime_cost=[1, 6])
            resources.append(key | dict(hours=self.rng.choice([3, 6, 10])) | overtime)
            resources += [key | dict(date=day, hours=self.rng.choice([0, 4])) for day in self.few(0.25, self.days(), 1)]
        return dict(resources=resources, resource_use=uses)

    def tariff(self, lane):
        bands = [(0, 5, 2), (5, 12, 1.2), (12, 25, 0.6)]
        return [
            lane | dict(from_weight=low, rate=rate) | self.some(0.5, to_weight=[high], min_charge=[3, 8])
            for low, high, rate in self.rng.sample(bands, self.rng.randint(1, 3))
        ]

    def holiday(self, day):
        return dict(date=day) | self.some(0.6, site=self.sites, activity=["receive", "supply"])

    def rivals(self, order):
        """Other sites want the same goods, and much of them, so that there is a shortage to share."""
        others = [site for site in self.sites if site != order["site"]]
        return [order | dict(site=site, quantity=self.amount() + 8) for site in self.few(2, others)]

    def let_expire(self, parts):
        perishable = self.rng.sample(self.items, self.rng.randint(1, len(self.items)))
        for row in parts["items"]:
            if row["item"] in perishable:
                row["shelf_life"] = self.rng.choice([0, 1, 1, 2, 2, 3, 30])
        for row in parts["policies"]:
            row |= self.some(0.3, min_life=[0, 1, 1, 2], waste_cost=[0.5, 4])
        parts["stock"] += [
            dict(site=site, item=item, quantity=self.amount())
            for site, item in self.few(0.6, product(self.sites, perishable))
        ]
        for row in parts["stock"] + parts["in_transit"]:
            if row["item"] in perishable and self.chance(0.7):
                row["expiry_date"] = self.rng.choice(self.days(first=-1, beyond=2))

    def opening_hours(self, role):
        if role == "depot":
            return self.some(0.35, earliest_hour=[1, 3], latest_hour=[8, 11])
        opens = self.rng.choice([0, 2, 4, 6])
        return self.some(0.45, earliest_hour=[opens], latest_hour=[opens + 1, opens + 3]) | self.some(
            0.2, stop_hours=[0, 1.5]
        )

    def firm_deliveries(self, parts):
        by_tour = [
            dict(vehicle=depot["vehicle"], depot=depot["site"], site=stop["site"])
            for depot, stop in permutations(parts["vehicle_sites"], 2)
            if (depot["role"], stop["role"]) == ("depot", "stop")
            if depot["vehicle"] == stop["vehicle"] and depot["site"] != stop["site"]
        ]
        drops = (row for row in parts["contract_sites"] if row["role"] == "drop")
        by_contract = [dict(contract=row["contract"], site=row["site"]) for row in drops]
        return [
            way | dict(item=item, date=day, quantity=self.amount())
            for way, item, day in self.few(0.25, product(by_tour + by_contract, self.items, self.days()))
        ]


class _UnevenDraw(_PlantDraw):
    def __init__(self, seed):
        super().__init__(seed, routing=False)
        self.period = "day"
        self.horizon = self.rng.randint(12, 26)
        self.timeline = Timeline(self.timeline.as_of, "day", self.horizon)

    def settings(self):
        return super().settings() | dict(weekly_after=self.rng.randint(1, 3), monthly_after=self.rng.choice([None, 8]))

    def tariff(self, lane):
        return [band | dict(to_weight=None) for band in super().tariff(lane)]

    def let_expire(self, parts):
        super().let_expire(parts)
        for row in parts["items"]:
            if "shelf_life" in row:
                row["shelf_life"] += self.rng.choice([0, 6, 13])
