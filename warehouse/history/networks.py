"""Which of a warehouse's networks a run belongs to. Each has a history and a latest plan of its own."""

from collections.abc import Collection
from itertools import count

import polars as pl

from ...planner.prepare.opening.exports.footprint import Footprint, closest
from ...planner.prepare.opening.opened import as_given
from ...schemas.dataset import Dataset
from ..connection import Connection, among, column, frame
from ..tables import STORE

# A network is known by its latest plan, or until it has one, by its newest run.
_KNOWN_BY = """
SELECT network, arg_max(run_id, (status = 'published', number)) FROM runs WHERE network IS NOT NULL
GROUP BY network ORDER BY max(number) DESC
"""
_UNNAMED = "SELECT run_id, status FROM runs WHERE network IS NULL AND starts_on IS NOT NULL ORDER BY number"


def network_of(db: Connection, dataset: Dataset) -> str:
    """The name in the settings, else that of the network with much the same content, else a new one."""
    if dataset.settings.network:
        return dataset.settings.network
    stored = _Footprints(db)
    known = {network: stored.of(run_id) for network, run_id in db.execute(_KNOWN_BY).fetchall()}
    if not known:
        return _new_name(known)
    footprint = Footprint.of(lambda table, columns: as_given(dataset, table).select(columns).unique())
    return closest(footprint, known) or _new_name(known)


def network_names(db: Connection) -> list[str]:
    return column(db, "SELECT DISTINCT network FROM runs WHERE network IS NOT NULL ORDER BY network")


def name_networks(db: Connection) -> None:
    """Give the runs of format 1 the networks that they would have been given as they came."""
    stored = _Footprints(db)
    known: dict[str, Footprint] = {}
    members: dict[str, list[str]] = {}
    for run_id, status in db.execute(_UNNAMED).fetchall():
        footprint = stored.of(run_id)
        network = closest(footprint, known) or _new_name(known)
        members.setdefault(network, []).append(run_id)
        if status == "published" or network not in known:
            known[network] = footprint
    for network, run_ids in members.items():
        db.execute(f"UPDATE runs SET network = ? WHERE {among('run_id', run_ids)}", [network])


def _new_name(taken: Collection[str]) -> str:
    names = (f"network-{number}" for number in count(1))
    return next(name for name in names if name not in taken)


class _Footprints:
    """The footprints of stored runs. A table that several of them share is read once."""

    def __init__(self, db: Connection) -> None:
        self._db = db
        self._read: dict[tuple[str, tuple[str, ...], str], pl.DataFrame] = {}

    def of(self, run_id: str) -> Footprint:
        links = f"SELECT table_name, source_id FROM {STORE}.run_inputs WHERE run_id = ?"
        digests = dict(self._db.execute(links, [run_id]).fetchall())
        return Footprint.of(lambda table, columns: self._distinct(table, columns, digests.get(table)))

    def _distinct(self, table: str, columns: tuple[str, ...], digest: str | None) -> pl.DataFrame:
        if digest is None:
            return pl.DataFrame(schema=dict.fromkeys(columns, pl.String))
        key = (table, columns, digest)
        if key not in self._read:
            sql = f"SELECT DISTINCT {', '.join(columns)} FROM {STORE}.{table} WHERE input_id = ?"
            self._read[key] = frame(self._db, sql, digest)
        return self._read[key]
