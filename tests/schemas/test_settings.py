from datetime import date, timedelta

import polars as pl
import pytest

from lanewise.schemas.declarations.settings import parse_settings
from lanewise.schemas.timeline import Timeline


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"time_limt": 5}, "Did you mean 'time_limit'"),
        ({"method": "roling"}, "Did you mean 'rolling'"),
        ({"fixing": "legs"}, "Did you mean 'leg'"),
        ({"slices": "period,regoin"}, "Did you mean 'region'"),
        ({"slices": "item,item"}, "one to three of period, region and item"),
        ({"window": 3, "step": 4}, "above window"),
        ({"horizon": 0}, "greater than or equal to 1"),
        ({"horizon": 65_000}, "1000"),
        ({"horizon": 1.5}, "integer"),
        ({"horizon": True}, "do not fit"),
        ({"gap": float("nan")}, "finite"),
        ({"encoding": "klingon"}, "code page"),
        ({"encoding": "hex"}, "code page"),
    ],
)
def test_a_wrong_setting_is_explained_and_the_others_are_kept(values, words):
    settings, (problem,) = parse_settings(values | {"seed": 4})
    assert words in str(problem) and settings.seed == 4


def test_keywords_may_be_spelled_freely():
    settings, problems = parse_settings({"method": "Fix_And Optimize", "period": "WEEK", "decimal": ","})
    assert (settings.method, settings.period, settings.decimal, problems) == ("fix-and-optimize", "week", "comma", [])
    assert parse_settings({"slices": "Period, ITEM"})[0].slices == "period,item"


@pytest.mark.parametrize("url", ["postgresql://me:hunter2@db/erp", "postgresql://db/erp?password=hunter2"])
def test_a_password_cannot_get_into_the_stored_settings(url):
    settings, (problem,) = parse_settings({"write_back": url})
    assert settings.write_back is None and "hunter2" not in str(problem)
    assert parse_settings({"write_back": url.replace("hunter2", "${PASSWORD}")})[1] == []


@pytest.mark.parametrize(
    ("period", "first", "second"),
    [
        ("day", date(2027, 12, 30), date(2027, 12, 31)),
        ("week", date(2027, 12, 27), date(2028, 1, 3)),
        ("month", date(2027, 12, 1), date(2028, 1, 1)),
    ],
)
def test_each_day_lies_in_its_period(period, first, second):
    timeline = Timeline(date(2027, 12, 30), period, 3)
    assert (timeline.day(0), timeline.day(1)) == (first, second)
    days = pl.DataFrame({"day": [timeline.as_of + timedelta(n) for n in range(-400, 400)]})
    days = days.with_columns(t=timeline.period_of(pl.col("day"))).with_columns(first=timeline.first_day(pl.col("t")))
    for day, t, start in days.rows():
        assert timeline.index(day) == t and start == timeline.day(t) <= day < timeline.day(t + 1)
