"""A folder imports only from those below it, and at no depth do imports go round in a circle."""

import ast
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from lanewise.planner.network.arrays import limits

ROOT = Path(__file__).parents[2]
LAYERS = {
    "": "cli desk flows tasks reports warehouse sources planner examples schemas subprocesses",
    "planner": "review auditing search model network prepare case audit frames result",
    "planner/search": "solve methods horizon improve bounds routing construct mip kernels runtime",
    "planner/network": "build batches presolve stock_limits rules arcs arrays",
    "planner/prepare": "steps edge expiring decisions opening",
    "sources": "readers sheets cells",
    "schemas": "validation declarations",
}


@cache
def imports():
    """Pairs of a module and what it imports, lazily or not, each as the parts of its name within `lanewise`."""
    pairs = []
    for file in (file for folder in LAYERS[""].split() for file in sorted((ROOT / folder).rglob("*.py"))):
        module = ("lanewise", *file.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                pairs += [(module, tuple(alias.name.split("."))) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = (*(module[: -node.level] if node.level else ()), *filter(None, (node.module or "").split(".")))
                pairs += [(module, (*base, alias.name)) for alias in node.names]
    return pairs


def between_siblings():
    """By folder, which of its files and folders import which."""
    uses = defaultdict(lambda: defaultdict(set))
    for module, used in imports():
        fork = next((depth for depth, (a, b) in enumerate(zip(module, used, strict=False)) if a != b), None)
        if fork:
            uses["/".join(module[1:fork])][module[fork]].add(used[fork])
    return uses


@pytest.mark.slow
@pytest.mark.parametrize("folder", LAYERS)
def test_a_folder_imports_only_from_those_below_it(folder):
    layers = LAYERS[folder].split()
    uses = between_siblings()[folder]
    assert uses
    assert [(layer, used) for rank, layer in enumerate(layers) for used in uses[layer] & set(layers[:rank])] == []


@pytest.mark.slow
def test_no_imports_go_round_in_a_circle():
    for uses in between_siblings().values():
        assert list(TopologicalSorter(uses).static_order())


def test_the_planner_knows_nothing_of_prefect_or_duckdb():
    assert not {used[0] for module, used in imports() if module[1] == "planner"} & {"prefect", "duckdb"}


def test_the_audit_shares_no_code_with_the_model():
    assert between_siblings()["planner"]["audit"] == {"frames", "result"}
    assert not {"audit", "frames"} & between_siblings()["planner"]["model"]


@pytest.mark.slow
def test_only_the_step_that_audits_imports_the_audit():
    audit = ("lanewise", "planner", "audit")
    importers = {module[1:] for module, used in imports() if used[:3] == audit and module[:3] != audit}
    assert importers == {("planner", "auditing")}


def test_nothing_outside_its_folder_imports_a_rule():
    folder = ("lanewise", "planner", "network", "rules")
    files = {file.stem for file in (ROOT / "planner/network/rules").glob("*.py")}
    reached = [(module, used[4]) for module, used in imports() if used[:4] == folder and len(used) > 4]
    assert reached
    assert [(module, name) for module, name in reached if name in files and module[:4] != folder] == []


def test_a_rule_of_a_derived_network_is_imported_only_to_state_its_rows():
    derived = {name for name, value in vars(limits).items() if isinstance(value, limits.Rule)}
    importers = {module for module, used in imports() if "limits" in used and used[-1] in derived}
    files = [ROOT.joinpath(*module[1:]).with_suffix(".py") for module in importers]
    assert files
    assert [file for file in files if "Rows.of(" not in file.read_text(encoding="utf-8")] == []
