"""A warehouse that follows the latest plan, and keeps its own books without any of the code under test."""

import random
from collections import Counter
from dataclasses import dataclass

from support.cases import START, dataset, day

SHOPS = ("North", "South")
ITEMS = ("tea", "jam")
HORIZON = 6
NETWORK = dict(
    supply="site,item,unit_cost,capacity,lead_time\nMill,tea,1,25,1\nMill,jam,1,40,2",
    lanes="origin,destination,lead_time,unit_cost\nMill,North,1,1\nMill,South,2,1",
    policies="holding_cost,backlog_cost\n0.1,100",
)


@dataclass(frozen=True)
class Habits:
    """What a company's export holds."""

    sales: bool = False
    shipments: bool = False
    order_numbers: bool = False
    backlog: bool = False
    overdue_orders: bool = False


@dataclass
class Load:
    number: int
    origin: str | None
    destination: str
    item: str
    due: int
    quantity: float
    is_planned: bool = True


class Company:
    """Days are numbers. `surprised` says that something has happened that the last plan could not know."""

    def __init__(self, seed, habits):
        self.draw = random.Random(seed)
        self.habits = habits
        self.today = 0
        self.surprised = False
        pairs = [(shop, item) for shop in SHOPS for item in ITEMS]
        self.stock = Counter({pair: self.draw.randint(0, 25) for pair in [*pairs, ("Mill", "tea"), ("Mill", "jam")]})
        self.counts = {pair: (0, quantity) for pair, quantity in self.stock.items()}
        self.orders = {(*pair, when): self.draw.randint(1, 20) for pair in pairs for when in range(14 + HORIZON)}
        self.owed = Counter()
        self.loads = []
        self.sent = 0
        for number in range(6):
            self._send(None, *self.draw.choice(pairs), 2 * number + 1, 21 + number, is_planned=False)

    def live_a_day(self, plan):
        now = day(self.today)
        for row in plan["production"].filter(date=now).iter_rows(named=True):
            self._send(None, row["site"], row["item"], (row["ready_date"] - START).days, row["quantity"])
        for row in plan["shipments"].filter(depart_date=now).iter_rows(named=True):
            self.stock[row["origin"], row["item"]] -= row["quantity"]
            due = (row["arrive_date"] - START).days
            self._send(row["origin"], row["destination"], row["item"], due, row["quantity"])
        self._receive()
        self._sell()
        assert min(self.stock.values()) > -1e-6, "The plan sent goods that were not there."
        self.today += 1

    def change_orders(self):
        for key in self.draw.sample([key for key in self.orders if key[2] >= self.today], 6):
            self.orders[key] = self.draw.randint(1, 30)

    def recount(self):
        """A count finds a few units missing. Unless the export lists its shipments, one shop is counted at a time."""
        knows_what_is_owed = self.habits.backlog or self.habits.overdue_orders or not self.surprised
        if not knows_what_is_owed:
            return
        sites = (*SHOPS, "Mill") if self.habits.shipments else (self.draw.choice(SHOPS),)
        for pair in (pair for pair in self.stock if pair[0] in sites):
            self.stock[pair] = max(0, self.stock[pair] - self.draw.randint(0, 2))
            self.counts[pair] = (self.today, self.stock[pair])

    def export(self, typo=False):
        counts = [dict(site=s, item=i, date=day(when), quantity=q) for (s, i), (when, q) in self.counts.items()]
        return dataset(
            dict(as_of=day(self.today), horizon=HORIZON, method="exact", workers=1),
            past_demand="owed" if self.habits.overdue_orders else "history",
            stock=counts,
            demand=self._demand(typo),
            in_transit=self._in_transit(),
            backlog=self._backlog() if self.habits.backlog else [],
            **NETWORK,
        )

    def books(self):
        coming = Counter()
        owed = Counter()
        for load in self.loads:
            coming[load.destination, load.item] += load.quantity
        for (site, item, _), quantity in self.owed.items():
            owed[site, item] += quantity
        return {"stock": self.stock, "in_transit": coming, "backlog": owed}

    def _send(self, *facts, is_planned=True):
        self.sent += 1
        self.loads.append(Load(self.sent, *facts, is_planned))

    def _receive(self):
        for load in [load for load in self.loads if load.due == self.today]:
            if not load.is_planned and self.draw.random() < 0.5:
                load.due += self.draw.randint(1, 3)
                self.surprised = True
            else:
                self.stock[load.destination, load.item] += load.quantity
                self.loads.remove(load)

    def _sell(self):
        for key in [key for key in self.orders if key[2] == self.today]:
            if self.habits.sales and self.draw.random() < 0.3:
                self.orders[key] = self.draw.randint(0, 25)
                self.surprised = True
            self.owed[key] = self.orders[key]
        for key in sorted(self.owed):
            served = min(self.owed[key], self.stock[key[:2]])
            self.stock[key[:2]] -= served
            self.owed[key] -= served
        self.owed = Counter({key: quantity for key, quantity in self.owed.items() if quantity > 1e-9})

    def _demand(self, typo):
        rows = {key: quantity for key, quantity in self.orders.items() if key[2] >= self.today or self.habits.sales}
        if self.habits.overdue_orders:
            rows |= self.owed
        elif self.today:
            stray = ("North", "tea", self.today - 1)
            rows[stray] = self.orders[stray]
        if typo:
            rows["South", "jam", self.today + 3] *= 100
        return [dict(site=s, item=i, date=day(when), quantity=q) for (s, i, when), q in rows.items()]

    def _backlog(self):
        nothing = {("North", "tea", -1): 0}
        return [
            dict(site=s, item=i, due_date=day(due), quantity=q) for (s, i, due), q in (self.owed or nothing).items()
        ]

    def _in_transit(self):
        listed = [load for load in self.loads if self.habits.shipments or not load.is_planned]
        # An order that is always open keeps the table from ever being empty, which would mean that it is not kept.
        standing = dict(destination="Mill", item="tea", arrive_date=day(99), quantity=0)
        return [standing, *map(self._row, listed)]

    def _row(self, load):
        order = f"PO{load.number}" if self.habits.order_numbers else None
        route = dict(origin=load.origin, destination=load.destination, item=load.item)
        return route | dict(arrive_date=day(load.due), quantity=load.quantity, order=order)
