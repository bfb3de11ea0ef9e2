"""The latest plan, as the frame of every screen shows it."""

from functools import lru_cache

from ..reports.headline import read_headline
from ..warehouse.reading import exists
from .desk import Desk
from .listing import Json, Question

_NAMES = """
SELECT list(DISTINCT site) AS sites, list(DISTINCT item) AS items
FROM (SELECT site, item FROM stock_ledger WHERE run_id = $1 AND date = $2)
"""
# A held plan matters until a newer one of its network is published.
_HELD = """
SELECT run_id, reason FROM runs
WHERE status = 'held'
    AND number > coalesce((SELECT number FROM latest_run), -1)
    AND network = coalesce((SELECT network FROM latest_run), network)
ORDER BY number DESC LIMIT 1
"""


def describe(desk: Desk, _: Question) -> Json:
    """Without a published plan, `run_id` is empty."""
    run_id = desk.warehouse.latest()
    return (_published(desk, run_id) if run_id else {"run_id": None}) | {"held": held_plan(desk)}


@lru_cache(maxsize=1)
def _published(desk: Desk, run_id: str) -> Json:
    """What no decision changes."""
    headline = read_headline(desk.warehouse, run_id)
    calendar = headline.calendar
    names = desk.warehouse.query(_NAMES, [run_id, calendar.day(0)]).row(0, named=True)
    return {
        "run_id": run_id,
        "title": headline.title,
        "warning": headline.warning,
        "figures": [figure._asdict() for figure in headline.figures],
        "source": desk.source or headline.run["source"],
        "period": calendar.period,
        "periods": [calendar.day(t) for t in range(calendar.horizon)],
        "sites": names["sites"] or [],
        "items": names["items"] or [],
        "export_to": str(desk.export_folder() or "the write_back database"),
    }


def held_plan(desk: Desk) -> Json | None:
    """The `run_id` and `reason` of a plan that waits to be released."""
    if not exists(desk.warehouse.path):
        return None
    return next(iter(desk.warehouse.query(_HELD).to_dicts()), None)
