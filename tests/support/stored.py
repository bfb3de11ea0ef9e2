"""Plans to put in a warehouse, and ways to look into one that do not go through Lanewise."""

import duckdb

from lanewise.planner.audit.audit import audit
from lanewise.planner.auditing import approve
from lanewise.planner.result import Draft
from support.cases import dataset
from support.worked_plans import LANES, plan_tables


def approved(case, **results):
    """The audited plan with these result tables."""
    tables = plan_tables(results)
    findings = audit(case, tables)
    tables["breaches"] = findings.breaches
    return approve(case, Draft(tables, findings.objective, None, False, "exact", 0.0))


def worked(example=LANES, **changes):
    """The dataset and plan of a worked example, with other inputs that do not affect the plan."""
    case = dataset(**example.inputs | changes)
    return case, approved(case, **example.results)


def contents(path):
    """The columns and sorted rows of every table in the file."""
    with duckdb.connect() as db:
        db.execute(f"ATTACH '{path}' AS file (READ_ONLY); USE file")
        names = db.sql("SELECT schema_name || '.' || table_name FROM duckdb_tables()").fetchall()
        return {name: db.sql(f"FROM {name} ORDER BY ALL").pl() for (name,) in names}


def assert_same_contents(first, second):
    assert first.keys() == second.keys()
    assert [name for name in first if not first[name].equals(second[name])] == []
