"""Today's opening state, from the last count and the plans since."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.problems import InputError, Problem, counted, listed, shown
from .carried import delivered, firm_deliveries, vehicles
from .course import Course
from .demand.begun import still_wanted
from .demand.owed import after_count
from .demand.recalled import received_this_period, wanted_this_period
from .goods.transit import unlisted
from .opened import Opened, as_given, as_opened
from .record.counts import counted_on, newest_counts
from .record.record import Record
from .record.words import units


def without_history(dataset: Dataset) -> Dataset:
    """As `as_counted`. Raises InputError for an older count, as there is no plan to roll it forward with."""
    if (day := counted_on(dataset)) < dataset.timeline.day(0):
        fix = f"Give the stock as of {dataset.settings.as_of}. Only `lanewise run` can roll an older count forward."
        raise InputError([Problem("stock", None, "date", f"some stock was counted on {day}", fix)])
    return as_counted(dataset)


def as_counted(dataset: Dataset) -> Dataset:
    """For counts that all fall in the first period: only an older count of the same site and item has to go."""
    if not (warnings := list(_superseded(dataset))):
        return dataset
    return _opened(dataset, {"stock": newest_counts(dataset)}, warnings)


def recounted(dataset: Dataset, last_plan: Record) -> Dataset:
    """As `as_counted`, with what the last plan left owed, and a warning of goods that the source seems to forget."""
    backlog = after_count(dataset, last_plan)
    backlog = replace(backlog, carried=_still_named(dataset, backlog.carried))
    warnings = list(backlog.warnings())
    if (forgotten := unlisted(dataset, last_plan)).height:
        warnings.append(
            f"The last plan has {units(forgotten)} on their way, but the source has no in_transit rows for them, "
            "so this plan does not count on them. List them in in_transit, or they may be ordered again."
        )
    return _opened(as_counted(dataset), {"backlog": backlog.rows} if backlog.carried.height else {}, warnings)


def with_days_gone_by(opened: Dataset, wanted: Mapping[str, pl.DataFrame], last_in_transit: pl.DataFrame) -> Dataset:
    """Inside a week or month, put back what the source has dropped of the days since the count."""
    source = opened.replace(None, stock=as_given(opened, "stock"))
    dropped = {name: wanted_this_period(source, name, rows) for name, rows in wanted.items()}
    dropped["in_transit"] = received_this_period(source, last_in_transit)
    dropped = {name: _still_named(opened, rows) for name, rows in dropped.items()}
    tables = {name: pl.concat([opened[name], rows], how="diagonal") for name, rows in dropped.items() if rows.height}
    period = opened.timeline.period
    warnings = [
        f"{name}: {units(dropped[name])}, due this {period} since the count, are no longer in the source. "
        f"The plan starts from the count, so they are put back. A count dated {opened.settings.as_of} avoids this."
        for name in tables
    ]
    return _opened(opened, tables, warnings)


def from_count_on(opened: Dataset) -> Dataset:
    """Inside a week or month, leave out the demand of the days before a dated count, which has met it."""
    timeline = opened.timeline
    if not (as_given(opened, "stock")["date"] > timeline.day(0)).any():
        return opened
    tables, gone = still_wanted(opened)
    if gone.is_empty():
        return opened
    warning = f"{units(gone)} were wanted this {timeline.period} before the stock was counted, and are history."
    if opened.settings.past_demand == "history":
        warning += ' If orders of those days are still to be served, set past_demand = "owed".'
    return _opened(opened, tables, [warning])


def rolled_forward(dataset: Dataset, record: Record, course: Course) -> Opened:
    """The dataset with the stock, arrivals and backlog that the `course` of the plans on `record` has left."""
    counted_today = newest_counts(dataset).filter(pl.col("date") >= dataset.timeline.day(0))
    rolled = course.stock.join(counted_today, on=["site", "item"], how="anti")
    stock = pl.concat([counted_today.select(rolled.columns), rolled])
    tables = {
        # Rows of zero stay: they may be all that names an item.
        "stock": stock.with_columns(date=dataset.settings.as_of),
        "in_transit": course.in_transit,
        "backlog": course.backlog.rows,
        "delivered": delivered(dataset, record, course.arrived),
        "vehicles": vehicles(dataset, record),
        "firm_deliveries": firm_deliveries(dataset, record),
    }
    known = {name: _still_named(dataset, rows) for name, rows in tables.items()}
    warnings = [*_superseded(dataset), *_account(dataset, record, course)]
    if any(
        tables[name]["quantity"].sum() > known[name]["quantity"].sum() for name in ("stock", "in_transit", "backlog")
    ):
        warnings.append("Goods or backlog from earlier plans were left out, as their site or item is no longer listed.")
    return _opened(_as_source(dataset), known, warnings)


def _as_source(dataset: Dataset) -> Dataset:
    """A backtest makes each day's source from the dataset opened the day before."""
    return Dataset(**{field.name: getattr(dataset, field.name) for field in fields(Dataset)})


def _opened(dataset: Dataset, tables: dict[str, pl.DataFrame], warnings: list[str]) -> Opened:
    """The dataset may have been opened in part already."""
    opened = as_opened(dataset)
    given = {name: dataset[name] for name in tables} | dict(opened.given)
    opened = replace(opened, given=given, counted_on=opened.counted_on or counted_on(dataset)).replace(None, **tables)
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
    timeline = dataset.timeline
    day = counted_on(dataset)
    yield (
        f"Stock counted on {day} was rolled forward through {counted(record.spans.height, 'published plan')}, "
        "on the assumption that their shipments and production went as planned."
    )
    days = newest_counts(dataset).filter(pl.col("date") < timeline.day(0))
    if days.filter(pl.col("date") != timeline.first_day(timeline.period_of(pl.col("date")))).height:
        yield f"A stock count dated inside a {timeline.period} is taken to hold the orders planned before its day."
    if course.recalled.height:
        yield (
            f"The source no longer lists {units(course.recalled)} of the demand since the count, so they are taken "
            "to have been wanted as last reported. For demand that was cancelled, give a row of 0."
        )
    yield from _account_of_arrivals(course)
    if course.waste.height:
        yield f"{units(course.waste)} have expired since {day}, and are no longer in stock."
    yield from course.backlog.warnings()
    if missed := course.missed["quantity"].sum():
        yield f"{missed:,.10g} units of demand since {day} went unserved and are no longer owed."
    if course.overdrawn.height:
        site, item, quantity = course.overdrawn.sort("quantity").row(-1)
        yield (
            f"The plans took {quantity:,.10g} more of '{shown(item)}' from '{shown(site)}' than its count allows "
            f"({counted(course.overdrawn.height, 'such case')} in all). Count that site and those it supplies again."
        )


def _account_of_arrivals(course: Course) -> Iterator[str]:
    if course.received.height:
        yield (
            f"in_transit: {units(course.received)} are past their date, and are taken to have arrived. "
            "If they have not, give them a new date."
        )
    if course.late.height:
        yield f"in_transit: {units(course.late)} were due but seem to be still on their way, so they are not in stock."
    if course.shrunk.height:
        yield (
            f"in_transit: {units(course.shrunk)} are no longer open, though they were not yet due: "
            f"{listed(course.shrunk['order'].unique(maintain_order=True))}. They are taken to have been struck off, "
            "and are not in stock. If they came early, count the stock again."
        )
    if course.doubtful.height:
        yield (
            f"in_transit: {units(course.doubtful)} are taken to be new orders, and those that were due to have "
            "arrived. If they are the same goods, they are counted twice. An order column tells them apart."
        )
