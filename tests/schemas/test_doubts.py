import polars as pl
import pytest

from lanewise.schemas.doubts.warnings import doubts
from lanewise.schemas.validation.validate import validate
from lanewise.sources.load import read
from support.folders import folder

SOUND = {
    "demand": "site,item,date,quantity\nshop,tea,2027-01-04,5\nshop,tea,2027-01-05,6.5\nshop,tea,2027-01-06,4",
    "supply": "site,item\nplant,tea",
    "lanes": "origin,destination\nplant,hub\nhub,shop",
}


def doubted(**tables):
    frames = {name: pl.read_csv(text.encode(), infer_schema=False) for name, text in (SOUND | tables).items()}
    return doubts(validate(frames, {"as_of": "2027-01-04"}))


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"demand": SOUND["demand"] + "\nshop,tea,2027-01-04,5"},
        {"policies": "site,backlog_cost,lost_sale_cost\n,1,\nshop,,9"},
        {"policies": "backlog_cost,max_lateness\n1,1"},
        {"stock": "site,item,quantity\n" + "\n".join(f"shop,i{n},{5 if n > 7 else 9000}" for n in range(20))},
        {"units": "unit,factor\npiece,1\npair,2\npallet,4000"},
        {"supply": "site,item,date,capacity\nplant,tea,,1\nplant,tea,2027-01-04,20"},
        {"recipes": "item,component,quantity\ntea,leaf,1", "stock": "site,item,quantity\nplant,leaf,99"},
        {"lanes": "origin,destination,lot_size\nplant,shop,50", "capacity": "site,storage\nshop,0"},
        {
            "lanes": "origin,destination\nplant,hub",
            "vehicles": "vehicle\nvan",
            "vehicle_sites": "vehicle,site,role\nvan,hub,depot\nvan,shop,stop",
        },
    ],
)
def test_sound_data_raises_no_doubt(tables):
    assert doubted(**tables) == []


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"lanes": "origin,destination\nshop,plant"}, "demand, row 2: nothing can reach"),
        ({"lanes": "origin,destination,max_quantity\nplant,shop,0"}, "nothing can reach"),
        ({"policies": "site,item,allowed\nhub,tea,false"}, "nothing can reach"),
        ({"supply": "site,item,capacity\nplant,tea,2"}, "15.5 units against at most 6"),
        (
            {"lanes": "origin,destination,lot_size\nplant,shop,50", "capacity": "site,storage\nshop,40"},
            "larger than the storage of 40",
        ),
        ({"demand": SOUND["demand"] + "\nshop,tea,2027-01-07,5000"}, "row 5: quantity 5000 is about 1000 times"),
        (
            {"demand": SOUND["demand"] + SOUND["demand"][23:] + "\nshop,tea,2027-01-07,1"},
            "row 5: it repeats demand, row 2",
        ),
        ({"stock": "site,item,quantity\nhub,tea,1\nhub,tea,1\nshop,tea,2\nshop,tea,2"}, "there twice"),
        (
            {
                "demand": "site,item,date,quantity,order"
                + "\nshop,tea,2027-01-04,5,A1" * 2
                + "\nshop,tea,2027-01-04,5,A2"
            },
            "twice",
        ),
        ({"policies": "backlog_cost\n1"}, "clear_backlog"),
        ({"policies": "site,backlog_cost,lost_sale_cost\nshop,1,\nhub,,9"}, "clear_backlog"),
        ({"units": "item,unit,factor\ntee,case,12"}, "Did you mean 'tea'"),
        ({"policies": "site,holding_cost\nshpo,1"}, "Did you mean 'shop'"),
        ({"policies": "site,price\nhub,1\nshop,2\n,3"}, "row 4: it looks like a totals row"),
        ({"policies": "safety_stock,max_stock\n5,4"}, "above max_stock"),
        ({"items": "item,whole_units\ntea,true"}, "6.5 cannot be met exactly"),
        ({"stock": "site,item,quantity\nhub,007,1\nhub,7,1"}, "'007' and '7'"),
        ({"vehicles": "vehicle\nvan", "vehicle_sites": "vehicle,site,role\nvan,hub,stop"}, "no depot"),
        ({"share_rules": "site,origin,min_share\nshop,plant,0.5"}, "no lane into 'shop'"),
    ],
)
def test_what_is_probably_wrong_is_said_once(tables, words):
    (doubt,) = doubted(**tables)
    assert words in doubt


def test_a_missing_component_is_named_beside_the_demand_that_it_cuts_off():
    demand, supply = doubted(recipes="item,component,quantity\ntea,leaf,1")
    assert "nothing can reach" in demand
    assert "'plant' cannot supply 'tea': its recipe needs 'leaf'" in supply


def test_doubts_name_the_row_of_the_file_even_after_repeats_are_dropped(tmp_path):
    policies = "Our policies\n\nsite,holding_cost\nshop,1\nshop,1\nshpo,1\n"
    (doubt,) = read(folder(tmp_path, {"Policies.csv": policies})).warnings
    assert doubt.startswith("Policies.csv, row 6:")


@pytest.mark.parametrize("choice", ["true", "false"])
def test_whoever_has_set_clear_backlog_is_not_asked_again(tmp_path, choice):
    source = folder(tmp_path, {"policies.csv": "backlog_cost\n1"})
    assert read(source, {"clear_backlog": choice}).warnings == ()
