"""A folder imports only from those below it."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["cli", "flows", "tasks", "reports", "warehouse", "sources", "planner", "schemas"]
MAY_IMPORT = {layer: set(LAYERS[rank:]) for rank, layer in enumerate(LAYERS)} | {"examples": {"examples", "schemas"}}
MAY_IMPORT["cli"].add("examples")
SOLVING = ["methods", "horizon", "improve", "bounds", "routing", "construct", "mip", "kernels", "model", "runtime"]


def imports(folder):
    """Each file under the folder, with the absolute name of each thing that it imports, lazily or not."""
    for file in sorted((ROOT / folder).rglob("*.py")):
        package = ["lanewise", *file.relative_to(ROOT).parts[:-1]]
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) - node.level + 1] if node.level else []
                module = node.module.split(".") if node.module else []
                yield from ((file, [*base, *module, alias.name]) for alias in node.names)


def offences(folder, is_forbidden):
    found = list(imports(folder))
    assert found
    return [f"{file.relative_to(ROOT)}: {'.'.join(name)}" for file, name in found if is_forbidden(name)]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_from_those_below_it(folder):
    assert offences(folder, lambda name: name[0] == "lanewise" and name[1] not in MAY_IMPORT[folder]) == []


@pytest.mark.parametrize("folder", [*SOLVING[1:], "problem"])
def test_inside_the_planner_too(folder):
    above = SOLVING[: SOLVING.index(folder)] if folder in SOLVING else SOLVING
    assert offences(f"planner/{folder}", lambda name: name[:2] == ["lanewise", "planner"] and name[2] in above) == []


def test_the_planner_knows_nothing_of_prefect_or_duckdb():
    assert offences("planner", lambda name: name[0] in ("prefect", "duckdb")) == []


def test_the_audit_shares_no_code_with_the_model():
    def is_solving(name):
        return name[:2] == ["lanewise", "planner"] and name[2] not in ("audit", "result")

    assert offences("planner/audit", is_solving) == []
