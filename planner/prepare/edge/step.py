"""The step that looks past the horizon."""

from dataclasses import replace
from typing import TypeVar

import polars as pl

from ....schemas.dataset import Dataset, last_day_wanted
from ...case.case import Case
from ...case.demand import wanted
from ...frames.tolerance import or_zero
from .end_stock import end_stocks, with_end_stocks
from .unplanned import unplanned_orders, warning_of
from .ways import PAIR, quickest_ways

AnyDataset = TypeVar("AnyDataset", bound=Dataset)


def looking_ahead(dataset: AnyDataset) -> AnyDataset:
    """With the end stocks that `keep_end_stock` asks for, and a warning of the orders that the horizon cuts off.

    The policies without those end stocks are kept in `stated`, so that another horizon can start from them.
    """
    if "policies" in dataset.stated:
        dataset = _with_policies(dataset, dataset.stated["policies"])
    last = last_day_wanted(dataset.tables)
    if last is None or dataset.timeline.index(last) < dataset.timeline.horizon:
        return dataset
    case = Case(dataset.in_days())
    demand = case.named(wanted(case.inputs)).filter(pl.col("quantity") > 0)
    ways = quickest_ways(case)
    if dataset.settings.keep_end_stock:
        ends = end_stocks(case, demand, ways, dataset.timeline)
        policies = dataset["policies"]
        dataset = _with_policies(dataset, with_end_stocks(policies, case.decode(ends), dataset.timeline))
        dataset = replace(dataset, stated={**dataset.stated, "policies": policies})
        demand = _without_covered(demand, ends, case.horizon)
    orders = unplanned_orders(case, demand, ways)
    if orders.is_empty():
        return dataset
    return replace(dataset, warnings=tuple(dict.fromkeys([*dataset.warnings, warning_of(case, orders)])))


def _with_policies(dataset: AnyDataset, policies: pl.DataFrame) -> AnyDataset:
    return replace(dataset, **vars(Dataset.replace(dataset, policies=policies)))


def _without_covered(demand: pl.DataFrame, ends: pl.DataFrame, horizon: int) -> pl.DataFrame:
    """The plan provides for what an end stock covers, so that counts as due in the last period."""
    date = pl.col("date")
    rows = demand.join(ends.select(*PAIR, "cover"), on=PAIR, how="left")
    is_covered = date < horizon + or_zero("cover")
    return rows.with_columns(date=pl.when(is_covered).then(date.clip(upper_bound=horizon - 1)).otherwise(date)).drop(
        "cover"
    )
