"""A plan in the terms of its case: names as enums and dates as period numbers, with what several measures share."""

from functools import cached_property

import polars as pl

from ...planner.case.case import Case
from ...planner.case.recipes import components_used
from ...planner.frames.noise import Noise
from ...planner.frames.rows import CELL
from ...planner.frames.tolerance import positive
from ...planner.result import Tables
from ...planner.review.orders.goods import base_units
from ...schemas.dataset import Dataset
from ...schemas.declarations.results import RESULTS

PAIR = ["site", "item"]


class Planned:
    """Indexing by name gives a result table. `case` has the inputs."""

    def __init__(self, dataset: Dataset, tables: Tables) -> None:
        self.case = Case(dataset)
        self.units = self.case.encode(base_units(dataset))
        self._tables = {name: self.case.encode(tables[name]) for name in RESULTS}

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self._tables[name]

    def with_unit(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Add the `unit` of each row's item."""
        if self.units.is_empty():
            return rows.with_columns(unit=pl.lit(None, pl.String))
        return rows.join(self.units, on="item", how="left", maintain_order="left")

    def add_up(self, rows: pl.DataFrame) -> float | None:
        """The rows' total `quantity`, or None if their items are in several units."""
        items = rows.filter(positive()).select("item").unique()
        return float(rows["quantity"].sum()) if self.with_unit(items)["unit"].n_unique() <= 1 else None

    @cached_property
    def noise(self) -> Noise:
        """The rounding that the audit forgave, so that a quantity on the edge of a price gets the same one here."""
        return Noise(self.case, self._tables)

    @cached_property
    def moves(self) -> pl.DataFrame:
        """All that leaves `origin` on `date` and reaches `destination` on `arrive_date`, by whatever means."""
        ways = [
            self["shipments"].with_columns(date="depart_date"),
            self["tours"].filter(positive()).with_columns(origin="depot", destination="site", arrive_date="date"),
            self["contract_moves"].with_columns(date="pickup_date", arrive_date="delivery_date"),
        ]
        return pl.concat(
            rows.select("origin", "destination", "item", "date", "arrive_date", "quantity") for rows in ways
        )

    @cached_property
    def outflows(self) -> dict[str, pl.DataFrame]:
        """The four ways in which goods leave a stock, each with a site, item, date and quantity."""
        ways = {
            "sent": self.moves.with_columns(site="origin"),
            "consumed": components_used(self.case, self["production"]),
            "served": self["fulfilment"].drop_nulls("served_date").with_columns(date="served_date"),
            "waste": self["waste"],
        }
        return {way: rows.select(*CELL, "quantity") for way, rows in ways.items()}
