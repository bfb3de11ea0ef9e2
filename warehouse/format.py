"""The format of the file: its version, the migrations that raise it, and the views.

A released migration is never edited; a change to a table is a new file in migrations/. Views hold no data,
so they and the comments are simply made again whenever they differ from those in the file.
"""

import re
from enum import Enum, auto
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

from ..schemas.declarations.tables import TABLES
from .comments.catalog import add_comments, meanings
from .connection import READ_ONLY, WRITABLE, Connection, column, release, session, use
from .errors import WarehouseError
from .history.networks import name_networks
from .history.run_orders import list_older_orders
from .remeasure import remeasure
from .tables import ROLLED_INPUTS, RUN_TABLES, STORE

MIGRATIONS = sorted(Path(__file__).with_name("migrations").glob("*.sql"))
_VIEWS = sorted(Path(__file__).with_name("views").glob("*.sql"))


class Format(Enum):
    BLANK = auto()
    OLDER = auto()
    CURRENT = auto()


def format_of(db: Connection, path: Path) -> Format:
    """Raises WarehouseError if the database in use is somebody else's, or from a later release."""
    version, views = _stamp(db)
    if version > len(MIGRATIONS):
        raise WarehouseError(
            f"{path} has format {version}, and this release of Lanewise knows formats up to {len(MIGRATIONS)}. "
            "It was left as it is. Upgrade Lanewise, or name another file with --warehouse."
        )
    if version:
        return Format.CURRENT if (version, views) == (len(MIGRATIONS), _views_digest()) else Format.OLDER
    if column(db, "SELECT 1 FROM information_schema.tables WHERE table_catalog = current_database() LIMIT 1"):
        raise foreign(path, "it is a DuckDB database with other tables")
    return Format.BLANK


def open_copy(db: Connection, copy: Path, original: Path) -> Format:
    """Begin a transaction on a private copy, which need not exist, in the current format. Returns the one it had."""
    found = Format.BLANK
    if copy.exists():
        use(db, copy, READ_ONLY)
        found = format_of(db, original)
        release(db)
    if found is Format.BLANK:
        copy.unlink(missing_ok=True)  # a client may have made it, in a storage version that others cannot read
        copy.write_bytes(_empty_warehouse())
    use(db, copy, WRITABLE)
    db.begin()
    if found is Format.OLDER:
        _upgrade(db)
    return found


def foreign(path: Path, why: str) -> WarehouseError:
    return WarehouseError(
        f"{path} is not a Lanewise warehouse: {why}. It was left as it is. Name another file with --warehouse."
    )


@cache
def _empty_warehouse() -> bytes:
    """A file in the current format. Its thousands of comments take a moment, so a process makes it only once."""
    with TemporaryDirectory(prefix="lanewise-") as folder:
        path = Path(folder, "empty.duckdb")
        with session() as db:
            use(db, path, WRITABLE)
            db.begin()
            _upgrade(db)
            db.commit()
            db.execute("CHECKPOINT warehouse")
        return path.read_bytes()


def _upgrade(db: Connection) -> None:
    """Bring the database in use, which may be blank, to the current format."""
    version, _ = _stamp(db)
    for migration in MIGRATIONS[version:]:
        db.execute(migration.read_text(encoding="utf-8"))
    db.execute(_views())
    add_comments(db, STORE)
    name_networks(db)
    if version < 3:
        remeasure(db)
    list_older_orders(db)
    db.execute(f"DELETE FROM {STORE}.format")
    db.execute(f"INSERT INTO {STORE}.format VALUES (?, ?)", [len(MIGRATIONS), _views_digest()])


def _stamp(db: Connection) -> tuple[int, str]:
    ours = "SELECT 1 FROM duckdb_schemas() WHERE database_name = current_database() AND schema_name = ?"
    if not column(db, ours, STORE):
        return 0, ""
    return db.execute(f"SELECT version, views FROM {STORE}.format").fetchall()[0]


@cache
def _views() -> str:
    written = [path.read_text(encoding="utf-8") for path in _VIEWS]
    kpi_views = re.findall(r"CREATE OR REPLACE VIEW (kpi_\w+)", "".join(written))
    latest = [
        f"CREATE OR REPLACE VIEW latest_{name} AS SELECT * FROM {name} WHERE run_id = (SELECT run_id FROM latest_run);"
        for name in (*RUN_TABLES, *kpi_views)
    ]
    inputs = [_input_view("input", name, "input_id") for name in sorted(TABLES)]
    sources = [_input_view("source", name, "source_id") for name in ROLLED_INPUTS]
    staged = [_input_view("staged", name, "staged_id") for name in sorted(TABLES)]
    return "\n".join([*written, *latest, *inputs, *sources, *staged])


def _input_view(prefix: str, name: str, link: str) -> str:
    return (
        f"CREATE OR REPLACE VIEW {prefix}_{name} AS SELECT used.run_id, stored.* EXCLUDE (input_id) "
        f"FROM {STORE}.run_inputs AS used JOIN {STORE}.{name} AS stored ON stored.input_id = used.{link} "
        f"WHERE used.table_name = '{name}';"
    )


@cache
def _views_digest() -> str:
    return sha256(f"{_views()}{meanings(STORE)}".encode()).hexdigest()[:16]
