"""How much rounding noise the audit forgives."""

import polars as pl

ABSOLUTE = 1e-4
RELATIVE = 1e-7


def exceeds(value: pl.Expr | str, limit: pl.Expr | str, noise: pl.Expr | float = ABSOLUTE) -> pl.Expr:
    """Null, which filters as false, where there is no limit."""
    value = _expression(value)
    limit = _expression(limit)
    return value - limit > noise + RELATIVE * limit.abs()


def positive(value: pl.Expr | str = "quantity") -> pl.Expr:
    """However small it is."""
    return _expression(value) > 0


def fractional(value: pl.Expr | str) -> pl.Expr:
    """Whether it is further from a whole number than rounding explains."""
    value = _expression(value)
    return (value - value.round()).abs() > ABSOLUTE


def breaks_lots(noise: pl.Expr, size: pl.Expr | str = "lot_size") -> pl.Expr:
    """Whether `quantity` is no multiple of the size. Any goods above the noise need a lot, however large that is."""
    lots = pl.col("quantity") / _expression(size)
    return fractional(lots) | ((lots.round() == 0) & (pl.col("quantity") > noise))


def or_zero(column: str) -> pl.Expr:
    """The column with 0 in its empty cells."""
    return pl.col(column).fill_null(0)


def _expression(value: pl.Expr | str) -> pl.Expr:
    return pl.col(value) if isinstance(value, str) else value
