"""The arguments of a connection. SQLAlchemy builds them, so that a URL means here what it means anywhere else."""

from datetime import date
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sqlalchemy import URL

CONNECT_SECONDS = 15

_ENDS_OF_TIME = {b"infinity": date.max, b"-infinity": date.min}


def postgresql_arguments(url: "URL") -> dict[str, Any]:
    """The keywords of `psycopg.connect`."""
    return {"connect_timeout": CONNECT_SECONDS, "client_encoding": "utf8"} | _built(url, "postgresql+psycopg")


def mysql_arguments(url: "URL") -> dict[str, Any]:
    """The keywords of `pymysql.connect`."""
    arguments: dict[str, Any] = {"connect_timeout": CONNECT_SECONDS} | _built(url, "mysql+pymysql")
    arguments["password"] = arguments.get("password", "").encode()  # PyMySQL would encode it as Latin-1.
    _join_tls_options(arguments)
    # SQLAlchemy leaves the options that it does not know as text, and to PyMySQL "false" is true.
    for name in url.query.keys() - {"user", "database"}:
        if isinstance(arguments.get(name), str):
            arguments[name] = _typed(arguments[name])
    return arguments


def read_any_date(connection: Any) -> None:
    """Has a psycopg connection read the dates that Python cannot hold, which would otherwise fail the whole query.

    'infinity' is the last day, as it is from DuckDB. Any other stays text, and is reported in its row and column.
    """
    from psycopg import DataError
    from psycopg.adapt import Loader
    from psycopg.pq import Format

    adapters = connection.adapters
    oids = [adapters.types[name].oid for name in ("date", "timestamp", "timestamptz")]
    usual = {oid: adapters.get_loader(oid, Format.TEXT) for oid in oids}

    class AnyDate(Loader):
        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            self._usual = usual[oid](oid, context)

        def load(self, data: Any) -> Any:
            try:
                return self._usual.load(data)
            except DataError:
                text = bytes(data)
                return _ENDS_OF_TIME.get(text) or text.decode()

    for oid in oids:
        adapters.register_loader(oid, AnyDate)


def _built(url: "URL", driver: str) -> dict[str, Any]:
    from sqlalchemy import NullPool, create_engine

    engine = create_engine(url.set(drivername=driver), poolclass=NullPool)
    _, keywords = engine.dialect.create_connect_args(engine.url)
    return dict(keywords)


def _join_tls_options(arguments: dict[str, Any]) -> None:
    """SQLAlchemy gathers its options in `ssl`. Given one of its own beside that, PyMySQL would drop them all."""
    from sqlalchemy.util import asbool

    tls = arguments.get("ssl")
    if not isinstance(tls, dict):
        return
    if "ssl_key_password" in arguments:
        tls["password"] = arguments.pop("ssl_key_password")
    if "ssl_verify_identity" in arguments:
        tls["check_hostname"] = asbool(arguments.pop("ssl_verify_identity"))
    if "ssl_verify_cert" in arguments:
        tls.setdefault("check_hostname", False)
        tls["verify_mode"] = asbool(arguments.pop("ssl_verify_cert")) or tls["check_hostname"]


def _typed(value: str) -> int | bool | str:
    if value.isdigit():
        return int(value)
    return {"true": True, "false": False}.get(value.lower(), value)
