"""The day that a timestamp belongs to."""

from datetime import UTC, date, datetime

import duckdb
import polars as pl
import pytest

from lanewise.schemas.validation.validate import validate
from lanewise.sources.load import read
from support import database_servers
from support.folders import folder, places, refusal

BERLIN = {"timezone": "Europe/Berlin"}
DAY = date(2027, 1, 5)
BERLIN_MIDNIGHT = datetime(2027, 1, 4, 23, tzinfo=UTC)


def with_stamps(path, *stamps):
    return folder(path, {"demand.csv": "site,item,date,quantity\n" + "".join(f'shop,tea,"{s}",1\n' for s in stamps)})


def test_a_stamp_belongs_to_its_day_in_the_time_zone(tmp_path):
    stamps = [
        *("2027-01-04T23:00:00Z", "2027-01-04 23:00:00+00", "2027-01-04 23:00:00.000 UTC", "20270104T230000Z"),
        *("2027-01-04T18:00:00-05:00", "2027-01-06T03:00:00+0530", "4 Jan 2027 6:00 PM EST", "2027-01-05T22:59:59Z"),
        *("2027-01-04 18:00 America/New_York", "Mon Jan 04 23:00:00 GMT 2027", "5 Jan 2027 12:00 AM GMT+1"),
        *("2027-01-05 00:00:00 CET", "2027-01-05 23:30", "2027-01-05"),
    ]
    assert read(with_stamps(tmp_path, *stamps), BERLIN)["demand"]["date"].to_list() == [DAY] * len(stamps)


def test_summer_time_counts(tmp_path):
    days = read(with_stamps(tmp_path, "2027-03-27T22:00:00Z", "2027-03-28T22:00:00Z"), BERLIN)["demand"]["date"]
    assert days.to_list() == [date(2027, 3, 27), date(2027, 3, 29)]


def test_a_zone_name_with_several_meanings_is_read_only_in_a_zone_that_uses_it(tmp_path):
    source = with_stamps(tmp_path, "2027-01-05 01:00 IST")
    assert read(source, {"timezone": "Asia/Kolkata"})["demand"]["date"][0] == DAY
    assert places(refusal(source, **BERLIN)) == [("demand.csv", 2, "date")]


@pytest.mark.parametrize(
    ("stamp", "warns"),
    [
        ("2027-01-05T23:00Z", True),
        ("2027-01-05T00:00Z", False),
        ("2027-01-05T23:00+01:00", False),
        ("2027-01-05 23:00", False),
    ],
)
def test_without_a_time_zone_the_day_stays_as_written(tmp_path, stamp, warns):
    dataset = read(with_stamps(tmp_path, stamp))
    assert dataset["demand"]["date"][0] == DAY
    assert ["'timezone'" in warning for warning in dataset.warnings] == [True] * warns


@pytest.mark.parametrize("stamp", ["2027-01-04T23:00:00Z", '"2027-01-04 23:00 UTC"', "2027-01-05"])
def test_as_of_may_be_a_stamp_too(tmp_path, stamp):
    source = folder(with_stamps(tmp_path, DAY), {"demand.csv": None, "lanewise.toml": f"as_of = {stamp}"})
    assert read(source, BERLIN).settings.as_of == DAY


def frame():
    return pl.DataFrame({"site": "shop", "item": "tea", "date": [BERLIN_MIDNIGHT], "quantity": 1.0})


def from_parquet(path, settings):
    frame().write_parquet(folder(path, {"demand.csv": None}) / "demand.parquet")
    return read(path, settings)


def from_heading(path, settings):
    return read(folder(path, {"demand.csv": f"site,item,{BERLIN_MIDNIGHT.isoformat()}\nshop,tea,1\n"}), settings)


def from_frame(_, settings):
    return validate({"demand": frame(), "supply": frame()[:, :2]}, {"as_of": "2027-01-04"} | settings)


def from_duckdb(path, settings):
    with duckdb.connect(path / "erp.duckdb") as db:
        db.execute("create or replace table supply as select 'shop' as site, 'tea' as item")
        stamp = f"timestamptz '{BERLIN_MIDNIGHT}'"
        db.execute(f"create or replace table demand as select *, {stamp} as date, 1 as quantity from supply")
    return read(path / "erp.duckdb", {"as_of": "2027-01-04"} | settings)


@pytest.mark.slow
@pytest.mark.parametrize("source", [from_parquet, from_heading, from_frame, from_duckdb])
def test_zoned_stamps_of_any_source_do_not_land_a_day_early_in_silence(tmp_path, source):
    assert source(tmp_path, BERLIN)["demand"]["date"].to_list() == [DAY]
    unzoned = source(tmp_path, {})
    assert unzoned["demand"]["date"][0] == DAY or "'timezone'" in unzoned.warnings[0]


@pytest.mark.slow
@pytest.mark.xdist_group("databases")
def test_postgresql_stamps_get_the_same_day_whatever_the_zone_of_the_connection(monkeypatch):
    monkeypatch.setenv("DB_PASSWORD", database_servers.PASSWORD)
    settings = {"as_of": "2027-01-04"}
    with database_servers.postgresql() as (url, db):
        db.execute("create table supply as select 'shop' as site, 'tea' as item")
        db.execute("create table demand as select *, timestamptz '2027-01-05 +01' as date, 1 as quantity from supply")
        for zone in ("UTC", "America/Chicago"):
            monkeypatch.setenv("PGTZ", zone)
            assert read(url, settings | BERLIN)["demand"]["date"].to_list() == [DAY]
            assert "'timezone'" in read(url, settings).warnings[0]
