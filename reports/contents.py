"""What a report says about a run, read from the warehouse. The page and the workbook both show this."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from ..schemas.calendar import Calendar
from ..schemas.dataset import Dataset
from ..warehouse.store import Warehouse
from .comparison import batch_of, overview
from .queries import QUERIES
from .words import first_period, label


@dataclass(frozen=True)
class Contents:
    """`run` is the run's row of `runs`; `tables` has each query's result, with `sites`, `items` and `scenarios`."""

    run: Mapping[str, Any]
    kpis: Mapping[str, float]
    previous_kpis: Mapping[str, float]
    tables: Mapping[str, pl.DataFrame]

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.run["as_of"], self.run["period"], self.run["horizon"])

    @property
    def first_period(self) -> str:
        return first_period(self.calendar, date.today())

    @property
    def notes(self) -> list[str]:
        lines = [*(self.run["notes"] or "").splitlines(), *(self.run["warnings"] or "").splitlines()]
        return [*lines, *(f"{label(topic)}: {note}" for topic, note in self.tables["explanation_notes"].rows())]


def read_contents(warehouse: Warehouse, run_id: str) -> Contents:
    kpis = warehouse.kpis(run_id)
    run = warehouse.query("SELECT * FROM runs WHERE run_id = $1", [run_id]).row(0, named=True)
    tables = {name: warehouse.query(sql, [run_id]) for name, sql in QUERIES.items()}
    dataset = warehouse.dataset(run_id)
    tables |= {"sites": _sites(dataset, tables["moves"]), "items": dataset.names("item").to_frame()}
    tables["scenarios"] = overview(warehouse, batch_of(warehouse, run_id))
    return Contents(run, kpis, _previous_kpis(warehouse, run), tables)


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


def _previous_kpis(warehouse: Warehouse, run: Mapping[str, Any]) -> Mapping[str, float]:
    published = "SELECT run_id FROM runs WHERE status = 'published' AND number < $1 AND network = $2"
    earlier = warehouse.query(f"{published} ORDER BY number DESC LIMIT 1", [run["number"], run["network"]])
    return warehouse.kpis(earlier.item()) if earlier.height and run["status"] != "scenario" else {}
