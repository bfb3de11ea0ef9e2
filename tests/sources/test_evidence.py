"""What one cell cannot tell is decided from the rest of the source, or refused."""

from datetime import date

import pytest

from lanewise.sources.load import load, read
from support.folders import folder, places, refusal


def stock(*quantities, mark=";"):
    return {
        "stock.csv": "\n".join(
            mark.join(row) for row in [("site", "item", "quantity"), *(("a", "b", f'"{q}"') for q in quantities)]
        )
    }


def demand(*days):
    return {"demand.csv": "site,item,date,quantity\n" + "".join(f"a,b,{day},1\n" for day in days)}


@pytest.mark.parametrize(
    ("files", "overrides", "expected"),
    [
        (stock("1,250", "12,5"), {}, 1.25),
        (stock("1,250", "12.5"), {}, 1250),
        (stock("1.250", "12,5"), {}, 1250),
        (stock("1.250", mark=","), {}, 1.25),
        (stock("1,250", "950", mark=","), {}, 1250),
        (stock("1.250") | {"policies.csv": "site;holding_cost\na;0,5"}, {}, 1250),
        (stock("1.250"), {"decimal": "point"}, 1.25),
        (stock("1.250") | {"lanewise.toml": "[tables.stock]\ndecimal = ','"}, {"decimal": "point"}, 1250),
        (stock("-"), {}, 0),
    ],
)
def test_the_decimal_mark_is_decided_from_evidence(tmp_path, files, overrides, expected):
    assert load(folder(tmp_path, files), overrides).frames["stock"]["quantity"][0] == expected


@pytest.mark.parametrize(
    ("files", "setting"),
    [
        (stock("1.250", "7"), "decimal"),
        (stock("1,125", "7", mark=","), "decimal"),
        (stock("1,250") | {"policies.csv": "site,holding_cost\na,0.5"}, "decimal"),
        (stock("12,5", "1.5", "2.5"), "decimal"),
        (demand("04/01/2027", "05/01/2027"), "date_order"),
        (demand("01/13/2027", "14/01/2027", "15/01/2027"), "date_order"),
        (demand("27-01-04", "27-01-27"), "four digits"),
    ],
)
def test_true_ambiguity_is_refused_with_what_settles_it(tmp_path, files, setting):
    (problem, *_) = refusal(folder(tmp_path, files)).problems
    assert (problem.file, problem.row) == (next(iter(files)), 2) and setting in problem.fix


@pytest.mark.parametrize(
    ("files", "overrides"),
    [
        (demand("05/01/2027", "13/01/2027"), {}),
        (demand("01/05/2027", "01/13/2027"), {}),
        (demand("05.01.2027"), {}),
        (demand("01/05/2027"), {"date_order": "Month first"}),
        (demand("01/05/2027") | {"closures.csv": "date\n12/25/2027"}, {}),
        (demand("05/01/2027", "06/01/2027"), {"horizon": "7"}),
    ],
)
def test_the_date_order_is_decided_from_evidence(tmp_path, files, overrides):
    assert read(folder(tmp_path, files), overrides)["demand"]["date"][0] == date(2027, 1, 5)


def test_evidence_from_outside_the_column_is_declared(tmp_path):
    warning = read(folder(tmp_path, demand("05/01/2027")), {"horizon": "7"}).warnings[0]
    assert "'05/01/2027' is read as 2027-01-05" in warning and "date_order" in warning


def test_a_setting_is_not_overruled_by_a_cell(tmp_path):
    error = refusal(folder(tmp_path, demand("05/01/2027", "01/13/2027")), date_order="day-first")
    assert places(error) == [("demand.csv", 3, "date")]


def test_marks_for_an_empty_cell_are_not_mistaken_for_names_nor_the_reverse(tmp_path):
    files = {
        "sites.csv": "site,region\nshop,NA\nNA,-\n",
        "policies.csv": "site,item,date,max_stock,allowed\nNA,NULL,n/a,-,None\n\\N,tea,,5,No\n",
    }
    dataset = read(folder(tmp_path, files))
    assert dataset["sites"].select("site", "region").rows() == [("shop", "NA"), ("NA", None)]
    policies = dataset["policies"].select("site", "item", "date", "max_stock", "allowed")
    assert policies.rows() == [("NA", None, None, None, None), (None, "tea", None, 5, False)]


def test_names_that_differ_in_case_or_spacing_are_matched_and_the_run_says_so(tmp_path):
    files = {
        "sites.csv": "site\nShop\nBay 1 12\nBay 11 2\n",
        "modes.csv": "mode\nRoad\n",
        "lanes.csv": "origin,destination\nBAY  1 12,sh op\nbay11 2,Shop\n",
    }
    dataset = read(folder(tmp_path, files))
    assert dataset["lanes"][:, :3].rows() == [("Bay 1 12", "Shop", "Road"), ("Bay 11 2", "Shop", "Road")]
    assert dataset["demand"]["site"][0] == "Shop" and "'sh op' as 'Shop'" in dataset.warnings[0]


def test_a_name_that_an_export_escaped_is_read_without_its_apostrophe(tmp_path):
    files = {
        "items.csv": "item\n-20C peas\n=x\n'=x\n'+own\ntea\n",
        "stock.csv": "site,item,quantity\n+1,'-20c Peas,1\n'+1,'=x,1\n+1,'+own,1\n",
    }
    dataset = read(folder(tmp_path, files))
    assert dataset["stock"].select("site", "item").rows() == [("+1", "-20C peas"), ("+1", "'=x"), ("+1", "'+own")]
    assert any("without the apostrophe" in warning for warning in dataset.warnings)


def test_names_that_are_both_listed_stay_apart(tmp_path):
    dataset = read(folder(tmp_path, {"items.csv": "item\ntea\nTEA\n"}))
    assert dataset["items"]["item"].to_list() == ["tea", "TEA"] and "stay apart" in dataset.warnings[0]


@pytest.mark.parametrize(
    ("files", "witness"),
    [
        (stock("1.200", "950", "80.0", "1.250"), "80.0"),
        (stock("1,200", "2,5", "1,250", mark=","), "2,5"),
        (stock("1.200", "1.250", "1.300", "1.350", "7.5", "8.5"), "7.5"),
        (demand("01/04/2027", "01/05/2027", "13/01/2027"), "13/01/2027"),
        (demand("04.01.2027", "05.01.2027", "01.13.2027"), "01.13.2027"),
        (stock("1.200", "80.5", mark=","), None),
        (stock("1.200", "7,5", "8,5"), None),
        (demand("11/01/2027", "12/01/2027", "13/01/2027"), None),
    ],
)
def test_a_few_cells_do_not_decide_a_whole_column_in_silence(tmp_path, files, witness):
    warnings = load(folder(tmp_path, files)).findings.warnings
    assert [f"also has '{witness}'" in warning for warning in warnings] == ([True] if witness else [])
