"""Lengths that are given in days, and daily figures under a longer period."""

import pytest

from lanewise.schemas.doubts.warnings import doubts
from lanewise.schemas.problems import InputError
from lanewise.schemas.scenarios import parse_scenarios
from lanewise.sources.load import read
from support.cases import dataset, write_source
from support.outcomes import demand, lane, supply

WANTED = demand("A", 1)


@pytest.mark.parametrize(
    ("period", "days", "lead_time", "shelf_life"),
    [("day", 9, 9, 9), ("week", 0, 0, 0), ("week", 14, 2, 2), ("week", 15, 3, 2), ("month", 45, 2, 1)],
)
def test_lead_times_are_rounded_up_and_lives_down(period, days, lead_time, shelf_life):
    case = dataset(
        period=period,
        demand=WANTED,
        supply=supply(lead_time_days=days) + supply(process="other", lead_time=4),
        lanes=lane(lead_time_days=days),
        items=[dict(item="x", shelf_life_days=days)],
    )
    assert case["supply"]["lead_time"].to_list() == [lead_time, 4]
    assert case["lanes"]["lead_time"].to_list() == [lead_time]
    assert case["items"]["shelf_life"].to_list() == [shelf_life]


def test_a_row_with_two_lead_times_that_differ_is_refused():
    with pytest.raises(InputError, match="lead_time is 14, but lead_time_days of 14 makes it 2"):
        dataset(period="week", demand=WANTED, supply=supply(lead_time=14, lead_time_days=14))


def test_a_scenario_can_change_the_days():
    case = dataset(period="week", demand=WANTED, supply=supply(lead_time_days=7))
    (scenario,) = parse_scenarios({}, ["supply.lead_time_days=x3"])
    assert scenario.apply(case)["supply"]["lead_time"].to_list() == [3]


def source_with(folder, heading, mapped=None, **settings):
    write_source(folder, settings, demand=WANTED)
    (folder / "supply.csv").write_text(f"site,item,{heading}\nA,x,14\n")
    if mapped:
        with (folder / "lanewise.toml").open("a") as config:
            config.write(f'[tables.supply]\ncolumns = {{ {mapped} = "{heading}" }}\n')
    return folder


@pytest.mark.parametrize(("heading", "mapped"), [("LeadTimeDays", None), ("Lead time (days)", None),
                                                 ("PLIFZ", "lead_time_days")])  # fmt: skip
def test_a_heading_in_days_is_read_as_days(tmp_path, heading, mapped):
    assert read(source_with(tmp_path, heading, mapped, period="week"))["supply"]["lead_time"].to_list() == [2]


@pytest.mark.parametrize("heading", ["LeadTimeDays", "LT_DAYS", "Delivery (days)"])
def test_days_that_are_mapped_onto_weeks_are_refused(tmp_path, heading):
    with pytest.raises(InputError, match="Map it onto lead_time_days"):
        read(source_with(tmp_path, heading, "lead_time", period="week"))
    assert read(tmp_path, {"period": "day"})["supply"]["lead_time"].to_list() == [14]


def test_a_daily_source_that_is_run_by_week_is_warned_of(tmp_path):
    source = source_with(tmp_path, "UnitsPerDay", "capacity")
    assert not read(source).warnings
    warnings = " ".join(read(source, {"period": "week"}).warnings)
    assert "--set weekly_after=28" in warnings
    assert "'UnitsPerDay' speaks of days" in warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "row", "column", "daily", "weekly", "words"),
    [
        ("capacity", dict(site="A"), "production_hours", 8, 40, "looks like a day's"),
        ("resources", dict(site="A", resource="line"), "hours", 16, 80, "looks like a day's"),
        ("supply", supply()[0], "lead_time", 14, 2, "name the column lead_time_days"),
        ("supply", supply()[0], "capacity", 2, 14, "If it is a day's"),
        ("items", dict(item="x"), "shelf_life", 365, 52, "name the column shelf_life_days"),
    ],
)
def test_figures_that_look_daily_are_doubted_in_a_weekly_plan(table, row, column, daily, weekly, words):
    def is_doubted(value, period):
        parts = dict(supply=supply(), demand=demand("A", *[2] * 21)) | {table: [row | {column: value}]}
        return any(words in doubt for doubt in doubts(dataset(period=period, **parts)))

    assert is_doubted(daily, "week")
    assert not is_doubted(weekly, "week")
    assert not is_doubted(daily, "day")
