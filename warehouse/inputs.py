"""The input tables of each run. A table is filed under a digest of its rows, so an unchanged one is stored once."""

from hashlib import blake2b

import polars as pl

from ..planner.history.opened import Opened
from ..schemas.dataset import Dataset
from ..schemas.tables import TABLES
from .connection import Connection, among, frame, insert
from .tables import STORE

_LINKS = {"table_name": pl.String, "input_id": pl.String, "source_id": pl.String}


def store_inputs(db: Connection, run_id: str, dataset: Dataset) -> None:
    given = dataset.given if isinstance(dataset, Opened) else {}
    stored, links = _in_use(db), []

    def store(name: str, rows: pl.DataFrame) -> str | None:
        if rows.is_empty():
            return None
        if (name, digest := _digest(rows)) not in stored:
            insert(db, f"{STORE}.{name}", rows, "input_id", digest)
            stored.add((name, digest))
        return digest

    for name in TABLES:
        planned = store(name, dataset[name])
        source = store(name, given[name]) if name in given else planned
        if planned or source:
            links.append((name, planned, source))
    insert(db, f"{STORE}.run_inputs", pl.DataFrame(links, _LINKS, orient="row"), "run_id", run_id)


def read_inputs(db: Connection, run_id: str) -> dict[str, pl.DataFrame]:
    """Every input table, as planned."""
    links = f"SELECT table_name, input_id FROM {STORE}.run_inputs WHERE run_id = ? AND input_id IS NOT NULL"
    stored = {
        name: TABLES[name].conform(frame(db, f"SELECT * FROM {STORE}.{name} WHERE input_id = ?", digest))
        for name, digest in db.execute(links, [run_id]).fetchall()
    }
    return {name: table.empty() for name, table in TABLES.items()} | stored


def copy_inputs(db: Connection, runs: str) -> None:
    """Fetch what the runs that match this filter need from the database attached as `published`."""
    for name, digest in sorted(_in_use(db, f"published.{STORE}", runs) - _in_use(db)):
        db.execute(f"INSERT INTO {STORE}.{name} SELECT * FROM published.{STORE}.{name} WHERE input_id = ?", [digest])


def drop_inputs(db: Connection, runs: str) -> None:
    """Delete the tables that only the runs that match this filter use."""
    unused = _in_use(db, runs=runs) - _in_use(db, runs=f"NOT ({runs})")
    for name in {name for name, _ in unused}:
        digests = {digest for table, digest in unused if table == name}
        db.execute(f"DELETE FROM {STORE}.{name} WHERE {among('input_id', digests)}")


def _in_use(db: Connection, schema: str = STORE, runs: str = "true") -> set[tuple[str, str]]:
    links = f"SELECT DISTINCT table_name, unnest([input_id, source_id]) FROM {schema}.run_inputs WHERE {runs}"
    return {(name, digest) for name, digest in db.execute(links).fetchall() if digest and name in TABLES}


def _digest(rows: pl.DataFrame) -> str:
    """The order of rows does not count. A Polars release that hashes differently costs one more copy, no more."""
    return blake2b(rows.hash_rows(seed=1).sort().to_numpy().tobytes(), digest_size=12).hexdigest()
