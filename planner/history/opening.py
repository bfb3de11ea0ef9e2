"""Today's opening state, from the last count and the plans since."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ...schemas.dataset import Dataset
from ...schemas.problems import counted, shown
from .carried import delivered, vehicles
from .counts import counted_on, newest_counts
from .course import Course
from .opened import Opened
from .record import Record


def as_counted(dataset: Dataset) -> Dataset:
    """For counts that all fall in the first period: only an older count of the same site and item has to go."""
    if not (warnings := list(_superseded(dataset))):
        return dataset
    return _opened(dataset, {"stock": newest_counts(dataset)}, warnings)


def rolled_forward(dataset: Dataset, record: Record, course: Course) -> Opened:
    counted_today = newest_counts(dataset).filter(pl.col("date") >= dataset.calendar.day(0))
    rolled = course.stock.join(counted_today, on=["site", "item"], how="anti")
    stock = pl.concat([counted_today.select(rolled.columns), rolled])
    tables = {
        # Rows of zero stay: they may be all that names an item.
        "stock": stock.with_columns(date=dataset.settings.as_of),
        "in_transit": course.in_transit,
        "backlog": course.backlog,
        "delivered": delivered(dataset, record, course.arrived),
        "vehicles": vehicles(dataset, record),
    }
    known = {name: _still_named(dataset, rows) for name, rows in tables.items()}
    warnings = [*_superseded(dataset), *_account(dataset, record, course)]
    if any(
        tables[name]["quantity"].sum() > known[name]["quantity"].sum() for name in ("stock", "in_transit", "backlog")
    ):
        warnings.append("Goods or backlog from earlier plans were left out, as their site or item is no longer listed.")
    return _opened(dataset, known, warnings)


def _opened(dataset: Dataset, tables: dict[str, pl.DataFrame], warnings: list[str]) -> Opened:
    given = {name: dataset[name] for name in tables}
    opened = Opened(**vars(dataset) | {"given": given, "counted_on": counted_on(dataset)}).replace(None, **tables)
    return replace(opened, warnings=(*dataset.warnings, *warnings))


def _still_named(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    """Where `sites` or `items` lists the names, one that has been struck off since yesterday is gone."""
    for column, table, key in (("site", "sites", "site"), ("destination", "sites", "site"), ("item", "items", "item")):
        if column in rows.columns and dataset[table].height:
            rows = rows.filter(pl.col(column).is_in(dataset[table][key].implode()))
    return rows


def _superseded(dataset: Dataset) -> Iterator[str]:
    if count := dataset["stock"].height - newest_counts(dataset).height:
        yield f"stock: left out {counted(count, 'row')} whose site and item have a newer count."


def _account(dataset: Dataset, record: Record, course: Course) -> Iterator[str]:
    calendar, day = dataset.calendar, counted_on(dataset)
    yield (
        f"Stock counted on {day} was rolled forward through {counted(record.spans.height, 'published plan')}, "
        "on the assumption that their shipments and production went as planned."
    )
    days = newest_counts(dataset).filter(pl.col("date") < calendar.day(0))
    if days.filter(pl.col("date") != calendar.first_day(calendar.period_of(pl.col("date")))).height:
        yield f"A stock count dated inside a {calendar.period} was taken as that {calendar.period}'s opening stock."
    if not course.demand_is_current:
        yield "The source has no demand for some of the periods gone by, so what it last said of them was used."
    if missed := course.missed["quantity"].sum():
        yield f"{missed:,.10g} units of demand since {day} went unserved and are no longer owed."
    if course.overdrawn.height:
        site, item, quantity = course.overdrawn.sort("quantity").row(-1)
        yield (
            f"The plans took {quantity:,.10g} more of '{shown(item)}' from '{shown(site)}' than its count allows "
            f"({counted(course.overdrawn.height, 'such case')} in all). Count that site and those it supplies again."
        )
