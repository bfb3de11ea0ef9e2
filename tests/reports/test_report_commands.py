import polars as pl
import pytest

from lanewise.reports.comparison import judged
from support.command import invoke
from support.reported import ITEM, SHOP

pytestmark = pytest.mark.xdist_group("reports")


@pytest.mark.slow
def test_report_says_where_it_wrote(warehouse, tmp_path):
    done = invoke("report", "--out", tmp_path / "new" / "plan.HTML", "--warehouse", warehouse.path)
    assert (done.returncode, [path.name for path in (tmp_path / "new").iterdir()]) == (0, ["plan.HTML"])
    assert str(tmp_path / "new" / "plan.HTML") in done.stdout


def test_explain_tells_why_demand_is_short(warehouse):
    done = invoke("explain", SHOP.upper(), ITEM, "2027-01-04", "--warehouse", warehouse.path)
    assert done.returncode == 0
    assert f"{SHOP} needs 3 of {ITEM} on 2027-01-04" in done.stdout
    assert "short" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("runs", "differences"),
    [([], ["+45", "+135"]), (["lanes.unit_cost=4"], ["+135"]), (["lanes.unit_cost=4", "base"], ["-135"])],
)
def test_compare_holds_each_run_against_the_first(warehouse, runs, differences):
    done = invoke("compare", *runs, "--warehouse", warehouse.path)
    overview, _, kpis = done.stdout.partition("KPI")
    assert [word for word in overview.split() if word[0] in "+-" and word[1:].isdigit()] == differences
    assert "Cost transport" in kpis


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["report", "--out", "plan.pdf"], ".html or .xlsx"),
        (["report", "nonesuch"], "no run 'nonesuch'"),
        (["compare", "base", "nonesuch"], "no run 'nonesuch'"),
        (["explain", "Plnat", "tea"], "Did you mean 'Plant'"),
        (["explain", "Plant", "tee"], "Did you mean 'tea'"),
        (["explain", "Plant", "tea", "4/1/27"], "YYYY-MM-DD"),
    ],
)
def test_bad_usage_exits_2(warehouse, in_tmp_path, words, message):
    done = invoke(*words, "--warehouse", warehouse.path)
    assert (done.returncode, message in done.stderr) == (2, True)


@pytest.mark.parametrize("words", [["report"], ["compare"], ["explain", "A", "x"]])
def test_a_missing_warehouse_is_named_and_not_created(tmp_path, in_tmp_path, words):
    done = invoke(*words)
    assert (done.returncode, "There is no warehouse" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    ("first", "second", "remark"),
    [
        (dict(), dict(objective=110, bound=110), None),
        (dict(), dict(), None),
        (dict(), dict(objective=103, bound=98), "within the gaps"),
        (dict(bound=95), dict(objective=97, bound=97), "within the gaps"),
        (dict(bound=95), dict(objective=110, bound=105), None),
        (dict(), dict(objective=110, bound=None), "gap unknown"),
        (dict(), dict(objective=110, bound=None, proven=True), None),
        (dict(), dict(objective=80, bound=80, short_quantity=5, breached=1), "more is short, more breaches"),
    ],
)
def test_a_difference_that_could_mislead_is_marked(first, second, remark):
    run = dict(objective=100.0, bound=100.0, proven=False, short_quantity=0.0, breached=0.0)
    assert judged(pl.DataFrame([run | first, run | second]))["remark"].to_list() == [None, remark]
