"""What validation refuses, settles and doubts in the tables of plants, tariffs, shelf life and opening hours."""

import pytest

from lanewise.schemas.doubts.warnings import doubts
from lanewise.schemas.problems import InputError
from lanewise.schemas.validation.validate import validate
from support.cases import dataset, day
from support.plant_cases import plant_dataset

SOUND = dict(
    horizon=4,
    demand="site,item,date,quantity\nshop,tea,1,5",
    supply="site,item,process,unit_cost\nplant,tea,fast,2\nplant,leaf,,1",
    lanes="origin,destination\nplant,shop",
)
FLEET = dict(
    vehicles="vehicle\nvan",
    vehicle_sites="vehicle,site,role\nvan,plant,depot\nvan,shop,stop",
    contract_steps="contract,up_to\npost,9",
    contract_sites="contract,site,role\npost,plant,pickup\npost,shop,drop",
)
HEADINGS = dict(
    recipes="item,component,site,process,quantity",
    by_products="item,by_product,site,process,quantity",
    price_breaks="site,item,process,from_quantity,unit_cost",
    resources="site,resource,date,hours,overtime_cost",
    resource_use="site,item,resource,process",
    firm_production="site,item,process,date,quantity",
    firm_shipments="origin,destination,item,depart_date,quantity",
    firm_deliveries="vehicle,contract,depot,site,item,date,quantity",
    freight_rates="origin,destination,from_weight,to_weight",
    items="item,shelf_life",
    stock="site,item,expiry_date,quantity",
    closures="site,date",
)
FRESH = "tea,2\nleaf,"


def checked(**parts):
    """The tables of HEADINGS are given without theirs."""
    headed = {name: f"{HEADINGS[name]}\n{rows}" for name, rows in parts.items() if name in HEADINGS}
    return dataset(**SOUND | parts | headed)


def warnings(**parts):
    case = checked(**parts)
    return [*case.warnings, *doubts(case)]


def case(words, **parts):
    return pytest.param(words, parts, id=words)


def delivery(words, row):
    return case(words, **FLEET, firm_deliveries=f"{row},tea,1,5")


@pytest.mark.parametrize(
    ("words", "parts"),
    [
        case("unknown process 'fsat' Did you mean 'fast'?", recipes="tea,leaf,,fsat,1"),
        case("unknown process 'slow'", firm_production="plant,tea,slow,1,5"),
        case("no supply of 'tea' at 'shop'", firm_production="shop,tea,fast,1,5"),
        case("without a process Name one of its processes: 'fast'", firm_production="plant,tea,,1,5"),
        case("Leave the process empty", firm_production="plant,leaf,fast,1,5"),
        case("'plant' has no resource 'oven'", resources="shop,oven,,8,", resource_use="plant,tea,oven,"),
        case("Did you mean 'oven'?", resources="plant,oven,,8,", resource_use="plant,tea,ovn,"),
        case("with a different hours", resources="plant,oven,,8,\nplant,oven,,9,"),
        case("no lane from 'shop' to 'plant'", freight_rates="shop,plant,0,"),
        case("from_weight 50 is above to_weight 20", freight_rates="plant,shop,50,20"),
        case("form a cycle", recipes="tea,leaf,plant,,1\nleaf,tea,shop,,1"),
        case("beyond the year 9999", items="tea,999999\nleaf,", period="month", as_of=day(-3)),
        case(
            "closes at hour 5, before it opens at 9",
            vehicles="vehicle\nvan",
            vehicle_sites="vehicle,site,role,earliest_hour,latest_hour\nvan,shop,stop,9,5",
        ),
        delivery("neither vehicle nor contract", ",,,shop"),
        delivery("both vehicle and contract", "van,post,plant,shop"),
        delivery("without its depot", "van,,,shop"),
        delivery("a contract has no depot", ",post,plant,shop"),
        delivery("to itself", "van,,plant,plant"),
        delivery("'hub' is not a depot of the vehicle 'van'", "van,,hub,shop"),
        delivery("'hub' is not a stop", "van,,plant,hub"),
        delivery("'plant' is not a drop of the contract 'post'", ",post,,plant"),
    ],
)
def test_a_fault_is_reported_once_with_its_row_and_column(words, parts):
    with pytest.raises(InputError) as raised:
        checked(**parts)
    (problem,) = raised.value.problems
    assert words in f"{problem.message} {problem.fix}"
    assert problem.row and problem.column


