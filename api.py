"""Lanewise in a notebook or a script: frames in, an audited plan out. These names are the whole public interface."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from .planner.auditing import approve
from .planner.prepare.steps import prepare
from .planner.result import Plan, PlanningError, Summary
from .planner.search.solve import solve
from .schemas.doubts.warnings import doubts
from .schemas.problems import InputError, Problem
from .schemas.validation.validate import validate
from .sources import load

__all__ = ["InputError", "Plan", "PlanningError", "Summary", "plan", "read"]


def plan(tables: Mapping[str, Any], /, *, customise: Callable[[Any], None] | None = None, **settings: Any) -> Plan:
    """Validate, solve and audit. Nothing is read from or written to a warehouse.

    Args:
        tables: Input tables by name: Polars, pandas or Arrow frames, lists of rows, or dicts of columns.
        customise: Is given the Pyomo model before it is solved, and may add constraints to it.
        settings: Any setting, such as `time_limit=10`.

    Returns:
        The plan. Its `notes` begin with the warnings that `lanewise check` gives for the same tables.
    """
    if not isinstance(tables, Mapping):
        raise TypeError("plan() takes a dict of tables. For a folder or a workbook: tables, settings = read(source)")
    checked = validate({name: _as_frame(name, rows) for name, rows in tables.items()}, settings)
    dataset = prepare(checked)
    remarks = dict.fromkeys([*dataset.warnings, *doubts(checked)])
    audited = approve(dataset, solve(dataset, customise=customise))
    return replace(audited, notes=(*remarks, *audited.notes))


def read(source: str | Path) -> tuple[dict[str, pl.DataFrame], dict[str, Any]]:
    """The validated tables and the settings of a folder, a workbook or a database, ready to edit and to plan."""
    dataset = load.read(source, {})
    for warning in dataset.warnings:
        warnings.warn(warning, stacklevel=2)
    tables = {name: frame for name, frame in dataset.tables.items() if frame.height}
    return tables, dataset.settings.model_dump(exclude_defaults=True) | {"as_of": dataset.settings.as_of}


def _as_frame(name: str, rows: Any) -> pl.DataFrame:
    try:
        return pl.DataFrame(rows, strict=False, infer_schema_length=None)
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        fix = "Give a data frame, a list of rows or a dict of columns of one length."
        raise InputError([Problem(name, None, None, f"it is not a table: {error}", fix)]) from error
