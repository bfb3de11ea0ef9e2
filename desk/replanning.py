"""Replanning from the desk, and what a plan's changes cost."""

from collections.abc import Mapping
from dataclasses import asdict

from ..flows.background import BackgroundRun
from ..flows.pipeline import release_held
from ..reports.comparison import explanations, overview
from ..reports.headline import Headline, read_headline
from .desk import ConflictError, Desk
from .listing import Json, Question
from .plan import held_plan


class Held(Question):
    run_id: str


def start(desk: Desk, asked: Question) -> Json:
    """A network that the desk was not started for is planned from its own source."""
    run = desk.plan(asked.network)
    is_served = asked.network is None or desk.serves(run)
    source, settings = (desk.source, desk.settings) if is_served else (None, None)
    with desk.deciding:
        if desk.replan and desk.replan.status().state == "running":
            raise ConflictError("A replan is already under way.")
        path = desk.warehouse.path
        desk.replan = BackgroundRun.again(path, source, settings, asked.network, environment=desk.environment)
        desk.replanned_network = run["network"]
    return {}


def stop(desk: Desk, _: Question) -> Json:
    desk.close()
    return {}


def progress(desk: Desk, _: Question) -> Json:
    """The state of the last replan that this desk started, if any, and its `network`."""
    if desk.replan is None:
        return {"state": None}
    return asdict(desk.replan.status()) | {"network": desk.replanned_network}


def release(desk: Desk, held: Held) -> Json:
    release_held(desk.warehouse.path, held.run_id)
    return {"message": "The plan is released."}


def effect(desk: Desk, asked: Question) -> Json:
    """The newest plan, held or not, against the published one before it. Empty if there is none before it."""
    held = held_plan(desk, asked.network)
    run_id = held["run_id"] if held else desk.run_id(asked.network)
    now = read_headline(desk.warehouse, run_id)
    if now.previous_run_id is None:
        return {}
    before = read_headline(desk.warehouse, now.previous_run_id)
    remarks = explanations(overview(desk.warehouse, [now.previous_run_id, run_id]))
    if _span(before) != _span(now):
        remarks = ["The two plans cover different periods, so their costs differ for that reason too.", *remarks]
    pairs = zip(before.figures, now.figures, strict=True)
    return {
        "run_id": run_id,
        "held": held is not None,
        "difference": now.run["objective"] - before.run["objective"],
        "figures": [{"label": new.label, "before": old.value, "now": new.value} for old, new in pairs],
        "costs": _costs(before.kpis, now.kpis),
        "remarks": remarks,
    }


def _span(headline: Headline) -> tuple[object, object]:
    return headline.run["starts_on"], headline.run["ends_before"]


def _costs(before: Mapping[str, float], now: Mapping[str, float]) -> list[Json]:
    """Each kind of cost that either plan has, the largest difference first."""
    rows = []
    for kpi in {**before, **now}:
        old = before.get(kpi, 0)
        new = now.get(kpi, 0)
        if kpi.startswith("cost_") and (old or new):
            rows.append({"kind": kpi.removeprefix("cost_"), "before": old, "now": new, "difference": new - old})
    return sorted(rows, key=lambda row: -abs(row["difference"]))