@pytest.mark.parametrize(
    ("words", "parts"),
    [
        case(
            "supply, row 4: 'seller' cannot supply 'tea': its recipe needs 'leaf'",
            supply=SOUND["supply"] + "\nseller,tea,,9",
            recipes="tea,leaf,,,1",
        ),
        case("no supply of 'tea' has this site and process", recipes="tea,leaf,shop,,1"),
        case("no supply of 'leaf' has this site", price_breaks="plant,leaf,fast,9,0.5"),
        case("unit_cost 3 is above the 2 in supply", price_breaks="plant,tea,,9,3"),
        case("'oven' has no hours", resources="plant,oven,,,5"),
        case("no item has a weight", freight_rates="plant,shop,0,"),
        case("its expiry_date is not used", stock="shop,tea,1,5"),
        case("so it is waste", items=FRESH, stock="shop,tea,-1,5"),
        case("beyond its shelf_life of 2 days", items=FRESH, stock="shop,tea,3,5"),
        case("min_life 3 is above the shelf_life 2", items=FRESH, policies="site,min_life\n,1\nshop,3"),
        case("resources: left out 1 row outside the horizon", resources="plant,oven,4,8,"),
        case("firm_production: left out 1 row", firm_production="plant,tea,fast,-1,5"),
        case("firm_deliveries: left out 1 row", **FLEET, firm_deliveries="van,,plant,shop,tea,4,5"),
        case("'plant' is closed on 2027-01-05", firm_production="plant,tea,fast,1,5", closures="plant,1"),
        case(
            "ready after the horizon",
            supply="site,item,lead_time\nplant,tea,2",
            firm_production="plant,tea,,0,5\nplant,tea,,1,5",
            closures="plant,2",
            working_days=True,
        ),
        case("closed from its arrival", firm_shipments="plant,shop,tea,3,5", closures="shop,3", working_days=True),
        case("the period is a week", working_days=True, period="week"),
        case("no effect without closures", working_days=True),
    ],
)
def test_what_is_probably_wrong_is_said_once(words, parts):
    (warning,) = warnings(**parts)
    assert words in warning
    assert "more row" not in warning


@pytest.mark.parametrize(
    "parts",
    [
        dict(supply=SOUND["supply"] + "\nseller,tea,,9", recipes="tea,leaf,,,1\ntea,leaf,seller,,0"),
        dict(supply=SOUND["supply"] + "\nseller,tea,,9", recipes="tea,leaf,,fast,1"),
        dict(supply="site,item\nplant,leaf", by_products="leaf,tea,,,0.5"),
        dict(supply="site,item,process,capacity\nplant,tea,a,0.5\nplant,tea,b,0.5"),
        dict(recipes="tea,leaf,,,1\nleaf,tea,,,0"),
        dict(items=FRESH, policies="site,item,min_life\n,tea,3\nshop,,2"),
    ],
    ids=["taken out", "one process", "by-product", "two processes", "no cycle", "the site's own min_life"],
)
def test_sound_data_raises_no_doubt(parts):
    assert warnings(**parts) == []


def test_rows_are_added_up_only_within_their_whole_key():
    case = checked(
        items=FRESH,
        recipes="tea,leaf,,,1\ntea,leaf,,fast,2\ntea,leaf,,fast,3",
        stock="shop,tea,1,5\nshop,tea,2,4\nshop,tea,1,-2\nshop,leaf,1,3\nshop,leaf,2,-1",
    )
    assert case["recipes"].select("process", "quantity").rows() == [(None, 1), ("fast", 5)]
    held = case["stock"].select("expiry_date", "quantity").rows()
    assert held == [(day(1), 3), (day(2), 4), (day(1), 0), (None, 2), (None, 0)]


def test_units_convert_firm_orders():
    firm = [dict(site="plant", item="tea", process="fast", date=1, quantity=2, unit="case")]
    case = dataset(**SOUND, units="unit,factor\ncase,12", firm_production=firm)
    assert case["firm_production"]["quantity"].to_list() == [24]


def test_an_overdue_line_keeps_its_order_and_customer():
    case = checked(demand="site,item,date,quantity,order,customer\nshop,tea,-1,5,A1,Ann", past_demand="owed")
    assert case["backlog"].select("order", "customer").rows() == [("A1", "Ann")]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_dataset_passes_validation_again_unchanged(seed):
    first = plant_dataset(seed, routing=True)
    second = validate(first.tables, first.settings)
    assert [name for name, rows in first.tables.items() if not rows.equals(second[name])] == []
    assert doubts(first) == doubts(second)
