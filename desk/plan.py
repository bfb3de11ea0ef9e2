"""A network's latest plan, as the frame of every screen shows it."""

from datetime import date
from functools import lru_cache

from ..reports.headline import Headline, read_headline
from ..reports.words import last_days
from ..warehouse.damage import exists
from .desk import Desk
from .listing import Json, Question

_NAMES = """
SELECT list(DISTINCT site) AS sites, list(DISTINCT item) AS items
FROM (SELECT site, item FROM stock_ledger WHERE run_id = $1 AND date = $2)
"""
_NETWORKS = """
WITH waiting AS (
    SELECT network, count(*) AS to_export FROM lanewise_store.decided WHERE status = 'approved' GROUP BY network
)
SELECT DISTINCT network, coalesce(to_export, 0) AS to_export
FROM runs LEFT JOIN waiting USING (network) WHERE status IN ('published', 'held') ORDER BY network
"""
# A held plan matters until a newer one of its network is published.
_HELD = """
SELECT run_id, reason FROM runs
WHERE status = 'held' AND number > $2 AND coalesce(network = $1, true)
ORDER BY number DESC LIMIT 1
"""


def describe(desk: Desk, asked: Question) -> Json:
    """Without a published plan, `run_id` is empty. `networks` are there only if the warehouse has any."""
    if not exists(desk.warehouse.path):
        return {"run_id": None, "held": None}
    run = desk.latest(asked.network)
    plan = _published(desk, run) if run else {"run_id": None}
    networks = desk.warehouse.query(_NETWORKS).to_dicts()
    return plan | {"held": held_plan(desk, asked.network)} | ({"networks": networks} if networks else {})


def held_plan(desk: Desk, network: str | None) -> Json | None:
    """The `run_id` and `reason` of a plan that waits to be released."""
    run = desk.latest(network) or {"network": network, "number": -1}
    held = desk.warehouse.query(_HELD, [run["network"], run["number"]])
    return next(iter(held.to_dicts()), None)


def _published(desk: Desk, run: Json) -> Json:
    run_id, network = run["run_id"], run["network"]
    headline = _headline(desk, run_id, desk.warehouse.revision(network))
    timeline = headline.timeline
    return {
        "run_id": run_id,
        "network": network,
        "title": headline.title,
        "warning": headline.warning,
        "figures": [figure._asdict() for figure in headline.figures],
        "source": desk.source if desk.source and desk.serves(run) else run["source"],
        "period": timeline.period,
        "periods": [timeline.day(t) for t in range(timeline.horizon)],
        "last_days": last_days(timeline),
        **_names(desk, run_id, timeline.day(0)),
        "export_to": str(desk.export_folder(network) or "the write_back database"),
    }


@lru_cache(maxsize=1)
def _headline(desk: Desk, run_id: str, _revision: int) -> Headline:
    return read_headline(desk.warehouse, run_id)


@lru_cache(maxsize=1)
def _names(desk: Desk, run_id: str, first_day: date) -> Json:
    names = desk.warehouse.query(_NAMES, [run_id, first_day]).row(0, named=True)
    return {"sites": names["sites"] or [], "items": names["items"] or []}
