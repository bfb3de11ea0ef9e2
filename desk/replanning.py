"""Replanning from the desk, and what a plan's changes cost."""

from collections.abc import Mapping
from dataclasses import asdict

from ..flows.background import BackgroundRun
from ..flows.pipeline import release_held
from ..reports.comparison import explanations, overview
from ..reports.headline import Headline, read_headline
from .desk import ConflictError, Desk
from .listing import Json, Question
from .orders import Seen
from .plan import held_plan


def start(desk: Desk, _: Question) -> Json:
    with desk.deciding:
        if desk.replan and desk.replan.status().state == "running":
            raise ConflictError("A replan is already under way.")
        desk.replan = BackgroundRun.again(desk.warehouse.path, desk.source, desk.settings, environment=desk.environment)
    return {}


def stop(desk: Desk, _: Question) -> Json:
    desk.close()
    return {}


def progress(desk: Desk, _: Question) -> Json:
    """The state of the last replan that this desk started, if any."""
    return asdict(desk.replan.status()) if desk.replan else {"state": None}


def release(desk: Desk, seen: Seen) -> Json:
    release_held(desk.warehouse.path, seen.run_id)
    return {"message": "The plan is released."}


def effect(desk: Desk, _: Question) -> Json:
    """The newest plan, held or not, against the published one before it. Empty if there is none before it."""
    held = held_plan(desk)
    run_id = held["run_id"] if held else desk.run_id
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
