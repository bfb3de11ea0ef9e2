from dataclasses import replace

import polars as pl
import pytest

from lanewise.planner.result import Previous
from lanewise.planner.review.changes import churn, plan_changes
from support.cases import day
from support.stored import worked
from support.worked_plans import LANES, TOURS, plan_tables

BEFORE = plan_tables(
    dict(
        production="site,item,date,ready_date,quantity\nA,x,-1,-1,99\nA,x,0,0,12\nA,x,2,2,5\nA,x,3,3,99",
        shipments="""origin,destination,mode,item,depart_date,arrive_date,quantity
                     A,B,road,x,0,1,10.00000001
                     B,C,rail,x,1,1,2
                     C,D,rail,x,1,1,4""",
    )
)


def test_changes_are_new_cancelled_or_changed():
    case, plan = worked(LANES)
    changes = plan_changes(case, Previous(BEFORE, day(9)), plan)
    assert changes.rows() == [
        ("production", "changed", None, "A", None, "x", day(0), 12, 10, -2),
        ("shipment", "new", "B", "C", "barge", "x", day(1), 0, 2, 2),
        ("production", "cancelled", None, "A", None, "x", day(2), 5, 0, -5),
    ]
    assert churn(changes, plan.tables) == pytest.approx(dict(changed_quantity=9, churn=9 / (28 + 7)))


def test_what_the_previous_plan_did_not_reach_is_no_change():
    case, plan = worked(LANES)
    assert plan_changes(case, Previous(BEFORE, day(1)), plan)["change"].to_list() == ["changed"]


def test_churn_runs_from_nothing_changed_to_everything():
    case, plan = worked(TOURS)
    same, nothing = (plan_changes(case, Previous(tables, day(2)), plan) for tables in (plan.tables, plan_tables({})))
    assert (churn(same, plan.tables)["churn"], churn(nothing, plan.tables)["churn"]) == (0, 1)
    assert set(nothing["kind"]) == {"production", "tour", "contract"}
    assert plan_changes(case, None, plan).equals(same)


def test_a_start_on_another_process_is_a_change_but_a_shipment_from_another_batch_is_not():
    case, plan = worked(LANES)
    before = plan.tables | {
        "production": plan.tables["production"].with_columns(process=pl.lit("old line")),
        "shipments": plan.tables["shipments"].with_columns(expiry_date=day(9)),
    }
    changes = plan_changes(case, Previous(before, day(9)), plan)
    assert changes.select("kind", "change", "mode").rows() == [
        ("production", "new", None),
        ("production", "cancelled", "old line"),
    ]


def test_a_delivery_on_another_tour_is_the_same_order():
    case, plan = worked(TOURS)
    renamed = replace(plan, tables=plan.tables | {"tours": plan.tables["tours"].with_columns(tour="site", stop=1)})
    assert plan_changes(case, Previous(plan.tables, day(2)), renamed).is_empty()
