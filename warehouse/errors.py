"""What can go wrong with a warehouse. Each message is written for the user."""


class WarehouseError(Exception):
    """The warehouse cannot be read or written. What was published before is unharmed."""


class UnknownRunError(WarehouseError):
    """No run, or more than one, goes by the id or name given."""


class QueryError(WarehouseError):
    """DuckDB refused the user's SQL."""


class OrderError(WarehouseError):
    """A decision about an order or a held plan cannot be taken. Nothing was changed."""


class StaleError(OrderError):
    """The plan or its orders have changed since the user saw them. Nothing was changed."""


class ExportError(OrderError):
    """The target did not take a batch, or it is not known whether it did. The message says where its orders stand.

    `may_pass` says that the same command may work later, as when a database is down.
    """

    def __init__(self, message: str, may_pass: bool = False) -> None:
        super().__init__(message)
        self.may_pass = may_pass


class DamagedError(WarehouseError):
    """The warehouse or its journal is missing, empty, cut short or spoilt. Nothing was changed."""


class BackupError(WarehouseError):
    """The file named for a backup or a restore will not do. Nothing was changed."""
