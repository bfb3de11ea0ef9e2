"""A batch of orders, and what an export needs of the place that it goes to."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

import polars as pl

# What a target remembers of each order that it was sent, even once the ERP has taken it.
RECEIPT = pl.Schema(
    {
        "order_id": pl.String,
        "start_date": pl.Date,
        "arrive_date": pl.Date,
        "quantity": pl.Float64,
        "value": pl.Float64,
        "batch": pl.String,
    }
)


@dataclass(frozen=True, eq=False)
class Batch:
    """Orders that are handed over together, and where to.

    One that `was_there` was not sent now, but found at the target. `differing` are the ids in it that had been
    approved with another quantity or start than the target has.
    """

    name: str
    target: str
    orders: pl.DataFrame
    was_there: bool = False
    differing: tuple[str, ...] = ()


class Arrival(Enum):
    ARRIVED = auto()
    NOT_ARRIVED = auto()
    UNKNOWN = auto()


class TargetError(Exception):
    """A target cannot be reached, or refuses. The message says why, and holds no secret."""

    def __init__(self, message: str, may_pass: bool = False) -> None:
        super().__init__(message)
        self.may_pass = may_pass


class Target(Protocol):
    """Somewhere that an ERP takes orders from. Each method may raise TargetError."""

    @property
    def name(self) -> str:
        """What is recorded of it, and finds it again after a kill. It holds no secret."""
        ...

    @property
    def details(self) -> dict[str, str]:
        """What else it takes to finish a batch as it was begun."""
        ...

    def held(self, ids: pl.Series) -> pl.DataFrame:
        """Rows of RECEIPT for those of these orders that it has been sent."""
        ...

    def prepare(self, batch: Batch) -> None:
        """Do all that can be done unseen, and fail now if delivering would."""

    def deliver(self, batch: Batch) -> None:
        """Make a prepared batch visible, in one step."""

    def arrival(self, batch: Batch) -> Arrival:
        """Whether a batch that was prepared has been delivered."""
        ...


def batch_of(sent: pl.DataFrame) -> Batch:
    """The batch that these rows of `decisions` are in, with the columns that the ERP gets."""
    orders = sent.select(
        *("order_id", "kind", "origin", "destination", "via", "item", "start_date", "arrive_date", "quantity", "unit"),
        value=(pl.col("quantity") * pl.col("unit_value")).round_sig_figs(12),
        approved_by="decided_by",
        approved_at=pl.col("decided_at").dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        network="network",
        batch="batch",
    )
    return Batch(sent["batch"][0], sent["target"][0], orders.sort("start_date", "kind", "order_id"))
