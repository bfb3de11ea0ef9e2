"""Does a year of daily runs slow publishing down?

    python benchmarks/publishing.py [--runs 365] [--stores 20] [--items 10] [--days 14] [--keep-runs N]

Each run has new demand and a shipment for every store, item and day. Solving is not part of the measure.
"""

import argparse
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from lanewise.planner.auditing import approve
from lanewise.planner.result import Draft, Plan
from lanewise.schemas.dataset import Dataset
from lanewise.schemas.validation.validate import validate
from lanewise.warehouse.store import Warehouse

START = date(2027, 1, 4)


def first_day(stores: int, items: int, days: int, keep_runs: int | None) -> tuple[Dataset, Plan]:
    sites = pl.DataFrame({"site": [f"store {n}" for n in range(stores)]})
    goods = pl.DataFrame({"item": [f"item {n}" for n in range(items)]})
    dates = pl.DataFrame({"date": [START + timedelta(n) for n in range(days)]})
    demand = sites.join(goods, how="cross").join(dates, how="cross")
    demand = demand.with_columns(quantity=np.random.default_rng(0).integers(1, 100, demand.height).astype(float))
    lane = {"origin": pl.lit("depot"), "destination": pl.col("site"), "mode": pl.lit("road")}
    inputs = {
        "demand": demand,
        "lanes": sites.select(**lane, unit_cost=1.0),
        "supply": goods.with_columns(site=pl.lit("depot")),
    }
    dataset = validate(inputs, {"as_of": START, "keep_runs": keep_runs})
    made = demand.group_by("item", "date").agg(pl.col("quantity").sum())
    tables = {
        "shipments": demand.select("item", "quantity", **lane, depart_date="date", arrive_date="date"),
        "production": made.with_columns(site=pl.lit("depot"), ready_date="date"),
        "fulfilment": demand.rename({"date": "due_date"}).with_columns(served_date="due_date", status=pl.lit("served")),
    }
    return dataset, approve(dataset, Draft(tables, float(demand["quantity"].sum()), None, False, "exact", 0.0))


def days_later(dataset: Dataset, plan: Plan, days: int) -> tuple[Dataset, Plan]:
    later = pl.col(pl.Date) + timedelta(days)
    settings = dataset.settings.model_copy(update={"as_of": START + timedelta(days)})
    tables = {name: rows.with_columns(later) for name, rows in plan.tables.items()}
    return (
        dataset.replace(settings, demand=dataset["demand"].with_columns(later)),
        replace(plan, tables=tables, costs=plan.costs.with_columns(later)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in {"runs": 365, "stores": 20, "items": 10, "days": 14, "keep-runs": None}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    first = first_day(options.stores, options.items, options.days, options.keep_runs)
    rows = sum(table.height for table in (*first[0].tables.values(), *first[1].tables.values(), first[1].costs))
    print(f"{rows:,} rows a run. Each line is the median of up to the last five runs.\n")
    print("| run | publish (s) | CPU (s) | read previous plan (s) | file (MB) |\n|---|---|---|---|---|")
    with TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder, "lanewise.duckdb"))
        timings = []
        for run in range(1, options.runs + 1):
            dataset, plan = days_later(*first, run - 1)
            started = time.perf_counter()
            cpu = time.process_time()
            warehouse.publish(dataset, plan, source="benchmark")
            published = time.perf_counter()
            cpu = time.process_time() - cpu
            warehouse.previous(dataset)
            timings.append((published - started, cpu, time.perf_counter() - published))
            if run in (1, 5, 30, 90, 180, options.runs):
                figures = " | ".join(f"{median(column):.2f}" for column in zip(*timings[-5:], strict=True))
                print(f"| {run} | {figures} | {warehouse.path.stat().st_size / 1e6:.0f} |", flush=True)


if __name__ == "__main__":
    main()
