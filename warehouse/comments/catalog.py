"""Puts the comments into the database."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from duckdb import DuckDBPyConnection

from ...planner.review.explain.tables import EXPLANATIONS
from ...schemas.declarations.results import RESULTS
from ...schemas.declarations.tables import TABLES
from .meaning import Meaning, declared
from .measures import MEASURES
from .orders import ORDERS, STORED_ORDERS
from .runs import BOOKKEEPING, RUNS

_INPUT_VIEWS = {
    "input": "As planned with: checked, in base units and rolled forward.",
    "source": "As checked, before it was rolled forward.",
    "staged": "As pulled, before any check.",
}
_COLUMNS = """
SELECT schema_name, table_name, table_oid IN (SELECT view_oid FROM duckdb_views()), column_name
FROM duckdb_columns()
WHERE database_name = current_database() AND NOT internal
"""


@cache
def meanings(store: str) -> dict[tuple[str, str], Meaning]:
    """By schema and name. `store` is the schema of the inputs."""
    inputs = {name: declared(table) for name, table in TABLES.items()}
    by_run = RUNS | ORDERS | MEASURES | {name: declared(table) for name, table in (RESULTS | EXPLANATIONS).items()}
    main = by_run | {f"latest_{name}": told.like(f"{told.rows} Of the latest plan.") for name, told in by_run.items()}
    for prefix, stage in _INPUT_VIEWS.items():
        main |= {f"{prefix}_{name}": told.like(f"{told.rows} {stage}") for name, told in inputs.items()}
    schemas = {"main": main, store: inputs | BOOKKEEPING | STORED_ORDERS}
    return {(schema, name): told for schema, tables in schemas.items() for name, told in tables.items()}


def add_comments(db: DuckDBPyConnection, store: str) -> None:
    """Comment on every table, view and column of the database in use that has a meaning here."""
    tables = defaultdict(list)
    for schema, name, is_view, column in db.execute(_COLUMNS).fetchall():
        tables[schema, name, is_view].append(column)
    statements = []
    for (schema, name, is_view), columns in tables.items():
        if told := meanings(store).get((schema, name)):
            statements += _statements("VIEW" if is_view else "TABLE", f"{schema}.{name}", columns, told)
    db.execute("".join(statements))


def _statements(kind: str, name: str, columns: list[str], told: Meaning) -> Iterator[str]:
    yield _comment(f"{kind} {name}", told.rows)
    for column in columns:
        if text := told.of(column):
            yield _comment(f'COLUMN {name}."{column}"', text)


def _comment(subject: str, text: str) -> str:
    escaped = text.replace("'", "''")
    return f"COMMENT ON {subject} IS '{escaped}';"
