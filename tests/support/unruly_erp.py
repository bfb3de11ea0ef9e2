"""An ERP that takes exported orders and does with them what real ones do. It keeps its own books."""

import random
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta

from support.cases import START, day

DAYS = 14
LEAD_TIMES = {"day": dict(buy=2, make=2, ship=1), "week": dict(buy=1, make=1, ship=0)}
SHELF = ("Shop", "pump")


@dataclass(eq=False)
class Line:
    order_id: str
    number: str
    reference: str | None
    kind: str
    origin: str | None
    destination: str
    item: str
    due: date
    quantity: float
    started: bool = False

    @property
    def draws(self):
        return {"make": ("Works", "motor"), "ship": ("Works", "pump")}.get(self.kind)


class UnrulyErp:
    """The works buys motors, makes a pump of each, and ships it to the shop. `mishaps` counts what went wrong."""

    def __init__(self, seed, period, counts_daily):
        self.draw = random.Random(seed)
        self.period = period
        self.counts_daily = counts_daily
        self.today = START
        self.stock = Counter({("Works", "motor"): 40, ("Works", "pump"): 40, SHELF: 10})
        self.first_count = dict(self.stock)
        self.demand = {day(number): 2 * self.draw.randint(2, 8) for number in range(DAYS + 14)}
        self.owed = 0
        self.lines = []
        self.mishaps = Counter()

    def source(self):
        lead = LEAD_TIMES[self.period]
        stock, counted = (self.stock, self.today) if self.counts_daily else (self.first_count, START)
        owed = [dict(site="Shop", item="pump", due_date=self.today - timedelta(1), quantity=self.owed)]
        return dict(
            as_of=self.today,
            period=self.period,
            horizon=9 if self.period == "day" else 5,
            supply=f"site,item,unit_cost,lead_time\nWorks,motor,1,{lead['buy']}\nWorks,pump,1,{lead['make']}",
            recipes="item,component,quantity\npump,motor,1",
            lanes=f"origin,destination,lead_time,unit_cost\nWorks,Shop,{lead['ship']},1",
            policies="site,holding_cost,backlog_cost\nWorks,0.1,\nShop,0.2,50",
            stock=[dict(site=site, item=item, quantity=held, date=counted) for (site, item), held in stock.items()],
            demand=[dict(site="Shop", item="pump", date=when, quantity=units) for when, units in self.demand.items()],
            backlog=owed if self.counts_daily else [],
            in_transit=[self._row(line) for line in self.lines],
        )

    def open_orders(self, started):
        """By site and item. A purchase is under way from the moment it is placed."""
        totals = Counter()
        for line in self.lines:
            totals[line.destination, line.item] += line.quantity * (line.started == started)
        return totals

    def take(self, orders):
        for order in orders.iter_rows(named=True):
            facts = (order[name] for name in ("kind", "origin", "destination", "item", "arrive_date", "quantity"))
            line = Line(order["order_id"], order["order_id"], None, *facts, started=order["kind"] == "buy")
            if self._happens("renumbered", 0.5):
                line.number = f"45{self.mishaps['renumbered']:05}"
                line.reference = self.draw.choice([line.order_id, None])
            self.lines.append(line)
            if line.quantity >= 2 and self._happens("split", 0.3):
                line.quantity /= 2
                self.lines.append(replace(line, due=self._later(line.due, 1)))

    def live_a_day(self, unmet):
        """`unmet` are the orders that the plan could not meet in full, which nobody starts."""
        self._receive()
        for line in self.lines:
            if not line.started and line.order_id not in unmet:
                self._start(line)
        self._receive()
        self.owed += self.demand[self.today]
        served = min(self.owed, self.stock[SHELF])
        self.stock[SHELF] -= served
        self.owed -= served
        self.today += timedelta(1)
        self.demand[self.today + timedelta(1)] += self.draw.choice([0, 4, 10])

    def _start(self, line):
        ready = self._later(self.today, LEAD_TIMES[self.period][line.kind])
        is_early = self._first_day(ready) < self._first_day(line.due)
        if is_early or self.stock[line.draws] < line.quantity - 1e-6 or self._happens("unstarted", 0.3):
            return
        self.stock[line.draws] -= line.quantity
        line.started = True
        line.due = max(ready, line.due)
        if line.due > self.today and self._happens("short", 0.25):
            line.quantity *= 0.75

    def _receive(self):
        for line in [line for line in self.lines if line.started and line.due <= self.today]:
            if self._happens("late", 0.25):
                line.due = self.today + timedelta(self.draw.randint(1, 2))
            else:
                self.stock[line.destination, line.item] += line.quantity
                self.lines.remove(line)

    def _happens(self, mishap, chance):
        """Each kind does at its first opportunity, and from then on by chance."""
        happens = self.draw.random() < chance or not self.mishaps[mishap]
        self.mishaps[mishap] += happens
        return happens

    def _first_day(self, when):
        return when - timedelta(when.weekday()) if self.period == "week" else when

    def _later(self, when, periods):
        return max(when, self._first_day(when) + timedelta(periods * (7 if self.period == "week" else 1)))

    def _row(self, line):
        place = dict(origin=line.origin, destination=line.destination, item=line.item)
        numbers = dict(order=line.number, reference=line.reference)
        return place | numbers | dict(arrive_date=line.due, quantity=line.quantity, started=line.started)
