"""Small cases for tests, written in a few lines.

    case = dataset(horizon=2, supply="site,item\\nA,x", demand=[dict(site="A", item="x", date=1, quantity=5)])

A keyword that names a table is that table, as CSV text, a list of dicts or a frame; any other is a setting.
A date is a `date`, ISO text, or a whole number of days after `as_of`, which defaults to `START`, a Monday.
"""

import csv
import json
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from lanewise.schemas.dataset import Dataset, timeline_for
from lanewise.schemas.declarations.settings import Settings
from lanewise.schemas.declarations.tables import TABLES
from lanewise.schemas.validation.validate import validate

START = date(2027, 1, 4)


def day(number):
    return START + timedelta(number)


def dataset(settings=None, /, **parts):
    """The validated dataset."""
    return validate(*_split(settings, parts))


def unchecked(settings=None, /, **parts):
    """As `dataset`, but several times quicker, for the many tests whose input is known to be valid."""
    frames, settings = _split(settings, parts)
    tables = {name: table.conform(frames[name]) if name in frames else table.empty() for name, table in TABLES.items()}
    for name in ("lanes", "lane_overrides", "freight_rates", "firm_shipments", "in_transit", "delivered"):
        tables[name] = tables[name].with_columns(pl.col("mode").fill_null("road"))
    typed = Settings(**settings)
    return Dataset(tables, typed, timeline_for(tables, typed))


def plan(case, **options):
    """The audited plan of a dataset. The options go to `solve`."""
    from lanewise.planner.auditing import approve
    from lanewise.planner.search.solve import solve

    return approve(case, solve(case, **options))


def write_source(folder, settings=None, /, **parts):
    """Write the same arguments as `dataset` takes as CSV files and a lanewise.toml, unvalidated. Returns the folder."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    frames, settings = _split(settings, parts)
    for name, rows in frames.items():
        if rows.height:
            rows.write_csv(folder / f"{name}.csv")
    lines = (f"{key} = {_toml(value)}\n" for key, value in settings.items() if value is not None)
    (folder / "lanewise.toml").write_text("".join(lines), encoding="utf-8")
    return folder


def frame(table, rows, as_of=START):
    """A typed frame with the given columns of a declared input or result table."""
    if isinstance(rows, pl.DataFrame):
        return rows
    if isinstance(rows, str):
        lines = [line.strip() for line in rows.strip().splitlines()]
        rows = list(csv.DictReader(lines, skipinitialspace=True))
    if not rows:
        return table.empty()
    schema = {name: table.schema[name] for row in rows for name in row}
    cells = {name: [_cell(row.get(name), dtype, as_of) for row in rows] for name, dtype in schema.items()}
    return pl.DataFrame(cells, schema=schema)


def _split(settings, parts):
    settings = {"as_of": START, **(settings or {}), **{k: v for k, v in parts.items() if k not in TABLES}}
    as_of = _cell(settings["as_of"], pl.Date, START)
    frames = {name: frame(TABLES[name], rows, as_of) for name, rows in parts.items() if name in TABLES}
    return frames, settings | {"as_of": as_of}


def _cell(value, dtype, as_of):
    if value is None or value == "":
        return None
    if dtype == pl.Date:
        if isinstance(value, date):
            return value
        return date.fromisoformat(value) if "-" in str(value)[1:] else as_of + timedelta(int(value))
    if dtype == pl.Boolean:
        return str(value).lower() == "true"
    return float(value) if dtype == pl.Float64 else int(value) if dtype == pl.Int64 else str(value)


def _toml(value):
    return value.isoformat() if isinstance(value, date) else json.dumps(value)
