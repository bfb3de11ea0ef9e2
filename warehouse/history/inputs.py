"""The input tables of each run. A table is filed under a digest of its rows, so an unchanged one is stored once."""

from collections.abc import Mapping, Sequence
from hashlib import blake2b

import polars as pl

from ...planner.prepare.opening.opened import Opened
from ...schemas.dataset import Dataset
from ...schemas.declarations.tables import TABLES
from ..connection import Connection, among, frame, insert
from ..tables import STORE

_LINKS = {"table_name": pl.String, "input_id": pl.String, "source_id": pl.String, "staged_id": pl.String}


def stage_inputs(db: Connection, run_id: str, frames: Mapping[str, pl.DataFrame]) -> None:
    """The rows as they were pulled. Until a run has a plan, they are its input too."""
    stored = _in_use(db)
    digests = {name: _store(db, stored, name, rows) for name, rows in frames.items()}
    _link(db, run_id, [(name, digest, digest, digest) for name, digest in digests.items()])


def store_inputs(db: Connection, run_id: str, dataset: Dataset, staged_by: str | None = None) -> None:
    given = dataset.given if isinstance(dataset, Opened) else {}
    staged_links = f"SELECT table_name, staged_id FROM {STORE}.run_inputs WHERE run_id = ?"
    staged = dict(db.execute(staged_links, [staged_by]).fetchall())
    stored = _in_use(db)
    links = []
    for name in TABLES:
        planned = _store(db, stored, name, dataset[name])
        source = _store(db, stored, name, given[name]) if name in given else planned
        links.append((name, planned, source, staged.get(name)))
    _link(db, run_id, links)


def copy_links(db: Connection, old_id: str, new_id: str) -> None:
    links = f"{STORE}.run_inputs"
    db.execute(f"INSERT INTO {links} SELECT * REPLACE (? AS run_id) FROM {links} WHERE run_id = ?", [new_id, old_id])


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


def _store(db: Connection, stored: set[tuple[str, str]], name: str, rows: pl.DataFrame) -> str | None:
    if rows.is_empty():
        return None
    digest = _digest(rows)
    if (name, digest) not in stored:
        insert(db, f"{STORE}.{name}", rows, "input_id", digest)
        stored.add((name, digest))
    return digest


def _link(db: Connection, run_id: str, links: Sequence[tuple[str | None, ...]]) -> None:
    used = [link for link in links if any(link[1:])]
    insert(db, f"{STORE}.run_inputs", pl.DataFrame(used, _LINKS, orient="row"), "run_id", run_id)


def _in_use(db: Connection, schema: str = STORE, runs: str = "true") -> set[tuple[str, str]]:
    digests = "unnest([input_id, source_id, staged_id])"
    links = f"SELECT DISTINCT table_name, {digests} FROM {schema}.run_inputs WHERE {runs}"
    return {(name, digest) for name, digest in db.execute(links).fetchall() if digest and name in TABLES}


def _digest(rows: pl.DataFrame) -> str:
    """The order of rows counts only for named lines of demand, which are served in that order.

    A Polars release that hashes differently costs one more copy, no more.
    """
    hashes = rows.hash_rows(seed=1)
    if "customer" not in rows.columns or not (rows["order"].count() or rows["customer"].count()):
        hashes = hashes.sort()
    return blake2b(hashes.to_numpy().tobytes(), digest_size=12).hexdigest()
