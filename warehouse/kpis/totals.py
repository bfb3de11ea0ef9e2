"""The KPIs of a plan as a whole. A total that would add one unit to another is left out."""

import math

import polars as pl

from ...planner.result import Plan
from ...planner.review.changes import churn
from ...planner.review.rates import service_figures
from ...schemas.declarations.breaches import STORAGE_COLUMNS
from .measures import Measures
from .planned import Planned

_LIMITS = {
    "storage_use": STORAGE_COLUMNS,
    "production_use": ["production_hours"],
    "transport_use": ["max_volume", "max_trips"],
    "fleet_use": ["vehicles"],
}
Figures = dict[str, float | None]


def totals(plan: Plan, planned: Planned, measures: Measures, changes: pl.DataFrame | None) -> dict[str, float]:
    """The rows of `kpis`. A KPI with no meaning for this plan is left out."""
    summary = plan.summary
    figures: Figures = {
        "objective": summary.objective,
        "gap": summary.gap,
        **{f"cost_{kind}": cost for kind, cost in summary.costs.items()},
        **_service(planned),
        "breach_quantity": summary.breach_quantity,
        "below_safety_quantity": summary.below_safety_quantity,
        **_supply(planned, measures.supplies),
        "days_of_cover": _cover(planned, measures.cover),
        **{name: _use(measures.capacity, limits) for name, limits in _LIMITS.items()},
        **_resources(measures.resource_loads),
        **_shelf_life(planned),
        "shipped_quantity": planned.add_up(measures.shipped),
        **_transport(measures.departures),
        **_tours(planned, measures.tours),
        "change_cost": summary.change_cost,
        **({} if changes is None else _changes(plan, planned, changes)),
    }
    return {name: float(value) for name, value in figures.items() if value is not None and math.isfinite(value)}


def _service(plan: Planned) -> Figures:
    """`short_quantity` is always there: it is what the planner minimises, in whatever units."""
    demand = plan["fulfilment"]
    parts = {status: demand.filter(status=status) for status in ("served", "lost", "open")}
    parts["late"] = demand.filter(pl.col("served_date") > pl.col("due_date"))
    parts["demand"] = demand
    return {**service_figures(demand), **{f"{name}_quantity": plan.add_up(rows) for name, rows in parts.items()}}


def _supply(plan: Planned, supplies: pl.DataFrame) -> Figures:
    return {
        "produced_quantity": plan.add_up(supplies),
        "bought_quantity": plan.add_up(supplies.filter(kind="buy")),
        "made_quantity": plan.add_up(supplies.filter(kind="make")),
    }


def _cover(plan: Planned, cover: pl.DataFrame) -> float | None:
    in_one_unit = plan.with_unit(cover)["unit"].n_unique() <= 1
    return _ratio(_sum(cover, "average_stock"), _sum(cover, "daily_use")) if in_one_unit else None


def _use(capacity: pl.DataFrame, limits: list[str]) -> float | None:
    """Two kinds of limit may have different units, so the tighter one speaks for both."""
    kinds = (capacity.filter(resource=limit) for limit in limits)
    uses = (_ratio(_sum(kind, "used"), _sum(kind, "capacity")) for kind in kinds)
    return max((use for use in uses if use is not None), default=None)


def _resources(loads: pl.DataFrame) -> Figures:
    if loads.is_empty():
        return {}
    limited = loads.drop_nulls("regular_hours")
    return {
        "resource_use": _ratio(_sum(limited, "hours"), _sum(limited, "regular_hours")),
        "overtime_hours": _sum(loads, "overtime_hours"),
    }


def _shelf_life(plan: Planned) -> Figures:
    if plan.case.shelf_lives.is_empty():
        return {}
    return {
        "waste_quantity": plan.add_up(plan["waste"]),
        "expiring_quantity": plan.add_up(plan["batches"].filter(date=0, expiry_date=1)),
    }


def _transport(lanes: pl.DataFrame) -> Figures:
    volumes = lanes.group_by("mode").agg(pl.col("volume").sum()).sort("mode")
    whole = lanes.drop_nulls("load_factor")
    on_tariff = lanes.drop_nulls("freight_cost")
    return {
        "trips": _sum(lanes, "trips"),
        "distance": _sum(lanes, "distance"),
        "load_factor": _ratio(_sum(whole, pl.col("load_factor") * pl.col("trips")), _sum(whole, "trips")),
        "co2": _sum(lanes, "co2"),
        "freight_per_weight": _ratio(_sum(on_tariff, "freight_cost"), _sum(on_tariff, "weight")),
        **{f"mode_share_{mode}": _ratio(volume, _sum(lanes, "volume")) for mode, volume in volumes.iter_rows()},
    }


def _tours(plan: Planned, tours: pl.DataFrame) -> Figures:
    if tours.is_empty() and plan["contract_moves"].is_empty():
        return {}
    drops = plan["tours"].join(tours.select("vehicle", "fleet").unique(), on="vehicle")
    carried = {fleet: _sum(drops.filter(fleet=fleet), "quantity") for fleet in ("owned", "rented")}
    carried["carrier"] = _sum(plan["contract_moves"], "quantity")
    return {
        "tours": tours.height,
        "tour_distance": _sum(tours, "distance"),
        "tour_hours": _sum(tours, "hours"),
        "tour_load_factor": tours.select(pl.col("load_factor").mean()).item(),
        **{f"{fleet}_share": _ratio(quantity, sum(carried.values())) for fleet, quantity in carried.items()},
    }


def _changes(plan: Plan, planned: Planned, changes: pl.DataFrame) -> Figures:
    differences = planned.case.encode(changes.select("item", quantity=pl.col("difference").abs()))
    return {**churn(changes, plan.tables), "changed_quantity": planned.add_up(differences)}


def _sum(rows: pl.DataFrame, column: str | pl.Expr) -> float:
    return float(rows.select(column).to_series().sum())


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
