"""The KPIs of a run: its totals, and the tables that the views in views/ break them down from."""

import math

import polars as pl

from ...planner.history.changes import churn
from ...planner.history.rates import service_figures
from ...planner.result import Plan
from ...schemas.dataset import Dataset
from .measures import measure

_RESOURCES = {
    "storage_use": ["storage", "peak_storage"],
    "production_use": ["production_hours"],
    "transport_use": ["max_volume", "max_trips"],
    "fleet_use": ["vehicles"],
}
Figures = dict[str, float | None]


def kpi_tables(dataset: Dataset, plan: Plan, changes: pl.DataFrame | None) -> dict[str, pl.DataFrame]:
    measures = measure(dataset, plan.tables)
    totals = _totals(plan, measures, changes)
    kpis = pl.DataFrame({"kpi": list(totals), "value": list(totals.values())})
    return measures | {"costs": plan.costs, "kpis": kpis}


def total_kpis(dataset: Dataset, plan: Plan, changes: pl.DataFrame | None = None) -> dict[str, float]:
    """What `Warehouse.kpis` gives once the plan is stored. A KPI with no meaning for this plan is left out."""
    return _totals(plan, measure(dataset, plan.tables), changes)


def _totals(plan: Plan, measures: dict[str, pl.DataFrame], changes: pl.DataFrame | None) -> dict[str, float]:
    summary, cover = plan.summary, measures["kpi_cover"]
    figures: Figures = {
        "objective": summary.objective,
        "gap": summary.gap,
        **{f"cost_{kind}": cost for kind, cost in summary.costs.items()},
        **service_figures(plan.tables["fulfilment"]),
        "breach_quantity": summary.breach_quantity,
        "below_safety_quantity": summary.below_safety_quantity,
        "produced_quantity": _sum(plan.tables["production"], "quantity"),
        "days_of_cover": _ratio(_sum(cover, "average_stock"), _sum(cover, "daily_use")),
        **{name: _use(measures["kpi_capacity"], resources) for name, resources in _RESOURCES.items()},
        **_transport(measures["kpi_lanes"]),
        **_tours(measures["kpi_tours"], plan.tables["contract_moves"]),
        "change_cost": summary.change_cost,
        **({} if changes is None else churn(changes, plan.tables)),
    }
    return {name: float(value) for name, value in figures.items() if value is not None and math.isfinite(value)}


def _use(limits: pl.DataFrame, resources: list[str]) -> float | None:
    """Two kinds of limit may have different units, so the tighter one speaks for both."""
    kinds = (limits.filter(resource=resource) for resource in resources)
    uses = (_ratio(_sum(kind, "used"), _sum(kind, "capacity")) for kind in kinds)
    return max((use for use in uses if use is not None), default=None)


def _transport(lanes: pl.DataFrame) -> Figures:
    volumes = lanes.group_by("mode").agg(pl.col("volume").sum()).sort("mode")
    return {
        "shipped_quantity": _sum(lanes, "quantity"),
        "trips": _sum(lanes, "trips"),
        "distance": _sum(lanes, "distance"),
        "load_factor": _ratio(_sum(lanes, pl.col("load_factor") * pl.col("trips")), _sum(lanes, "trips")),
        "co2": _sum(lanes, "co2"),
        **{f"mode_share_{mode}": _ratio(volume, _sum(lanes, "volume")) for mode, volume in volumes.iter_rows()},
    }


def _tours(tours: pl.DataFrame, contract_moves: pl.DataFrame) -> Figures:
    if tours.is_empty() and contract_moves.is_empty():
        return {}
    carried = {fleet: _sum(tours.filter(fleet=fleet), "quantity") for fleet in ("owned", "rented")}
    carried["carrier"] = _sum(contract_moves, "quantity")
    return {
        "tours": tours.height,
        "tour_distance": _sum(tours, "distance"),
        "tour_hours": _sum(tours, "hours"),
        "tour_load_factor": tours.select(pl.col("load_factor").mean()).item(),
        **{f"{fleet}_share": _ratio(quantity, sum(carried.values())) for fleet, quantity in carried.items()},
    }


def _sum(rows: pl.DataFrame, column: str | pl.Expr) -> float:
    return float(rows.select(column).to_series().sum())


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
