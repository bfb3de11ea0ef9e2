import pickle
import random
import re
import tomllib

import pytest

from lanewise.schemas.problems import InputError
from lanewise.schemas.scenarios import parse_scenarios
from support.cases import dataset, day


@pytest.fixture(scope="module")
def case():
    return dataset(
        items="item,whole_units\nbox,true\noil,",
        supply="site,item\nA,box\nA,oil",
        lanes="origin,destination,mode,unit_cost,lead_time\nA,B,road,10,1\nA,B,rail,4,3\nA,007,road,,",
        demand="site,item,date,quantity\nB,box,1,5\nB,oil,2,5\n007,oil,3,10",
    )


def parsed(text):
    return parse_scenarios({"test": tomllib.loads(text)})


def changed(case, change):
    [scenario] = parsed(f"changes = [{change}]")
    return scenario.apply(case)


@pytest.mark.parametrize(
    ("change", "costs"),
    [
        ("set = { unit_cost = 2 }", [2, 2, 2]),
        ("scale = { unit_cost = 1.1 }", [11, 4.4, None]),
        ('where = { mode = "road" }, set = { unit_cost = 2 }', [2, 4, 2]),
        ('where = { mode = "road", destination = "B" }, set = { unit_cost = "" }', [None, 4, None]),
        ('where = { destination = ["007", "C"] }, set = { unit_cost = 1 }', [10, 4, 1]),
        ('where = { unit_cost = "" }, set = { unit_cost = 1 }', [10, 4, 1]),
        ("where = { lead_time = { from = 2 } }, drop = true", [10, None]),
        ('add = [{ origin = "B", destination = "007", unit_cost = 3 }]', [10, 4, None, 3]),
    ],
)
def test_a_change_touches_only_matching_rows(case, change, costs):
    assert changed(case, f'{{ table = "lanes", {change} }}')["lanes"]["unit_cost"].to_list() == costs
    assert case["lanes"]["unit_cost"].to_list() == [10, 4, None]


def test_scaling_keeps_whole_numbers_whole_and_starts_from_defaults(case):
    assert changed(case, '{ table = "demand", scale = { quantity = 1.1 } }')["demand"]["quantity"].to_list() == [
        6,
        5.5,
        11,
    ]
    assert changed(case, '{ table = "lanes", scale = { lead_time = 1.5 } }')["lanes"]["lead_time"].to_list() == [
        2,
        5,
        None,
    ]
    assert changed(case, '{ table = "items", scale = { volume = 2 } }')["items"]["volume"].to_list() == [2, 2]


def test_dropping_the_last_demand_keeps_the_horizon(case):
    result = changed(case, f'{{ table = "demand", where = {{ date = {{ from = {day(2)} }} }}, drop = true }}')
    assert (result["demand"].height, result.timeline.horizon) == (1, 4)


def test_a_sweep_is_a_run_for_each_value(case):
    runs = pickle.loads(pickle.dumps(parse_scenarios({}, ["lanes[mode=road|air,destination=B].unit_cost=7, x0.5"])))
    assert [run.value for run in runs] == ["7", "x0.5"]
    assert [run.apply(case)["lanes"]["unit_cost"].to_list() for run in runs] == [[7, 4, None], [5, 4, None]]


def test_a_named_sweep_of_a_setting_keeps_the_scenarios_other_settings(case):
    runs = parsed('settings = { method = "exact" }\nsweep = "settings.carbon_price=0,0.5"')
    assert [run.name for run in runs] == ["test=0", "test=0.5"]
    assert (runs[1].apply(case).settings.carbon_price, runs[1].apply(case).settings.method) == (0.5, "exact")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "changes nothing"),
        ("chnages = []", "Did you mean 'changes'"),
        ('changes = [{ table = "lane", drop = true }]', "Did you mean 'lanes'"),
        ('changes = [{ table = "lanes", set = { unit_cots = 1 } }]', "Did you mean 'unit_cost'"),
        ('changes = [{ table = "lanes" }]', "must do one thing"),
        ('changes = [{ table = "lanes", drop = { mode = "rail" } }]', "drop must be true"),
        ('changes = [{ table = "lanes", set = { lead_time = 1.5 } }]', "Give a whole number"),
        ('changes = [{ table = "lanes", set = { unit_cost = nan } }]', "Give a number"),
        ('changes = [{ table = "demand", where = { date = 0 }, drop = true }]', "Give a date"),
        ('changes = [{ table = "lanes", scale = { mode = 2 } }]', "cannot be scaled"),
        ('changes = [{ table = "lanes", scale = { trip_cost = 2 } }]', "nothing to scale"),
        ('changes = [{ table = "lanes", where = { mode = "air" }, drop = true }]', "no row of lanes matches"),
        ('changes = [{ table = "lanes", set = { unit_cost = -1 } }]', "unit_cost"),
        ("settings = { time_limt = 1 }", "Did you mean 'time_limit'"),
        ('settings = { method = "exakt" }', "Did you mean 'exact'"),
        ("settings = { as_of = 2027-01-01 }", "cannot differ between scenarios"),
        ('sweep = "unit_cost=1,2"', "not a sweep"),
        ('sweep = "lanes.unit_cost=1,,2"', "not a sweep"),
        ('sweep = "lanes[road].unit_cost=1"', "does not choose rows"),
        ('sweep = "lanes.unit_cost=1,1"', "already a run named"),
    ],
)
def test_a_fault_is_named_with_its_fix(case, text, message):
    with pytest.raises(InputError, match=message):
        parsed(text)[0].apply(case)


