from pathlib import Path

import polars as pl
import pytest

from support.cases import write_source
from support.command import invoke


@pytest.fixture
def source(tmp_path, in_tmp_path):
    """Goods come at once, cost 1, and are missed at 10. Ten are expected on each of two days."""
    return write_source(
        tmp_path / "network",
        method="exact",
        workers=1,
        supply="site,item,unit_cost\nA,x,1",
        policies="lost_sale_cost,holding_cost\n10,1",
        demand="site,item,date,quantity\nA,x,0,10\nA,x,1,10",
    )


@pytest.mark.slow
def test_replanning_is_worth_the_sales_that_it_saves(source):
    Path("sold.csv").write_text("Site;Item;Date;Quantity\nA;x;2027-01-04;10\nA;x;2027-01-05;15\n")
    done = invoke("backtest", source, "--actual", "sold.csv", "--horizons", "1,2", "--out", "result")
    assert done.returncode == 0
    costs = dict(pl.read_csv("result/backtest.csv").select("name", "cost").rows())
    assert costs == {"replan, horizon 1": 25, "replan, horizon 2": 25, "never replan": 70, "perfect foresight": 25}
    assert pl.read_csv("result/backtest_by_period.csv").height == 8
    assert "+45" in done.stdout
    assert not Path("lanewise.duckdb").exists()


@pytest.mark.slow
def test_drawn_demand_depends_only_on_the_seed(source):
    first, again, other = (
        invoke("backtest", source, "--days", 1, "--error", 0.5, "--set", f"seed={n}") for n in (1, 1, 3)
    )
    assert first.stdout == again.stdout != other.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--days", 3], "Cannot replay 3"),
        (["--horizons", "one"], "whole numbers"),
        (["--actual", "network/demand.csv", "--error", 0.1], "--actual or --error"),
        (["--actual", "network/supply.csv"], "'date' is missing"),
    ],
)
def test_bad_usage_exits_2(source, words, message):
    done = invoke("backtest", source, *words)
    assert (done.returncode, message in done.stderr) == (2, True)
