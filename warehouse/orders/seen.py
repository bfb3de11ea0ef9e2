"""Refuses a decision that was made on a plan, or on orders, that have changed since."""

from collections.abc import Sequence
from typing import NamedTuple

from ..connection import Connection, column
from ..errors import StaleError
from .log import latest_plan

_REVISION = """
SELECT coalesce(max(number), 0) FROM decisions
WHERE network = ? AND order_id IS NOT NULL AND NOT list_contains(?, action)
"""


class Seen(NamedTuple):
    """What the user was looking at: the plan, and `OrderBook.revision()` as it was before its orders were read."""

    run_id: str
    revision: int


def revision_of(db: Connection, network: str, ignoring: Sequence[str] = ()) -> int:
    """The number of the newest decision on the network's orders, or 0. `ignoring` are actions that do not count."""
    return column(db, _REVISION, network, list(ignoring))[0]


def require_unmoved(db: Connection, network: str | None, seen: Seen | None, ignoring: Sequence[str] = ()) -> None:
    """Raises StaleError unless the network's plan and orders are as they were seen."""
    if seen is None:
        return
    plan = latest_plan(db, network)
    if plan["run_id"] != seen.run_id:
        raise StaleError("A newer plan has been published, so nothing was changed. Look at its orders first.")
    revision = revision_of(db, plan["network"], ignoring)
    has_moved = revision > seen.revision if ignoring else revision != seen.revision
    if has_moved:
        raise StaleError("The orders have changed since you saw them, so nothing was changed. Look at them again.")
