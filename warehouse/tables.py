"""Which tables the warehouse holds. Their columns are fixed by the files in migrations/."""

from ..planner.review.explain.tables import EXPLANATIONS
from ..schemas.declarations.results import RESULTS
from ..schemas.declarations.tables import TABLES

# The schema for what is not meant to be queried: the format, and each distinct input table.
STORE = "lanewise_store"

MEASURES_SINCE_FORMAT_3 = (
    "item_units", "stock_ledger", "order_status", "cost_to_serve", "kpi_supply", "kpi_resource_load", "kpi_waste",
)  # fmt: skip

EXTRAS = (*EXPLANATIONS, "plan_changes", "what_ifs", "windows")
MEASURES = ("stock_limits", "kpi_cover", "kpi_capacity", "kpi_lanes", "kpi_modes_by_item", "kpi_tours")
RUN_TABLES = (*RESULTS, *EXTRAS, "periods", "kpis", "costs", *MEASURES, *MEASURES_SINCE_FORMAT_3)
WITHOUT_PLAN = ("runs", f"{STORE}.run_inputs", "input_problems")
BY_RUN_ID = (*WITHOUT_PLAN, *RUN_TABLES, f"{STORE}.orders")
BY_INPUT_ID = tuple(f"{STORE}.{name}" for name in TABLES)

# The opening state may replace these, so they are kept both as the source gave them and as planned.
ROLLED_INPUTS = ("stock", "in_transit", "backlog", "delivered", "vehicles", "demand", "forecast")
