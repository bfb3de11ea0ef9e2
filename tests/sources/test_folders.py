"""Finding the tables and the settings, and the mapping in lanewise.toml."""

import pickle
from datetime import date

import pytest

from lanewise.sources.load import load, read, validated
from support.folders import folder, places, refusal

LANES = "origin,destination\nplant,shop\n"
AS_OF = "as_of = 2027-01-04\n"


def test_table_names_may_be_in_any_case_or_spacing(tmp_path):
    files = {"LANES.CSV.txt": LANES, "Lane Overrides.tsv": "Origin\tDestination\tUnitCost\nplant\tshop\t2\n"}
    loaded = pickle.loads(pickle.dumps(load(folder(tmp_path / "my [data]", files | {"~$lanes.xlsx": "lock"}))))
    assert validated(loaded)["lane_overrides"]["unit_cost"].to_list() == [2]
    assert loaded.origin("lanes", 0)[:2] == ("LANES.CSV.txt", 2)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("lane.csv", "Did you mean 'lanes'"),
        ("polices.csv", "Did you mean 'policies'"),
        ("lanes (1).csv", "Did you mean 'lanes'"),
        ("lanes.numbers", "cannot be read"),
        ("demand.tsv", "given twice"),
    ],
)
def test_a_file_that_was_meant_as_a_table_is_not_passed_over(tmp_path, name, words):
    (problem,) = refusal(folder(tmp_path, {name: LANES})).problems
    assert problem.file == name and words in str(problem)


def test_a_misnamed_settings_file_is_not_passed_over(tmp_path):
    error = refusal(folder(tmp_path, {"lanewise.toml": None, "lanewise.toml.txt": AS_OF}))
    assert "Did you mean 'lanewise.toml'" in str(error)


def test_other_files_are_mentioned_unless_they_are_ignored(tmp_path):
    files = {"contacts.csv": "x", "lane.csv": "x", "README.md": "x", "lanewise.toml": AS_OF + "ignore = ['lane.*']"}
    (warning,) = read(folder(tmp_path, files)).warnings
    assert warning.startswith("contacts.csv is not read")


def test_a_source_that_is_not_there_or_is_one_table(tmp_path):
    assert "no such folder" in str(refusal(tmp_path / "absent"))
    assert "folder that holds" in str(refusal(folder(tmp_path, {}) / "demand.csv"))


def test_problems_of_reading_and_of_meaning_come_in_one_report(tmp_path):
    files = {
        "lanewise.toml": AS_OF + "\ngap = 'tight'\n",
        "sites.csv": "site\nshop\nplant\n",
        "items.csv": "",
        "lanes.csv": "Origin,Destination,Lead Time,Unit Cots\nplant,shpo,soon,1\nplant,shop,-1,1\n",
    }
    assert set(places(refusal(folder(tmp_path, files), seed="x"))) == {
        ("lanewise.toml", 3, "gap"),
        ("--set", None, "seed"),
        ("items.csv", None, None),
        ("lanes.csv", 1, "Unit Cots"),
        ("lanes.csv", 2, "Lead Time"),
        ("lanes.csv", 2, "Destination"),
        ("lanes.csv", 3, "Lead Time"),
    }


