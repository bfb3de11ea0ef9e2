"""Every way to a plan runs the same list of preparing steps."""

import polars as pl
import pytest

from lanewise import api
from lanewise.flows.backtest import backtest
from lanewise.flows.pipeline import Run, execute
from lanewise.flows.scenarios import scenarios
from lanewise.planner.prepare.steps import STEPS
from support.cases import write_source
from support.outcomes import demand, supply


def by_api(source, warehouse):
    tables, settings = api.read(source)
    return api.plan(tables, **settings).summary.objective


def by_flow(source, warehouse):
    return execute(Run(source, warehouse)).plan.summary.objective


def by_scenarios(source, warehouse):
    batch = scenarios(source, warehouse, {}, sweeps=["settings.carbon_price=1"], jobs=1)
    return batch.warehouse.plan(batch.run_ids[-1]).summary.objective


def by_backtest(source, warehouse):
    return backtest(source, warehouse, {}, actual=0.0, jobs=1).summary["cost"].max()


@pytest.mark.slow
@pytest.mark.parametrize("way", [by_api, by_flow, by_scenarios, by_backtest])
def test_a_new_step_reaches_every_plan(way, tmp_path, monkeypatch):
    def priced(dataset, past):
        return dataset.replace(None, supply=dataset["supply"].with_columns(unit_cost=pl.lit(7.0)))

    monkeypatch.setitem(STEPS, "pricing", priced)
    source = write_source(tmp_path / "in", supply=supply(unit_cost=1), demand=demand("A", 3), method="exact", workers=1)
    assert way(str(source), tmp_path / "w.duckdb") == pytest.approx(21)
