import csv
import json

import pytest

from lanewise.planner.result import Plan, Summary
from lanewise.reports.export import export
from lanewise.schemas.declarations.results import RESULTS
from support.cases import frame

SUMMARY = Summary("optimal", -12.5, -12.5, 0.0, 0.0, 0.0, 0.0, "exact", 0.1, {"revenue": -12.5})


def holding(*sites, quantity=1.0):
    rows = frame(RESULTS["inventory"], [dict(site=site, item="x", date=0, quantity=quantity) for site in sites])
    return Plan({"inventory": rows}, rows.clear(), SUMMARY)


def inventory(folder):
    with (folder / "inventory.csv").open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_folder_holds_only_the_last_plan(tmp_path):
    export(holding("A"), "first", tmp_path)
    export(holding(), "second", tmp_path)
    assert inventory(tmp_path) == []
    assert {path.name for path in tmp_path.iterdir()} == {"summary.json", *(f"{name}.csv" for name in RESULTS)}
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["run_id"], summary["objective"], summary["costs"]) == ("second", -12.5, {"revenue": -12.5})


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1+1", "\tx", "-1+1"])
def test_a_name_never_opens_as_a_formula(tmp_path, name):
    export(holding("plain", name), "run", tmp_path)
    assert [row["site"] for row in inventory(tmp_path)] == ["plain", f"'{name}"]


def test_ordinary_names_and_numbers_are_unchanged(tmp_path):
    names = ["007", "NA", "-5", "a-b=c", 'say "hi", twice', "two\nlines"]
    export(holding(*names, quantity=-0.0000001), "run", tmp_path)
    assert [(row["site"], row["quantity"]) for row in inventory(tmp_path)] == [(name, "-0.0000001") for name in names]
    assert (tmp_path / "inventory.csv").read_bytes().startswith(b"site,")


def test_accents_come_with_the_mark_that_excel_needs(tmp_path):
    export(holding("Łódź"), "run", tmp_path)
    assert (tmp_path / "inventory.csv").read_text("utf-8").startswith("\ufeffsite,item,date,quantity\nŁódź,")


def test_a_failed_export_leaves_the_earlier_plan_whole(tmp_path):
    export(holding("A"), "first", tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(TypeError):
        export(holding("B"), object(), tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before
