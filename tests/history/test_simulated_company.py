"""A fortnight of reruns, skipped days, late purchases and recounts: no unit is lost or invented.

Each seed takes the next kind of export. LANEWISE_TEST_SEEDS sets how many are tried.
"""

import os

import pytest

from lanewise.warehouse.opening import opening_state
from lanewise.warehouse.store import Warehouse
from support.cases import plan
from support.simulated_company import Company, Habits

pytestmark = pytest.mark.slow

HABITS = (
    Habits(),
    Habits(shipments=True, order_numbers=True, overdue_orders=True),
    Habits(sales=True, shipments=True),
    Habits(sales=True, shipments=True, order_numbers=True, backlog=True),
    Habits(sales=True, order_numbers=True),
)


def assert_same_books(company, opened):
    for table, truth in company.books().items():
        rows = opened[table].rename({"destination": "site"}, strict=False)
        totals = {pair: part["quantity"].sum() for pair, part in rows.group_by("site", "item")}
        pairs = {*totals, *truth}
        expected = pytest.approx({pair: truth[pair] for pair in pairs}, abs=1e-4)
        assert {pair: totals.get(pair, 0) for pair in pairs} == expected, f"{table} on day {company.today}"


def replan(warehouse, company, typo=False):
    opened = opening_state(warehouse, company.export(typo))
    assert_same_books(company, opened)
    made = plan(opened)
    warehouse.publish(opened, made, source="export")
    return made.tables


@pytest.mark.parametrize("seed", range(int(os.environ.get("LANEWISE_TEST_SEEDS", "1"))))
def test_each_opening_state_is_what_the_company_really_has(tmp_path, seed):
    warehouse = Warehouse(tmp_path / "w.duckdb")
    company = Company(seed, HABITS[seed % len(HABITS)])
    skipped = company.draw.sample(range(1, 13), 4)
    planned = [today for today in range(14) if today not in skipped]
    recounts = company.draw.sample(planned[1:], 4)
    reruns = company.draw.sample(planned, 2)
    for today in range(14):
        if today in planned:
            company.change_orders()
            if today in recounts:
                company.recount()
            if today in reruns:
                replan(warehouse, company, typo=True)
            tables = replan(warehouse, company)
            company.surprised = False
        company.live_a_day(tables)
