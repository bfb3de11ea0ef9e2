import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import polars as pl
import pyomo.environ as pyo
import pytest

from lanewise import api
from lanewise.examples.catalog import write_example

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
TABLES = {
    "supply": {"site": ["A"], "item": ["x"], "unit_cost": [2]},
    "demand": pl.DataFrame({"site": "A", "item": "x", "date": date(2027, 1, 4), "quantity": 10}).to_arrow(),
}


@pytest.mark.slow
def test_the_examples_in_the_docs_run(in_tmp_path):
    write_example("depots", Path("depots"), date.today())
    scope = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, scope)
    assert scope["limited"].tables["shipments"].filter(mode="rail")["quantity"].sum() == pytest.approx(40)


def test_the_docs_list_every_public_name():
    assert sorted(re.findall(r"^\| `(\w+)", PAGE.partition("## Reference")[2], re.MULTILINE)) == sorted(api.__all__)


def test_a_constraint_outranks_demand():
    def ration(model):
        model.ration = pyo.Constraint(expr=model.make["A", "x", 0] <= 4)

    summary = api.plan(TABLES, as_of="2027-01-04", customise=ration).summary
    assert (summary.objective, summary.short_quantity) == pytest.approx((8, 6))


@pytest.mark.parametrize("fixed", [4, 20])
def test_a_fixed_variable_keeps_its_value_even_above_what_is_useful(fixed):
    def fix(model):
        model.make["A", "x", 0].fix(fixed)

    assert api.plan(TABLES, as_of="2027-01-04", customise=fix).tables["production"]["quantity"].to_list() == [fixed]


@pytest.mark.slow
def test_a_program_exits_cleanly_straight_after_a_plan_that_ran_out_of_time():
    code = """if True:
        from lanewise import api
        days = [f"2027-01-{day:02}" for day in range(4, 29)]
        demand = [dict(site="A", item=item, date=date, quantity=3 + 7 * (n + len(item)) % 11)
                  for item in ("a", "bb", "ccc", "dddd") for n, date in enumerate(days)]
        supply = [dict(site="A", item=item, setup_cost=90, unit_hours=1, setup_hours=9)
                  for item in ("a", "bb", "ccc", "dddd")]
        tables = dict(demand=demand, supply=supply, capacity=[dict(site="A", production_hours=70)],
                      policies=[dict(holding_cost=1)])
        print(api.plan(tables, as_of=days[0], gap=0, time_limit=2).summary.status)
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_constraints_that_contradict_each_other_give_no_plan():
    def impossible(model):
        model.impossible = pyo.Constraint(expr=model.make["A", "x", 0] <= -1)

    with pytest.raises(api.PlanningError):
        api.plan(TABLES, as_of="2027-01-04", customise=impossible)


@pytest.mark.parametrize(
    ("tables", "settings", "message"),
    [
        ({}, {"time_limt": 1}, "Did you mean 'time_limit'"),
        ({"lane": [{"origin": "A"}]}, {}, "Did you mean 'lanes'"),
        ({"stock": {"site": ["A"], "item": ["x", "y"]}}, {}, "not a table"),
        ({"stock": [{"site": "A", "item": "x", "quantity": 1, "date": "2027-01-01"}]}, {}, "2027-01-01"),
    ],
)
def test_bad_input_is_reported(tables, settings, message):
    with pytest.raises(api.InputError, match=message):
        api.plan(TABLES | tables, as_of="2027-01-04", **settings)


def test_the_notes_have_the_warnings_that_check_gives():
    stranded = [dict(site=site, item="x", date="2027-01-04", quantity=1) for site in ("A", "Island")]
    notes = api.plan(TABLES | {"demand": stranded}, as_of="2027-01-04", method="exact").notes
    assert [note for note in notes if "nothing can reach" in note] == [
        "demand, row 3: nothing can reach this demand: no stock or supply of 'x' has a route to 'Island'."
    ]
