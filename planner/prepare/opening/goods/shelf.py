"""The batches of one perishable item at one site, period by period. A batch is known by the period it expires in."""

from collections import defaultdict
from dataclasses import dataclass, field

from .transit import NOISE

Batches = dict[int, float]


@dataclass
class Receipt:
    """Goods of one batch that came in a period. `free` is the part that no planned move needs."""

    period: int
    expiry: int
    free: float


@dataclass
class Period:
    """What is known of a period before its demand is served."""

    first_usable: int | None = None
    freshest_served_by_plan: int | None = None
    moved: Batches = field(default_factory=lambda: defaultdict(float))
    receipts: list[Receipt] = field(default_factory=list)
    left_by_plan: Batches = field(default_factory=lambda: defaultdict(float))


class Shelf:
    """First `receive` and `reserve` for all periods. Then `open`, `serve` and `close` each in turn."""

    def __init__(self) -> None:
        self.periods: dict[int, Period] = defaultdict(Period)
        self.on_hand: Batches = defaultdict(float)
        self._free: Batches = defaultdict(float)
        self._receipts: dict[int, list[Receipt]] = defaultdict(list)

    def receive(self, t: int, expiry: int, quantity: float) -> None:
        receipt = Receipt(t, expiry, quantity)
        self._receipts[expiry].append(receipt)
        self.periods[t].receipts.append(receipt)
        self.periods[t].moved[expiry] += quantity

    def reserve(self, t: int, expiry: int | None, quantity: float) -> float:
        """Set goods aside for a move, from that batch or else from any, oldest first. Returns what is missing."""
        for batch in sorted(self._receipts) if expiry is None else [expiry]:
            there = [receipt for receipt in self._receipts[batch] if receipt.period <= t <= batch]
            # The last to come go first, which leaves the most for the demand before.
            for receipt in sorted(there, key=lambda receipt: -receipt.period):
                taken = min(quantity, receipt.free)
                receipt.free -= taken
                self.periods[t].moved[batch] -= taken
                quantity -= taken
        return quantity

    def open(self, t: int) -> float:
        """Carry out the period's moves. Returns how much may serve its demand."""
        for expiry, quantity in self.periods[t].moved.items():
            self.on_hand[expiry] += quantity
        for receipt in self.periods[t].receipts:
            self._free[receipt.expiry] += receipt.free
        return sum(self._free[expiry] for expiry in self._usable(t))

    def serve(self, t: int, quantity: float) -> Batches:
        """The batches that serve this much, the oldest usable first.

        A plan may pass over an old batch, as when letting it expire saves room. It is followed as far as it served.
        """
        period = self.periods[t]
        freshest = period.freshest_served_by_plan
        usable = self._usable(t)
        as_planned = [expiry for expiry in usable if freshest is not None and expiry <= freshest]
        served: Batches = defaultdict(float)
        for batches, spared in ((as_planned, period.left_by_plan), (usable, {})):
            for expiry in batches:
                taken = min(quantity, self._free[expiry], self.on_hand[expiry] - spared.get(expiry, 0))
                if taken > NOISE:
                    served[expiry] += taken
                    self._free[expiry] -= taken
                    self.on_hand[expiry] -= taken
                    quantity -= taken
        return served

    def close(self, t: int) -> float:
        """Write off what has expired by the period's end, and return how much that is."""
        expired = [expiry for expiry in self.on_hand if expiry <= t]
        return sum(self.on_hand.pop(expiry) for expiry in expired)

    def _usable(self, t: int) -> list[int]:
        first = self.periods[t].first_usable
        return sorted(expiry for expiry in self.on_hand if expiry >= (t if first is None else first))
