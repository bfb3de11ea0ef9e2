"""Reading a plan in a test: its rows as short tuples, and its standing in the planner's order of aims."""

import polars as pl
import pytest

from lanewise.planner.audit.audit import audit
from support.cases import START, plan, unchecked


def best(**parts):
    """The audited plan that `exact` proves best for these tables and settings."""
    result = plan(unchecked(dict(method="exact", gap=0, workers=1), **parts))
    assert result.summary.status == "optimal"
    return result


def rows(result, table, *keys, value="quantity"):
    """The table's non-zero totals by these columns, with dates as days after `START`."""
    frame = getattr(result, "tables", result)[table]
    frame = (
        frame.with_columns((pl.col(pl.Date) - START).dt.total_days()).group_by(keys).agg(pl.col(value).sum().round(4))
    )
    return {(row[0] if len(keys) == 1 else row[:-1]): row[-1] for row in frame.iter_rows() if row[-1]}


def costs(result):
    return {kind: round(cost, 4) for kind, cost in result.summary.costs.items() if round(cost, 4)}


def standing(case, result):
    """Breaches, short by priority, unfairness, firm safety stock missed, and cost: a lower list is a better plan."""
    found = audit(case, result.tables)
    priorities = sorted({1, *case["policies"]["priority"].drop_nulls()})
    short = [found.short_by_priority.get(priority, 0) for priority in priorities]
    return [found.breach_quantity, *short, found.unfairness, found.below_safety_quantity, found.objective]


def close_to(value):
    return pytest.approx(value, abs=0.01, rel=1e-5)


def better(one, other):
    """Whether the first standing beats the second by more than rounding."""
    return next((a < b for a, b in zip(one, other, strict=True) if a != close_to(b)), False)


def demand(site, *quantities, item="x"):
    """Demand rows for one site and item, a quantity a day from `START`."""
    return [dict(site=site, item=item, date=day, quantity=amount) for day, amount in enumerate(quantities) if amount]


def supply(site="A", item="x", **terms):
    return [dict(site=site, item=item, **terms)]


def lane(origin="A", destination="B", **terms):
    return [dict(origin=origin, destination=destination, **terms)]


def stock(site, quantity, item="x"):
    return [dict(site=site, item=item, quantity=quantity)]
