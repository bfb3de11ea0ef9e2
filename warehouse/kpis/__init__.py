"""What is measured of a plan when it is stored. The views in ../views add these tables up.

The case says which limit and which price holds where and when, so the figures agree with the plan's costs.
"""

import polars as pl

from ...planner.result import Plan, Tables
from ...schemas.dataset import Dataset
from .cost_to_serve import cost_to_serve, waste
from .goods_cost import with_goods_cost
from .lanes import modes_by_item
from .ledger import stock_ledger, stock_limits
from .measures import Measures, measure
from .order_status import order_status
from .planned import Planned
from .totals import totals


def total_kpis(dataset: Dataset, plan: Plan, changes: pl.DataFrame | None = None) -> dict[str, float]:
    """What `Warehouse.kpis` gives once the plan is stored."""
    planned = Planned(dataset, plan.tables)
    return totals(plan, planned, measure(planned), changes)


def kpi_tables(dataset: Dataset, plan: Plan, changes: pl.DataFrame | None) -> dict[str, pl.DataFrame]:
    """The rows of `kpis`, `costs` and each table of measures, by the table's name."""
    planned = Planned(dataset, plan.tables)
    measures = measure(planned)
    figures = totals(plan, planned, measures, changes)
    kpis = pl.DataFrame({"kpi": list(figures), "value": list(figures.values())})
    return {"kpis": kpis, "costs": plan.costs, **_tables(planned, measures, plan.costs)}


def measure_tables(dataset: Dataset, tables: Tables, costs: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The tables of measures alone, from a plan's result tables and costs."""
    planned = Planned(dataset, tables)
    return _tables(planned, measure(planned), costs)


def _tables(plan: Planned, measures: Measures, costs: pl.DataFrame) -> dict[str, pl.DataFrame]:
    costs = plan.case.encode(costs)
    ledger = stock_ledger(plan, costs)
    costed = with_goods_cost(plan, measures, ledger, costs)
    encoded = {
        "item_units": plan.units,
        "stock_ledger": ledger,
        "stock_limits": stock_limits(ledger),
        "cost_to_serve": cost_to_serve(plan, costed, costs),
        "kpi_waste": waste(costed, costs),
        "kpi_cover": measures.cover,
        "kpi_supply": measures.supplies.drop("hours"),
        "kpi_resource_load": measures.resource_loads,
        "kpi_lanes": measures.departures.drop("trip_co2", "trip_cost"),
        "kpi_modes_by_item": modes_by_item(measures.shipped),
        "kpi_tours": measures.tours,
    }
    tables = {name: plan.case.decode(rows) for name, rows in encoded.items()}
    return tables | {"kpi_capacity": measures.capacity, "order_status": order_status(plan)}
