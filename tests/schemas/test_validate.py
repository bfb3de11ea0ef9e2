import pickle
from datetime import date, datetime

import polars as pl
import pytest
from pandera.config import ValidationDepth, config_context

from lanewise.schemas.declarations.tables import TABLES
from lanewise.schemas.problems import InputError
from lanewise.schemas.validation import shape
from lanewise.schemas.validation import validate as validation
from lanewise.schemas.validation.validate import validate

SMALLEST = {"demand": "site,item,date,quantity\nb,tea,2027-01-05,5", "supply": "site,item\na,tea"}
LANES = "origin,destination\na,b"


def checked(settings=None, **tables):
    frames = {
        name: pl.read_csv(text.encode()) if isinstance(text, str) else text
        for name, text in (SMALLEST | tables).items()
    }
    return validate(frames, {"as_of": date(2027, 1, 4)} | (settings or {}))


def problems(settings=None, **tables):
    with pytest.raises(InputError) as raised:
        checked(settings, **tables)
    return raised.value.problems


def test_a_dataset_has_every_table_in_its_declared_shape():
    dataset = pickle.loads(pickle.dumps(checked(lanes=LANES)))
    assert {name: dict(frame.schema) for name, frame in dataset.tables.items()} == {
        n: t.schema for n, t in TABLES.items()
    }
    assert dataset["lanes"].select("mode", "lead_time").rows() == [("road", None)]
    assert (dataset.timeline.horizon, dataset.warnings) == (2, ())


@pytest.mark.parametrize(
    ("table", "text", "column", "words"),
    [
        ("forecast", "site,item,date,quantity\nb,tea,2027-01-04,-1", "quantity", "negative"),
        ("stock", "site,item,quantity\nb,tea,-1e15", "quantity", "too large"),
        ("items", "item,volume\ntea,1e-16", "volume", "too small"),
        ("recipes", "item,component,quantity\ntea,leaf,1e-16", "quantity", "too small"),
        ("units", "unit,factor\ncase,0", "factor", "above 0"),
        ("forecast", "site,item,date,end_date,quantity\nb,tea,2027-01-09,2027-01-04,1", "date", "after end_date"),
        ("forecast", "site,item,date,end_date,quantity\nb,tea,2027-01-04,2207-01-04,1", "end_date", "1,000 periods"),
        ("stock", "site,item,quantity\nb,tea,inf", "quantity", "finite"),
        ("stock", "site,item,quantity\nb,tea,NaN", "quantity", "finite"),
        ("stock", "site,item,quantity\nb,tea,1e15", "quantity", "too large"),
        ("stock", "site,item,quantity\nb,,1", "item", "empty"),
        ("stock", "site,item,quantity,date\nb,tea,1,2027-01-05", "date", "after as_of"),
        ("stock", "site,item,quantity,date\nb,tea,1,0027-01-05", "date", "1900"),
        ("backlog", "site,item,due_date,quantity\nb,tea,2027-01-04,1", "due_date", "not before as_of"),
        ("forecast", "site,item,date,quantity\nb,tea,2207-01-04,1", "date", "1,000 periods"),
        ("lanes", "origin,destination\na,a", "destination", "to itself"),
        ("lanes", "origin,destination,lead_time\na,b,1.7", "lead_time", "whole number"),
        ("lanes", "origin,destination,lot_size\na,b,0", "lot_size", "above 0"),
        ("lanes", "origin,destination,min_quantity,max_quantity\na,b,5,4", "min_quantity", "above max_quantity"),
        ("lanes", "origin,destination,trip_cost\na,b,5", "trip_cost", "vehicle_capacity"),
        ("lane_overrides", "origin,destination,unit_cost\nb,a,1", "origin", "no lane"),
        ("firm_shipments", "origin,destination,item,depart_date,quantity\nb,a,tea,2027-01-04,1", "origin", "no lane"),
        ("supply", "site,item,committed,capacity\na,tea,5,4", "committed", "above capacity"),
        ("supply", "site,item,min_quantity,capacity\na,tea,5,4", "min_quantity", "above capacity"),
        ("share_rules", "site,mode,origin\nb,road,a", "mode", "both"),
        ("share_rules", "site,min_share\nb,0.5", "mode", "neither"),
        ("share_rules", "site,mode,min_share\nb,road,30", "min_share", "0.3 or 30%"),
        ("share_rules", "site,mode,min_share,max_share\nb,road,0.6,0.5", "min_share", "above max_share"),
        ("share_rules", "site,mode,start_date,end_date\nb,road,2027-02-01,2027-01-01", "start_date", "after"),
        ("closures", "date,weekday\n2027-01-04,mon", "date", "both"),
        ("closures", "site\nb", "date", "neither"),
        ("closures", "weekday,activity\nmon,recieve", "activity", "Did you mean 'receive'"),
        ("transport_capacity", "origin,region\na,north", "origin", "both"),
        ("transport_capacity", "region,max_volume\nnorth,1", "region", "unknown region"),
        ("vehicle_sites", "vehicle,site,role\nvan,a,depot", "vehicle", "unknown vehicle"),
        ("sites", "site,latitude,longitude\na,91,0\nb,0,0", "latitude", "-90 to 90"),
        ("sites", "site,latitude\na,50\nb,", "longitude", "without"),
        ("recipes", "item,component,quantity\ntea,tea,1", "component", "cycle"),
    ],
)
def test_a_fault_is_named_with_its_row_and_column(table, text, column, words):
    problem = problems(**{table: text})[0]
    assert (problem.file, problem.row, problem.column) == (table, 2, column)
    assert words in str(problem)


