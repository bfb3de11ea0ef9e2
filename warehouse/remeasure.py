"""The ledgers and KPIs of format 3, for plans that were stored before it.

Only the plans that may still be acted on get them, so that an upgrade takes no longer as the history grows.
"""

import polars as pl

from ..schemas.dataset import Dataset
from ..schemas.declarations.results import RESULTS
from ..schemas.timeline import Timeline
from .connection import Connection, column, frame, insert
from .history.inputs import read_inputs
from .history.runs import planned_run, settings_of
from .kpis import measure_tables
from .tables import MEASURES_SINCE_FORMAT_3

_CURRENT = "SELECT run_id FROM runs WHERE status = 'held' OR run_id IN (SELECT run_id FROM latest_run_by_network)"
_NEW_COLUMNS = {
    "kpi_lanes": (("origin", "destination", "mode", "date"), ("unit", "cost", "freight_cost")),
    "kpi_tours": (("tour", "vehicle", "depot", "date"), ("unit", "cost")),
}


def remeasure(db: Connection) -> None:
    """Add the new tables and columns to each network's latest plan, and to those that are held back."""
    for run_id in column(db, _CURRENT):
        measures = _measures(db, run_id)
        for table in MEASURES_SINCE_FORMAT_3:
            insert(db, table, measures[table], "run_id", run_id)
        for table, (key, columns) in _NEW_COLUMNS.items():
            db.register("measured", measures[table].to_arrow())
            changes = ", ".join(f"{name} = measured.{name}" for name in columns)
            matches = " AND ".join(f"{table}.{name} = measured.{name}" for name in key)
            db.execute(f"UPDATE {table} SET {changes} FROM measured WHERE run_id = ? AND {matches}", [run_id])
            db.unregister("measured")


def _measures(db: Connection, run_id: str) -> dict[str, pl.DataFrame]:
    def rows(table: str) -> pl.DataFrame:
        return frame(db, f"SELECT * EXCLUDE (run_id) FROM {table} WHERE run_id = ?", run_id)

    run = planned_run(db, run_id)
    dataset = Dataset(read_inputs(db, run_id), settings_of(run), Timeline.of_run(run))
    return measure_tables(dataset, {name: rows(name) for name in RESULTS}, rows("costs"))
