"""A plan beside the limits and traits in its inputs. The audit's look-ups say which limit holds where and when."""

import polars as pl

from ...planner.audit.case import Case
from ...planner.result import Tables
from ...schemas.dataset import Dataset
from ...schemas.declarations.results import RESULTS
from .stock import cover, outflows, production_hours, stock_limits, storage
from .transport import fleet_use, lanes, loads, modes_by_item, tours, transport_limits

_LIMIT = {"resource": pl.String, "site": pl.String, "region": pl.String, "mode": pl.String, "vehicle": pl.String}
_USE = {"date": pl.Date, "used": pl.Float64, "capacity": pl.Float64}


def measure(dataset: Dataset, tables: Tables) -> dict[str, pl.DataFrame]:
    case = Case(dataset)
    plan = {name: case.encode(tables[name]) for name in RESULTS if name != "breaches"}
    out, shipped, driven = outflows(case, plan), loads(case, plan["shipments"]), tours(case, plan["tours"])
    by_lane = lanes(case, shipped, plan["trips"])
    limits = [
        *storage(case, plan["inventory"], out),
        *production_hours(case, plan["production"]),
        *transport_limits(case, by_lane),
        *fleet_use(case, driven),
    ]
    measures = {
        "stock_limits": stock_limits(case, plan),
        "kpi_cover": cover(case, plan, out),
        "kpi_lanes": by_lane.drop("trip_co2"),
        "kpi_modes_by_item": modes_by_item(shipped, by_lane),
        "kpi_tours": driven,
    }
    return {name: case.decode(rows) for name, rows in measures.items()} | {"kpi_capacity": _capacity(case, limits)}


def _capacity(case: Case, limits: list[pl.DataFrame]) -> pl.DataFrame:
    rows = pl.concat([pl.DataFrame(schema=_LIMIT | _USE), *map(case.decode, limits)], how="diagonal_relaxed")
    rows = rows.drop_nulls("capacity").with_columns(pl.col("used").fill_null(0)).sort(*_LIMIT, "date")
    return rows.with_columns(utilisation=pl.when(pl.col("capacity") > 0).then(pl.col("used") / pl.col("capacity")))
