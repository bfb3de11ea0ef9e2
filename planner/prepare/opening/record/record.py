"""The plans that were in force since stock was last counted."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from .....schemas.dataset import Dataset
from .....schemas.timeline import Timeline
from ....result import Tables
from ..opened import as_given

# A plan's rows were acted on if this date came before the plan was replaced.
ACTED_ON = {
    "shipments": "depart_date",
    "trips": "date",
    "production": "date",
    "tours": "date",
    "contract_moves": "pickup_date",
    "resource_load": "date",
    "inventory": "date",
    "batches": "date",
    "waste": "date",
    "fulfilment": "due_date",
}
WANTED = ("demand", "forecast")
READ_BY_EACH = (
    "input_stock", "input_in_transit", "source_in_transit", "input_items", "input_recipes", "input_by_products",
)  # fmt: skip
READ_BY_FIRST = ("input_delivered", "source_backlog", "source_vehicles")


@dataclass(frozen=True)
class Record:
    """`spans` has a row for each plan, in order and without gaps: its first day (`plan`) and the next's (`until`).

    `tables` has the results that were acted on and the inputs named above, each with a `plan` column.
    Those in WANTED have instead the day of the run that `reported` them, and whether its plan was `superseded`.
    A move that was approved has its id in a column `order`. `order_ids` may name more orders that were handed out.
    `made_on` has, by a plan's first day, its `as_of`, which is later if its period had begun.
    """

    spans: pl.DataFrame
    tables: Mapping[str, pl.DataFrame]
    order_ids: Collection[str] = ()
    made_on: Mapping[date, date] = field(default_factory=dict)

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.tables[name]

    def of_first(self, name: str) -> pl.DataFrame:
        return self[name].filter(plan=self.spans["plan"][0]).drop("plan")

    def of_last(self, name: str) -> pl.DataFrame:
        return self[name].filter(plan=self.spans["plan"][-1]).drop("plan")

    def is_own_order(self) -> pl.Expr:
        """Whether a row's `order` is one of Lanewise's, come back from the ERP."""
        approved = [self[name]["order"] for name in ACTED_ON if "order" in self[name].columns]
        ids = pl.concat([pl.Series(list(self.order_ids), dtype=pl.String), *approved])
        return pl.col("order").is_in(ids.drop_nulls().implode()).fill_null(False)

    @classmethod
    def of_one(cls, dataset: Dataset, results: Tables, until: date) -> "Record":
        """The record of a single plan, followed up to that day."""
        start = dataset.timeline.day(0)
        tables = {name: results[name].filter(pl.col(column) < until) for name, column in ACTED_ON.items()}
        for name in (*READ_BY_EACH, *READ_BY_FIRST):
            version, table = name.split("_", 1)
            tables[name] = as_given(dataset, table) if version == "source" else dataset[table]
        marked = {name: rows.with_columns(plan=pl.lit(start)) for name, rows in tables.items()}
        for name in WANTED:
            marked[name] = dataset[name].filter(pl.col("date") < until).with_columns(reported=start, superseded=False)
        return cls(pl.DataFrame({"plan": [start], "until": [until]}), marked)


def in_periods(rows: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """Every date as a period number: 0 is today's, and the past is negative."""
    days = (name for name, dtype in rows.schema.items() if dtype == pl.Date)
    return rows.with_columns(timeline.period_of(pl.col(name)).alias(name) for name in days)


def in_days(rows: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """Every period number as that period's first day."""
    periods = (name for name in rows.columns if name.endswith("date"))
    return rows.with_columns(timeline.first_day(pl.col(name)).alias(name) for name in periods)
