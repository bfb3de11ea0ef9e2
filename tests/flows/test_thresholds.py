import json
from dataclasses import replace

import pytest

from lanewise.flows.pipeline import Run, execute
from lanewise.tasks.thresholds import crossed
from support.command import invoke
from support.sources_to_plan import latest_demand_served, reasons, shop, statuses


@pytest.fixture(scope="module")
def half_served(tmp_path_factory):
    """15 of 30 are served, for 45."""
    folder = tmp_path_factory.mktemp("half")
    return execute(Run(str(shop(folder / "data", capacity=5)), folder / "w.duckdb"))


def alerts(outcome, *, before=None, gap=0.0, **limits):
    dataset = outcome.dataset.replace(settings=outcome.dataset.settings.model_copy(update=limits))
    plan = replace(outcome.plan, summary=replace(outcome.plan.summary, gap=gap))
    return [alert.threshold for alert in crossed(dataset, plan, before)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("threshold", "kept", "missed", "circumstances"),
    [
        ("min_fill_rate", 0.5, 0.51, {}),
        ("max_short_quantity", 15, 14, {}),
        ("max_gap", 0.02, 0.01, {"gap": 0.02}),
        ("max_cost_jump", 0.5, 0.49, {"before": 30}),
        ("max_cost_jump", 0.5, 0.49, {"before": 90}),
        ("max_cost_jump", 2, 1.9, {"before": -45}),
    ],
)
def test_a_threshold_is_crossed_only_beyond_its_limit(half_served, threshold, kept, missed, circumstances):
    assert alerts(half_served, **{threshold: kept}, **circumstances) == []
    assert alerts(half_served, **{threshold: missed}, **circumstances) == [threshold]


@pytest.mark.slow
def test_what_is_unknown(half_served):
    assert alerts(half_served, max_gap=1, gap=None) == ["max_gap"]
    assert alerts(half_served, max_cost_jump=0, before=None) == []
    assert alerts(half_served, max_cost_jump=9, before=0) == ["max_cost_jump"]


@pytest.mark.slow
@pytest.mark.usefixtures("in_tmp_path")
def test_a_half_empty_export_does_not_replace_a_good_plan(tmp_path):
    guard = {"max_cost_jump": 0.3, "hold_on_alert": True}
    assert invoke("run", shop("data", **guard), "--out", "plan").returncode == 0

    held = invoke("run", shop("data", wanted=5, **guard), "--out", "plan")
    assert held.returncode == 1
    assert "HELD BACK" in held.stdout
    assert statuses("lanewise.duckdb") == ["held", "published"]
    assert "from 90.00 to 45.00" in reasons("lanewise.duckdb")[0]
    assert latest_demand_served("lanewise.duckdb") == 30
    assert json.loads((tmp_path / "plan/summary.json").read_text())["objective"] == 90

    released = invoke("run", "data", "--set", "hold_on_alert=false")
    assert released.returncode == 0
    assert "max_cost_jump" in released.stdout
    assert latest_demand_served("lanewise.duckdb") == 15
