"""The examples are valid on any day, survive being written and read, and give the plans that the docs promise."""

import tomllib

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from lanewise.examples.catalog import EXAMPLES, example, write_example
from lanewise.schemas.doubts.warnings import doubts
from lanewise.schemas.scenarios import parse_scenarios
from lanewise.schemas.validation.validate import validate
from lanewise.sources.load import read
from support.cases import START, day, plan
from support.fleets import audited
from support.outcomes import rows
from support.searches import problem_of, started_on


def loaded(name, today=START, **settings):
    tables, own = example(name, today)
    return validate(tables, own | settings)


def scenarios(name, folder):
    write_example(name, folder, START)
    return parse_scenarios(tomllib.loads((folder / "lanewise.toml").read_text())["scenarios"])


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_written_example_reads_back_the_same_and_raises_no_doubt(name, tmp_path):
    write_example(name, tmp_path / "new", START)
    written = read(tmp_path / "new", {})
    direct = loaded(name)
    assert written.settings == direct.settings
    for table in direct.tables:
        assert_frame_equal(written[table], direct[table])
    assert [*written.warnings, *doubts(written)] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_scenario_changes_something(name, tmp_path):
    base = loaded(name)
    changed = {scenario.name: scenario.apply(base) for scenario in scenarios(name, tmp_path)}
    same = [
        scenario
        for scenario, case in changed.items()
        if case.settings == base.settings and all(case[table].equals(base[table]) for table in base.tables)
    ]
    assert same == (["depot-capacity=1500"] if name == "depots" else [])


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(ValueError, match="grocer, depots"):
        example("baker", START)


@pytest.mark.slow
@pytest.mark.parametrize("weekday", [0, 4, 5, 6], ids=["mon", "fri", "sat", "sun"])
def test_the_grocer_has_a_few_exceptions_and_nothing_alarming_whichever_day_it_starts(weekday):
    # With fractional trucks this is a linear program, and what it cannot serve is due to the data alone.
    result = plan(loaded("grocer", day(weekday), method="exact", exact_periods=0, workers=1, time_limit=120))
    fulfilment = result.tables["fulfilment"]
    summary = result.summary
    missed = fulfilment.filter(pl.col("served_date").ne_missing(pl.col("due_date")))["quantity"].sum()
    assert 0 < missed < 0.02 * fulfilment["quantity"].sum()
    assert (summary.breach_quantity, summary.short_quantity, summary.below_safety_quantity) == (0, 0, 0)
    assert set(rows(result, "shipments", "mode")) == {"road", "rail"}


@pytest.mark.slow
def test_the_dairys_first_plan_takes_all_the_milk_works_overtime_and_writes_off_old_yoghurt():
    case = loaded("dairy", workers=1)
    result = audited(case, started_on(problem_of(case)))
    assert result.summary.breach_quantity == 0
    assert set(rows(result, "fulfilment", "status")) == {"served"}
    assert rows(result, "waste", "item")["Yoghurt"] > 130 / 2
    assert result.summary.costs["overtime"] > 0
    assert result.summary.costs["freight"] > 0
    assert not result.tables["tours"]["hour"].has_nulls()


@pytest.mark.slow
@pytest.mark.parametrize(("capacity", "optimum"), [(1500, 37820), (2200, 36390)])
def test_the_depots_reach_their_published_optima(capacity, optimum, tmp_path):
    scenario = next(each for each in scenarios("depots", tmp_path) if each.name == f"depot-capacity={capacity}")
    assert plan(
        scenario.apply(loaded("depots", method="exact", workers=1, time_limit=120))
    ).summary.objective == pytest.approx(optimum)


@pytest.mark.slow
def test_habit_costs_more_than_preferences_and_they_more_than_the_best_plan(tmp_path):
    base = loaded("habits", method="exact", gap=0.001, workers=1, time_limit=120)
    best, preferring, habit = (
        plan(case).summary for case in (base, *(s.apply(base) for s in scenarios("habits", tmp_path)))
    )
    assert best.short_quantity == preferring.short_quantity == 0
    assert best.objective < preferring.objective < habit.objective