@pytest.mark.slow
def test_any_toml_gives_a_dataset_or_a_clean_error(case):
    rng = random.Random(0)
    scalars = [0, 2, -1, 1e300, 10**30, 0.5, "", "B", "road", "x2", True, day(1), "2027-13-01", [], {}]

    def value():
        return rng.choice([*scalars, rng.sample(scalars, 2), {"from": rng.choice(scalars)}])

    applied = 0
    for _ in range(400):
        table = rng.choice(["lanes", "demand"])
        actions = [rng.choice(["set", "scale", "add", "drop"]), *rng.choice([[], ["where"]])]
        change = {key: rng.choice([value(), {rng.choice(case[table].columns): value()}] * 2) for key in actions}
        try:
            [scenario] = parse_scenarios({"test": {"changes": [{"table": table, **change}]}})
            applied += scenario.apply(case).timeline == case.timeline
        except InputError as error:
            assert "Fix: " in str(error)
    assert applied


@pytest.fixture(scope="module")
def dairy():
    return dataset(
        items="item,shelf_life,weight,whole_units\ncheese,10,1,true\nmilk,2,1,\nwhey,1,1,",
        supply="site,item,process\nA,milk,\nA,cheese,vat\nA,cheese,bought",
        recipes="item,component,process,quantity\ncheese,milk,vat,9",
        by_products="item,by_product,process,quantity\ncheese,whey,vat,7",
        price_breaks="site,item,from_quantity,unit_cost\nA,milk,100,1",
        resources="site,resource,hours\nA,press,8",
        resource_use="site,item,resource,unit_hours\nA,cheese,press,0.5",
        firm_production="site,item,process,date,quantity\nA,cheese,vat,0,3",
        lanes="origin,destination\nA,B",
        freight_rates="origin,destination,from_weight,rate\nA,B,0,2",
        stock="site,item,quantity,expiry_date\nA,milk,5,1",
        policies="site,min_life,waste_cost\nB,2,1",
        vehicles="vehicle\nvan",
        vehicle_sites="vehicle,site,role,latest_hour\nvan,A,depot,\nvan,B,stop,12",
        travel="origin,destination,hours\nA,B,1",
        firm_deliveries="vehicle,depot,site,item,date,quantity\nvan,A,B,cheese,1,3",
        demand="site,item,date,quantity\nB,cheese,2,5",
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "value", "expected"),
    [
        ("items[item=milk].shelf_life", "x1.5", [10, 3, 1]),
        ("supply[process=vat].capacity", "0", [None, 0, None]),
        ("supply[process=].capacity", "4", [4, None, None]),
        ("recipes[process=vat].quantity", "x0.5", [4.5]),
        ("by_products.quantity", "x0.5", [3.5]),
        ("price_breaks.from_quantity", "x2", [200]),
        ("resources[resource=press].overtime_cost", "30", [30]),
        ("resource_use.unit_hours", "x2", [1]),
        ("firm_production.quantity", "x0.5", [2]),
        ("freight_rates.rate", "x1.1", [2.2]),
        ("stock.expiry_date", str(day(0)), [day(0)]),
        ("policies.min_life", "0", [0]),
        ("vehicle_sites[role=stop].latest_hour", "9.5", [None, 9.5]),
        ("firm_deliveries.quantity", "0", [0]),
    ],
)
def test_a_sweep_reaches_the_tables_of_plants_and_perishables(dairy, target, value, expected):
    [run] = parse_scenarios({}, [f"{target}={value}"])
    table, column = re.split(r"(?:\[.*\])?\.", target)
    assert run.apply(dairy)[table][column].to_list() == expected


def test_a_scenario_may_share_shortages_count_working_days_and_let_goods_keep(dairy):
    text = """settings = { fair_share = true, working_days = true }
              changes = [{ table = "items", set = { shelf_life = "" } }]"""
    case = parsed(text)[0].apply(dairy)
    assert (case.settings.fair_share, case.settings.working_days) == (True, True)
    assert (case["items"]["shelf_life"].count(), case["stock"]["quantity"].sum()) == (0, 5)