def test_an_export_is_used_as_it_comes(tmp_path):
    config = """
        as_of = 2027-01-04
        [tables.demand]
        file = "erp/orders_*.csv"
        columns = { site = "Werk", date = "Termin", "Menge" = "quantity" }
        constants = { item = "tea" }
        ignore = ["Kunde"]
        [scenarios.busy]
        note = 1
    """
    export = "Werk;Kunde;Termin;Menge;site\n0100;x;05.01.2027;{};old\n"
    files = {"erp/orders_1.csv": export.format("1,5"), "erp/orders_2.csv": export.format("1.000")}
    source = folder(tmp_path, files | {"lanewise.toml": config, "demand.csv": None})
    loaded = load(source / "lanewise.toml")
    assert validated(loaded)["demand"][:, :4].rows() == [("0100", "tea", date(2027, 1, 5), q) for q in (1.5, 1000)]
    assert loaded.scenarios == {"busy": {"note": 1}}
    (source / "erp/orders_2.csv").write_text(export.format("x"))
    assert places(refusal(source)) == [("erp/orders_2.csv", 2, "Menge")]


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("[tables.demnd]\nfile = 'demand.csv'", "Did you mean 'demand'"),
        ("[table.demand]\nfile = 'demand.csv'", "Did you mean 'tables'"),
        ("[tables.demand]\nfiel = 'demand.csv'", "Did you mean 'file'"),
        ("[tables.demand]\nfile = 'orders*.csv'", "no file matches"),
        ("[tables.demand]\ncolumns = {quantty = 'Qty'}", "Did you mean 'quantity'"),
        ("[tables.demand]\ncolumns = {quantity = 'Qty'}", "no column 'Qty'"),
        ("[tables.demand]\nquery = 'select 1'", "no database"),
        ("[tables.lanes]\nconstants = {mode = 'rail'}", "no such table"),
        ("[tables.demand]\nhorizon = 3", "settings go above"),
        ("tables = 3", "malformed"),
        ("period = week", "row 2: it is not valid TOML"),
    ],
)
def test_a_wrong_mapping_is_explained(tmp_path, config, words):
    assert words in str(refusal(folder(tmp_path, {"lanewise.toml": AS_OF + config})))


@pytest.mark.parametrize(
    "files",
    [
        {"lanewise.toml": '\ufeffAs_Of = "3 Jan 2027"\r\n"time limit" = 1500\r\ngap = "1%"\r\nhold_on_alert = "Yes"'},
        {
            "lanewise.toml": "[settings]\nas_of = 2027-01-03T06:00:00\n"
            "time_limit = 1500\ngap = 0.01\nhold_on_alert = true"
        },
        {
            "settings.csv": "Settings\n\nKey;Value;Why\nAs of;03.01.2027;x\n"
            "Time limit;1 500\ngap;0,01\nhold on alert;WAHR\nstep;"
        },
        {"settings.csv": "as_of,03/01/2027\ndate_order,day-first\ntime_limit,1500\ngap,1%\nhold_on_alert,1"},
        {
            "settings.csv": "key,value\nas_of,01/03/2027\ntime_limit,1500\ngap,.01\nhold_on_alert,on",
            "closures.csv": "date\n1/31/2027",
        },
        {"settings.json": '{"as_of": "2027-01-03", "time_limit": 1500, "gap": 0.01, "hold_on_alert": true}'},
    ],
)
def test_settings_may_be_typed_freely(tmp_path, files):
    settings = read(folder(tmp_path, {"lanewise.toml": None} | files)).settings
    assert (settings.as_of, settings.time_limit, settings.gap, settings.hold_on_alert) == (
        date(2027, 1, 3),
        1500,
        0.01,
        True,
    )


def test_an_unquoted_decimal_comma_in_a_setting_does_not_lose_its_decimals(tmp_path):
    assert read(folder(tmp_path, {"settings.csv": "key,value\ngap,0,01\n"})).settings.gap == 0.01
    assert places(refusal(folder(tmp_path, {"settings.csv": "key,value\nseed,1\ngap,0,01\n"}))) == [
        ("settings.csv", 3, None)
    ]


def test_the_command_line_wins_and_an_empty_value_restores_the_default(tmp_path):
    source = folder(tmp_path, {"lanewise.toml": AS_OF + "horizon = 9\nseed = 1"})
    settings = read(source, {"horizon": "", "SEED": "2"}).settings
    assert (settings.horizon, settings.seed) == (None, 2)


def test_ambiguous_or_conflicting_settings_are_refused(tmp_path):
    source = folder(
        tmp_path, {"lanewise.toml": "seed = 1", "settings.csv": "key;value\nas_of;03/01/2027\nseed;2\ntime_limit;1,500"}
    )
    assert sorted(places(refusal(source))) == [
        ("settings.csv", n, key) for n, key in enumerate(("as_of", "seed", "time_limit"), 2)
    ]