def test_all_problems_come_in_one_report_and_each_only_once():
    found = problems(
        {"metod": "exact"},
        sites="site\nalpha\nb",
        supply="site,item,unit_cost\nalpah,tea,-1",
        lanse=LANES,
        policies="site,holdng_cost\nb,1",
        stock="site,item\nb,tea\nb,tea",
    )
    assert [(p.file, p.column) for p in found] == [
        ("settings", "metod"),
        ("lanse", None),
        ("policies", "holdng_cost"),
        ("stock", "quantity"),
        ("supply", "unit_cost"),
        ("supply", "site"),
    ]
    guesses = [p.fix.split("'")[1] for p in found if p.fix.startswith("Did you mean")]
    assert guesses == ["method", "lanes", "holding_cost", "alpha"]


def test_many_of_one_fault_are_grouped():
    error = InputError(problems(stock="site,item,quantity\n" + "b,tea,1e15\n" * 1200))
    report = str(pickle.loads(pickle.dumps(error)))
    assert "1,200 problems" in report and "1,195 more rows" in report
    assert report.count("Fix:") == 1 and len(report.splitlines()) == 10


def test_a_cell_cannot_break_the_report():
    names = pl.DataFrame({"site": ["{item}\n\x1b[2J"], "item": ["tea"]})
    assert "unknown site '{item}\\n\\x1b[2J'" in str(InputError(problems(sites="site\nb", supply=names)))


def test_rows_that_disagree_are_both_named():
    (problem,) = problems(lanes="origin,destination,mode,unit_cost\na,b,,1\nb,a,,1\na,b,road,2")
    assert (problem.row, problem.column) == (4, "unit_cost") and "row 2" in problem.message


def test_keys_are_compared_after_dates_are_put_into_periods():
    capacity = "site,date,storage\nb,2027-01-04,1\nb,2027-01-05,{}"
    assert checked(capacity=capacity.format(2))["capacity"].height == 2
    assert "in one week" in problems({"period": "week"}, capacity=capacity.format(2))[0].message
    repeated = checked({"period": "week"}, capacity=capacity.format(1))
    assert repeated["capacity"].height == 1 and "counts once" in repeated.warnings[0]


def test_summed_tables_keep_rows_with_one_key():
    assert checked(stock="site,item,quantity\nb,tea,1\nb,tea,1")["stock"].height == 2


def test_every_recipe_cycle_is_spelled_out():
    found = problems(recipes="item,component,quantity\nx,y,1\ny,z,1\nz,x,1\np,q,1\nq,p,1\ntea,x,1")
    assert sorted(problem.message.count("needs") for problem in found) == [2, 3]


def test_what_only_looks_wrong_is_valid():
    dataset = checked(
        modes="mode,vehicle_weight\nrail,9",
        lanes="origin,destination,mode,min_quantity,max_quantity,trip_cost\na,b,rail,5,0,3",
        in_transit="destination,item,arrive_date,quantity\nb,tea,2026-01-01,1",
        stock="site,item,quantity,date\nb,tea,0,2027-01-01",
        items="item,height\ntea,3",
        contract_steps="contract,up_to\npost,5",
    )
    assert dataset["contracts"]["contract"].to_list() == ["post"]
    assert validate(dataset.tables, dataset.settings)["in_transit"].equals(dataset["in_transit"])


