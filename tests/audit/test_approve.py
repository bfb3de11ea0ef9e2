"""A draft is approved only if what it claims is what the audit finds."""

import pickle
from dataclasses import replace

import pytest

from lanewise.planner.auditing import AuditError, approve
from lanewise.planner.result import Draft
from support.cases import dataset
from support.worked_plans import LANES, changed, plan_tables

COST = sum(LANES.costs.values())
DRAFT = Draft(plan_tables(LANES.results), objective=COST, bound=0.75 * COST, proven=False, method="auto", seconds=5)
CASE = dataset(**LANES.inputs)
OVERFULL = dataset(**LANES.inputs, capacity="site,storage\nB,3")


def reporting(breaches):
    return replace(DRAFT, tables=plan_tables(LANES.results | dict(breaches=f"limit,site,date,quantity\n{breaches}")))


def test_the_summary_is_the_audits_own():
    plan = approve(CASE, replace(DRAFT, objective=COST + 0.005))
    assert (plan.summary.status, plan.summary.method) == ("feasible", "auto")
    assert (plan.summary.objective, plan.costs["cost"].sum(), plan.summary.gap) == pytest.approx((COST, COST, 0.25))
    assert plan.summary.solve_seconds > 5


def test_only_a_proven_draft_is_optimal():
    assert approve(CASE, replace(DRAFT, bound=COST)).summary.status == "feasible"
    assert approve(CASE, replace(DRAFT, bound=COST, proven=True)).summary.status == "optimal"


@pytest.mark.parametrize("bound", [None, float("-inf")])
def test_without_a_bound_there_is_no_gap(bound):
    summary = approve(CASE, replace(DRAFT, bound=bound)).summary
    assert (summary.bound, summary.gap) == (None, None)


def test_the_gap_of_a_profit_is_positive():
    case = dataset(**changed(LANES.inputs, dict(policies=[dict(site="D", item="x", price=110)])))
    profit = 400 - COST
    assert approve(case, replace(DRAFT, objective=-profit, bound=-1.5 * profit)).summary.gap == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("case", "draft", "message"),
    [
        (CASE, replace(DRAFT, objective=COST - 0.02), "the search claims"),
        (CASE, replace(DRAFT, objective=float("nan")), "the search claims"),
        (CASE, replace(DRAFT, bound=COST + 0.02), "above the objective"),
        (CASE, replace(DRAFT, tables={}), "does not add up to the demand"),
        (CASE, reporting("storage,B,1,4"), "storage at B is missed by 0.00"),
        (OVERFULL, DRAFT, "storage at B is missed by 4.00"),
        (OVERFULL, reporting("storage,C,1,4"), "storage at C"),
        (OVERFULL, reporting("peak_storage,B,1,4"), "peak_storage at B"),
    ],
)
def test_a_false_claim_is_refused(case, draft, message):
    with pytest.raises(AuditError, match=message):
        approve(case, draft)


def test_reported_breaches_are_published_as_the_audit_found_them():
    plan = approve(OVERFULL, reporting("storage,B,1,4"))
    assert plan.tables["breaches"]["quantity"].to_list() == [3, 1]
    assert plan.summary.breach_quantity == 4


def test_a_refusal_survives_the_trip_from_a_worker():
    error = AuditError(["one", "two"])
    assert str(pickle.loads(pickle.dumps(error))) == str(error)
