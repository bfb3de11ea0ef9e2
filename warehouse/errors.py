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
