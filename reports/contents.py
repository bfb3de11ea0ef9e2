"""What a report says about a run, read from the warehouse. The page and the workbook both show this."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from ..schemas.dataset import Dataset
from ..schemas.problems import counted
from ..warehouse.connection import frame
from ..warehouse.reading import reading
from ..warehouse.store import Warehouse
from .comparison import batch_of, overview
from .headline import Headline, read_headline
from .queries import QUERIES
from .words import first_period, label


@dataclass(frozen=True)
class Contents:
    """`tables` has each query's result, with `sites`, `items` and `scenarios`."""

    headline: Headline
    tables: Mapping[str, pl.DataFrame]

    @property
    def first_period(self) -> str:
        return first_period(self.headline.timeline, date.today())

    @property
    def extent(self) -> str:
        sites = counted(self.tables["sites"].height, "site")
        items = counted(self.tables["items"].height, "item")
        return f"{self.headline.timeline.in_words}, {sites}, {items}"

    @property
    def notes(self) -> list[str]:
        run = self.headline.run
        lines = [*(run["notes"] or "").splitlines(), *(run["warnings"] or "").splitlines()]
        if first := self.headline.timeline.longer_from:
            lines.append(f"From {first}, a date is the first day of a longer period, and has the figures of all of it.")
        return [*lines, *(f"{label(topic)}: {note}" for topic, note in self.tables["explanation_notes"].rows())]


def read_contents(warehouse: Warehouse, run_id: str) -> Contents:
    headline = read_headline(warehouse, run_id)
    with reading(warehouse.path) as db:
        tables = {name: frame(db, sql, run_id) for name, sql in QUERIES.items()}
    dataset = warehouse.dataset(run_id)
    tables["sites"] = _sites(dataset, tables["moves"])
    tables["items"] = _items(dataset)
    tables["scenarios"] = overview(warehouse, batch_of(warehouse, run_id))
    return Contents(headline, tables)


def _items(dataset: Dataset) -> pl.DataFrame:
    items = dataset.names("item").to_frame().join(dataset["items"], on="item", how="left", maintain_order="left")
    return items.select("item", pl.col("volume").fill_null(1.0))


def _sites(dataset: Dataset, moves: pl.DataFrame) -> pl.DataFrame:
    def among(*columns: pl.Series) -> pl.Expr:
        return pl.col("site").is_in(pl.concat(column.unique() for column in columns).implode())

    role = (
        pl.when(among(dataset["supply"]["site"]))
        .then(pl.lit("supplier"))
        .when(among(moves["origin"]) | ~among(dataset["demand"]["site"], dataset["forecast"]["site"]))
        .then(pl.lit("hub"))
        .otherwise(pl.lit("customer"))
    )
    sites = dataset.names("site").to_frame().join(dataset["sites"], on="site", how="left", maintain_order="left")
    return sites.select("site", "latitude", "longitude", role=role)
