"""Single cells, under a given format."""

from datetime import date

import polars as pl
import pytest

from lanewise.schemas.declarations.tables import WEEKDAYS
from lanewise.schemas.validation.timestamps import without_time
from lanewise.sources.cells.dates import read_date
from lanewise.sources.cells.numbers import read_numbers
from lanewise.sources.cells.words import read_flag, read_keyword

NUMBERS = {
    "12": (12, 12),
    "12.5": (12.5, None),
    "12,5": (None, 12.5),
    "1,234": (1234, 1.234),
    "1.234": (1.234, 1234),
    "0,125": (None, 0.125),
    "1234,567": (None, 1234.567),
    "1,234,567.5": (1234567.5, None),
    "1.234.567,5": (None, 1234567.5),
    "12,34,567": (1234567, None),
    "1 234,5": (None, 1234.5),
    "1\u202f234\xa0567": (1234567, 1234567),
    "1'234.5": (1234.5, None),
    "1\u2019234": (1234, 1234),
    "$1,234.50": (1234.5, None),
    "12,50 €": (None, 12.5),
    "EUR 12": (12, 12),
    "12,- €": (12, 12),
    "$ -": (0, 0),
    "-£3": (-3, -3),
    "($3)": (-3, -3),
    "3-": (-3, -3),
    "\u22123": (-3, -3),
    "+3": (3, 3),
    ".5": (0.5, None),
    "7%": (0.07, 0.07),
    "33,3 %": (None, 0.333),
    "1.5E+03": (1500, None),
    "1,5e3": (None, 1500),
    "\uff11\uff12": (12, 12),
}
NO_NUMBERS = [
    "1,2,3",
    "1.2.3",
    "12 5",
    "1,234.567,8",
    "1 2",
    "12 pcs",
    "5k",
    "10²",
    "1/2",
    "2:30",
    "3-4",
    "nan",
    "inf",
    "$",
    "%",
]


@pytest.mark.parametrize(("at", "mark"), [(0, "point"), (1, "comma")])
def test_numbers(at, mark):
    expected = {cell: values[at] for cell, values in NUMBERS.items()} | dict.fromkeys(NO_NUMBERS)
    assert dict(zip(expected, read_numbers(pl.Series(list(expected)), mark), strict=True)) == expected


def day_of(text, order="day-first", period="day"):
    return read_date(pl.select(without_time(pl.lit(text))).item(), order, period)


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-04", "2027/3/4", "2027.03.04", "20270304", "2027年3月4日", "2027-W09-4", "46450", "46450.75"),
        *("2027-03-04T23:30:00+01:00", "2027-03-04 00:00:00.000", "2027-03-04T08:00Z", "20270304T080000"),
        *("2027-03-04 00:00:00 CET", "2027-03-04 00:00 Europe/Berlin", "2027-03-04 00:00:00 +0100 CET"),
        *("Thu Mar 04 00:00:00 CET 2027", "Thu Mar 04 2027 00:00:00 GMT+0100 (Central European Standard Time)"),
        *("2027-03-04T00:00+01:00[Europe/Berlin]", "4.3.2027 00:00 MEZ", "4/3/2027 5:45 PM EST", "20270304T080000Z"),
        *("04/03/2027", "4.3.27", "04-03-2027 17:45", "4/3/2027 5:45:00 PM"),
        *("4 Mar 2027", "04-MAR-27", "04Mar2027", "March 4th, 2027", "Thursday, 4 March 2027", "2027-Mar-04"),
        *("4. März 2027", "4 mars 2027", "4 de marzo de 2027"),
    ],
)
def test_dates(text):
    assert day_of(text) == date(2027, 3, 4)


@pytest.mark.parametrize(
    "text", ["2027-02-30", "13/13/2027", "4/3", "Mar 4", "2027", "12", "2027-03", "4 jui 2027", "4/3/202", "soon", "W9"]
)
def test_what_is_no_date(text):
    assert day_of(text) is None


def test_the_order_matters_only_where_the_month_is_a_number_before_the_year():
    assert day_of("03/04/2027", "month-first") == day_of("4 March 2027", "month-first") == date(2027, 3, 4)


def test_a_month_or_week_is_a_date_where_periods_are_that_long():
    assert {day_of(text, period="month") for text in ("2027-03", "03/2027", "Mar-27", "March 2027")} == {
        date(2027, 3, 1)
    }
    assert (day_of("2027-W09", period="week"), day_of("2027-W09")) == (date(2027, 3, 1), None)


@pytest.mark.parametrize("text", ["202709", "09.2027", "9/2027", "2027W09", "W09 2027", "KW 9/2027", "Week 9, 2027"])
def test_week_numbers(text):
    assert day_of(text, period="week") == date(2027, 3, 1)
    assert day_of(text) is None


@pytest.mark.parametrize("text", ["202703", "03.2027", "2027.3", "2027M03", "M03/2027"])
def test_month_numbers(text):
    assert day_of(text, period="month") == date(2027, 3, 1)
    assert day_of(text) is None


@pytest.mark.parametrize(
    ("text", "period"), [("202713", "month"), ("W09 2027", "month"), ("202753", "week"), ("2027M03", "week")]
)
def test_a_number_that_is_no_such_period(text, period):
    assert day_of(text, period=period) is None


def test_yes_and_no():
    assert all(read_flag(word) is True for word in ("TRUE", "Yes", "y", "1", "x", "WAHR", "oui"))
    assert all(read_flag(word) is False for word in ("False", "NO", "n", "0", "off", "Nein"))
    assert read_flag("maybe") is read_flag("2") is None


def test_keywords():
    assert [read_keyword(word, WEEKDAYS) for word in ("MON", "Tues.", "Sundays", "s")] == ["mon", "tue", "sun", "s"]
    assert [read_keyword(word, ("pickup", "week")) for word in ("Pick-up", "Weekly", "x")] == ["pickup", "week", "x"]
