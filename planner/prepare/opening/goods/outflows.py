"""What the plans took out of each site's stock, other than for demand, and from which batches.

Dates are period numbers.
"""

import polars as pl

from .....schemas.timeline import Timeline
from ....frames.rows import CELL, total
from ..record.moves import departures, expected, opening_stocks
from ..record.recipes import components
from ..record.record import Record, in_periods
from .transit import NOISE

_BATCH = [*CELL, "expiry_date"]
_COLUMNS = [*_BATCH, "quantity"]
_QUANTITY = pl.col("quantity")


def outflows(record: Record, timeline: Timeline) -> pl.DataFrame:
    """What left each site, or went into other items there. `expiry_date` is null where a plan does not say."""
    sent = departures(record, timeline)
    used = total(in_periods(components(record), timeline), CELL)
    return pl.concat([sent, _by_batch(record, timeline, used, sent)], how="diagonal").select(_COLUMNS)


def _by_batch(record: Record, timeline: Timeline, used: pl.DataFrame, sent: pl.DataFrame) -> pl.DataFrame:
    """No result table names the batches that went into recipes. They are what a plan's batches do not account for."""
    if used.is_empty() or record["input_items"]["shelf_life"].count() == 0:
        return used
    rows = _unaccounted(record, timeline, sent).join(used.rename({"quantity": "used"}), on=CELL)
    # What is missing from the batch that expires in the period may be waste instead, so it comes last.
    rows = rows.sort("expiry_date", descending=True)
    still_needed = pl.col("used") - (_QUANTITY.cum_sum().over(CELL) - _QUANTITY)
    known = rows.select(*_BATCH, quantity=pl.min_horizontal(_QUANTITY, still_needed)).filter(_QUANTITY > 0)
    rest = total(pl.concat([used, known.select(*CELL, -_QUANTITY)]), CELL).filter(_QUANTITY > NOISE)
    return pl.concat([known, rest], how="diagonal")


def _unaccounted(record: Record, timeline: Timeline, sent: pl.DataFrame) -> pl.DataFrame:
    """By each plan's own account: opening stock + arrivals - departures - demand served - closing stock."""
    followed = pl.col("date") < pl.col("until")
    spans = in_periods(record.spans, timeline)
    closing = in_periods(record["batches"], timeline).join(spans, on="plan")
    carried = closing.with_columns(pl.col("date") + 1).filter(followed)
    arrived = expected(record, timeline).rename({"destination": "site"}).filter(followed)
    served = in_periods(record["fulfilment"], timeline).join(spans, on="plan")
    served = served.rename({"served_date": "date"}).filter(followed)
    came = [rows.select(_COLUMNS) for rows in (opening_stocks(record, timeline), carried, arrived)]
    went = [rows.select(*_BATCH, -_QUANTITY) for rows in (sent, served, closing)]
    rows = pl.concat([*came, *went]).filter(pl.col("expiry_date") >= pl.col("date"))
    return total(rows, _BATCH).filter(_QUANTITY > NOISE)
