"""How much of each limit on storage, production hours, transport and the fleet is used."""

from collections.abc import Iterator

import polars as pl

from ...planner.case.case import Case
from ...planner.case.scopes import scopes_of_senders, transport_limits
from ...planner.frames.rows import CELL, total
from ...schemas.declarations.breaches import STORAGE_LIMITS
from .groups import ratio
from .planned import Planned

_LIMIT = {"resource": pl.String, "site": pl.String, "region": pl.String, "mode": pl.String, "vehicle": pl.String}
_USE = {"date": pl.Date, "used": pl.Float64, "capacity": pl.Float64}


def capacity_use(plan: Planned, supplied: pl.DataFrame, by_lane: pl.DataFrame, driven: pl.DataFrame) -> pl.DataFrame:
    """The rows of `kpi_capacity`, with names and dates as they are stored."""
    case = plan.case
    limits = [*_storage(plan), *_production_hours(case, supplied), *_transport(case, by_lane), *_fleet(case, driven)]
    rows = pl.concat([pl.DataFrame(schema=_LIMIT | _USE), *map(case.decode, limits)], how="diagonal_relaxed")
    rows = rows.drop_nulls("capacity").with_columns(pl.col("used").fill_null(0)).sort(*_LIMIT, "date")
    return rows.with_columns(utilisation=ratio("used", "capacity"))


def _storage(plan: Planned) -> Iterator[pl.DataFrame]:
    closing = plan["inventory"].select(*CELL, "quantity")
    for limit in STORAGE_LIMITS:
        if plan.case.has("capacity", limit.name):
            # The peak is the opening stock and all that comes in, which is the closing stock and all that goes out.
            goods = [closing, *plan.outflows.values()] if limit.at_peak else [closing]
            rows = plan.case.with_items(pl.concat(goods))
            yield _against_capacity(plan.case, limit.name, rows.select("site", "date", used="volume"))


def _production_hours(case: Case, supplied: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if case.has("capacity", "production_hours"):
        yield _against_capacity(case, "production_hours", supplied.select("site", "date", used="hours"))


def _against_capacity(case: Case, limit: str, used: pl.DataFrame) -> pl.DataFrame:
    cells = case.site_limits(limit)
    cells = cells.join(total(used, ["site", "date"], "used"), on=["site", "date"], how="left")
    return cells.select("site", "date", "used", resource=pl.lit(limit), capacity=limit)


def _transport(case: Case, by_lane: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if not case.has("transport_capacity"):
        return
    cells = transport_limits(case)
    used = by_lane.join(scopes_of_senders(case), on=["origin", "mode"])
    used = used.group_by("scope", "date").agg(pl.col("volume", "trips").sum())
    cells = cells.join(used, on=["scope", "date"], how="left").rename({"origin": "site"})
    for amount in ("volume", "trips"):
        limit = f"max_{amount}"
        yield cells.select("site", "region", "mode", "date", resource=pl.lit(limit), used=amount, capacity=limit)


def _fleet(case: Case, driven: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if case.has("vehicles"):
        cells = (
            case["vehicles"].select("vehicle", capacity=pl.col("count").fill_null(1)).join(case.periods, how="cross")
        )
        used = driven.group_by("vehicle", "date").agg(used=pl.len())
        yield cells.join(used, on=["vehicle", "date"], how="left").with_columns(resource=pl.lit("vehicles"))
