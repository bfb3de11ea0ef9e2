"""What users could rely on in the release is still there. release.toml lists it, as commit 4533f42 had it.

Anything may be added. Where the order matters, as with columns and arguments, it must be added last.
"""

import dataclasses
import inspect
import tomllib
from pathlib import Path

import duckdb
import pyomo.environ as pyo
import pytest
import typer

from lanewise import api
from lanewise.cli.main import app
from lanewise.flows.replan import replan
from lanewise.schemas.declarations.settings import Settings, choices
from lanewise.schemas.declarations.tables import TABLES
from lanewise.schemas.problems import Problem
from lanewise.warehouse.store import Warehouse
from support.stored import worked

RELEASE = Path(__file__).with_name("release.toml")
DAYS = ["2027-01-04", "2027-01-05"]
MILL = {
    "supply": [{"site": "A", "item": "x", "capacity": 6, "unit_cost": 1}],
    "lanes": [{"origin": "A", "destination": "B", "unit_cost": 1}],
    "demand": [{"site": "B", "item": "x", "date": DAYS[1], "quantity": 10}],
}


def arguments(function):
    return [str(p.replace(annotation=p.empty)) for p in inspect.signature(function).parameters.values()]


def fields(kind):
    return [field.name for field in dataclasses.fields(kind)]


def typed(frame):
    return [f"{name} {dtype}" for name, dtype in frame.schema.items()]


def python():
    records = {kind.__name__: fields(kind) for kind in (api.Plan, api.Summary, Problem)}
    return records | {"plan": arguments(api.plan), "read": arguments(api.read), "replan": arguments(replan.fn)}


def names():
    return {"api": api.__all__, "cost_kinds": list(worked()[1].summary.costs)}


def results():
    plan = api.plan(MILL, as_of=DAYS[0], method="exact", workers=1)
    return {name: typed(frame) for name, frame in {**plan.tables, "costs": plan.costs}.items()}


def commands():
    group = typer.main.get_command(app)
    return {"lanewise": group, **group.commands}


def flags():
    return {
        name: [flag for p in command.params if p.param_type_name == "option" for flag in (*p.opts, *p.secondary_opts)]
        for name, command in commands().items()
    }


def command_arguments():
    return {
        name: [p.name for p in command.params if p.param_type_name == "argument"]
        for name, command in commands().items()
    }


def settings():
    defaults = [f"{key} = {value}" for key, value in Settings().model_dump(exclude={"as_of"}).items()]
    return {"defaults": defaults} | {key: list(choices(key)) for key in Settings.model_fields if choices(key)}


def inputs():
    return {name: [f"{column.name} {column.kind}" for column in table.columns] for name, table in TABLES.items()}


def warehouse():
    store = Warehouse("w.duckdb")
    store.publish(*worked(), source="in")
    columns = """
    SELECT table_name, list(column_name || ' ' || data_type ORDER BY column_index) FROM duckdb_columns()
    WHERE schema_name = 'main' AND NOT internal GROUP BY ALL ORDER BY ALL
    """
    with duckdb.connect(store.path, read_only=True) as db:
        return dict(db.sql(columns).fetchall())


IN_ORDER = (python, results, command_arguments, inputs, warehouse)
IN_ANY_ORDER = (names, flags, settings)


@pytest.mark.slow
@pytest.mark.parametrize("part", [*IN_ORDER, *IN_ANY_ORDER])
def test_nothing_of_the_release_is_gone_or_moved(part, in_tmp_path):
    released = tomllib.loads(RELEASE.read_text(encoding="utf-8"))[part.__name__]
    now = part()
    assert released
    assert released.keys() - now.keys() == set()
    for name, entries in released.items():
        if part in IN_ORDER:
            assert now[name][: len(entries)] == entries, name
        else:
            assert set(entries) - set(now[name]) == set(), name


def test_the_variables_of_the_model_keep_their_names_and_keys():
    def dictate(model):
        model.made = pyo.Constraint(expr=model.make["A", "x", 0] == 5)
        model.sent = pyo.Constraint(expr=model.ship["A", "B", "road", "x", 0] == 2)
        model.kept = pyo.Constraint(expr=model.stock["B", "x", 0] == 2)

    tables = api.plan(MILL, as_of=DAYS[0], customise=dictate, workers=1).tables
    assert tables["production"].sort("date")["quantity"].to_list() == pytest.approx([5, 5])
    assert tables["shipments"].sort("depart_date")["quantity"].to_list() == pytest.approx([2, 8])
    assert dict(tables["inventory"].select("site", "quantity").rows()) == pytest.approx({"A": 3, "B": 2})
