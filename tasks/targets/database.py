"""A PostgreSQL database that gets the rows of each batch in one transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl

from ...schemas.problems import InputError
from ...sources.errors import SourceUnavailable
from ...sources.sql import write_orders
from ...sources.sql.secrets import redact
from ...warehouse.orders.targets import RECEIPT, Arrival, Batch, TargetError

_ARRIVALS = {True: Arrival.ARRIVED, False: Arrival.NOT_ARRIVED, None: Arrival.UNKNOWN}


@dataclass(frozen=True)
class Database:
    """`reference` names it as the setting `write_back` does."""

    reference: str

    @property
    def name(self) -> str:
        return redact(self.reference)

    @property
    def details(self) -> dict[str, str]:
        return {}

    def held(self, ids: pl.Series) -> pl.DataFrame:
        with _explained():
            return write_orders.written_orders(self.reference, ids.to_list(), RECEIPT)

    def prepare(self, batch: Batch) -> None:
        with _explained():
            write_orders.rehearse(self.reference, batch.name, batch.orders, RECEIPT)

    def deliver(self, batch: Batch) -> None:
        with _explained():
            write_orders.write(self.reference, batch.name, batch.orders, RECEIPT)

    def arrival(self, batch: Batch) -> Arrival:
        with _explained():
            return _ARRIVALS[write_orders.is_written(self.reference, batch.name)]


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problem = error.problems[0]
        raise TargetError(redact(f"{problem.message}. {problem.fix}")) from None
    except SourceUnavailable as error:
        raise TargetError(redact(str(error)), may_pass=True) from None