def test_extra_columns_are_allowed_but_never_pass_in_silence():
    warnings = checked(lanes="origin,destination,note,holding_cost,unit_cost_in_euros\na,b,x,1,1").warnings
    assert (
        "column of 'policies'" in warnings[0] and "Did you mean 'unit_cost'" in warnings[1] and "'note'" in warnings[2]
    )


def test_the_run_says_what_the_timeline_leaves_out():
    dataset = checked(
        {"as_of": date(2027, 1, 6), "period": "week", "horizon": 1},
        demand="site,item,date,quantity\nb,tea,2027-01-04,5\nb,tea,2027-01-03,5\nb,tea,2207-01-11,5",
        closures="weekday\nsun",
        delivered="origin,destination,item,date,quantity\na,b,tea,2027-01-06,1",
    )
    expected = ("falls inside the week", "2 rows outside", "past_demand", "not before as_of", "closures are left out")
    assert all(words in warning for words, warning in zip(expected, dataset.warnings, strict=True))
    assert (dataset["demand"].height, dataset["closures"].height, dataset["delivered"].height) == (3, 0, 0)


def test_stale_demand_is_refused():
    assert "all demand is dated before as_of" in problems({"as_of": date(2028, 1, 1)})[0].message


def test_demand_and_a_way_to_meet_it_are_needed():
    with pytest.raises(InputError) as raised:
        validate({}, {})
    assert [problem.file for problem in raised.value.problems] == ["demand", "supply"]


def test_frames_of_other_types_are_cast_without_loss():
    demand = pl.DataFrame({"site": [7], "item": [8.0], "date": [datetime(2027, 1, 4, 9)], "quantity": ["2.5"]})
    assert checked(demand=demand)["demand"][demand.columns].rows() == [("7", "8", date(2027, 1, 4), 2.5)]


def test_size_limits_are_named(monkeypatch):
    monkeypatch.setattr(validation, "MAX_CELLS", 3)
    assert "2 sites x 1 items x 2 periods" in problems()[0].message
    monkeypatch.setattr(shape, "MAX_ROWS", 1)
    assert "limit of 1 rows" in problems(stock="site,item,quantity\nb,tea,1\nb,tea,1")[0].message


@pytest.mark.parametrize("off", [{"validation_enabled": False}, {"validation_depth": ValidationDepth.SCHEMA_ONLY}])
def test_the_configuration_that_pandera_takes_from_the_environment_cannot_turn_checks_off(off):
    with config_context(**off):
        assert "negative" in problems(supply="site,item,unit_cost\na,tea,-1")[0].message


@pytest.mark.parametrize(
    ("table", "header", "guess"),
    [
        ("firm_shipments", "origin,destination,item,Arrive date,Date,quantity", "Date"),
        ("firm_shipments", "origin,destination,item,Arrive date,Depart on,quantity", "Depart on"),
        ("in_transit", "origin,destination,item,Depart date,Date,quantity", "Date"),
        ("in_transit", "origin,destination,item,Depart date,When,quantity", None),
    ],
)
def test_the_opposite_date_is_never_proposed_for_a_missing_one(table, header, guess):
    (problem,) = problems(lanes=LANES, **{table: f"{header}\na,b,tea,2027-01-05,2027-01-04,1"})
    assert problem.fix.startswith(f"Did you mean '{guess}'" if guess else "Add it")


def chain(levels, quantity):
    return "item,component,quantity\n" + "".join(f"c{n},c{n + 1},{quantity}\n" for n in range(levels))


@pytest.mark.parametrize(("levels", "quantity"), [(50, 1), (12, 10), (2, 1e-7)])
def test_recipes_within_the_limits_are_accepted(levels, quantity):
    assert checked(recipes=chain(levels, quantity))["recipes"].height == levels


@pytest.mark.parametrize(
    ("levels", "quantity", "words"), [(5000, 1, "more than 50 levels"), (16, 10, "takes 1e+16"), (3, 1e-6, "1e-18")]
)
def test_recipes_beyond_the_limits_are_refused_once(levels, quantity, words):
    (problem,) = problems(recipes=chain(levels, quantity))
    assert problem.file == "recipes" and words in problem.message
