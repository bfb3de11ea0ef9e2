"""The case and the audit each read the tables for themselves, and must read the same."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from lanewise.planner.audit import production, resources, shipments, stock, tours
from lanewise.planner.audit.facts import Facts
from lanewise.planner.case.case import Case
from lanewise.planner.case.departures import lanes_of, with_departures
from lanewise.planner.case.levels import with_safety_level
from lanewise.planner.case.offers import offers
from lanewise.planner.case.recipes import by_products_of, recipes_of
from lanewise.planner.case.resources import resource_load
from lanewise.planner.case.tours import journeys
from lanewise.planner.frames.rows import CELL, LANE, START, TOUR
from support.plant_cases import plant_dataset


def same(ours, theirs, columns=None):
    columns = columns or ours.columns
    assert_frame_equal(ours.select(columns), theirs.select(columns), check_row_order=False, check_dtypes=False)


def every_cell(case):
    sites = case.sites.categories.cast(case.sites).to_frame("site")
    items = case.items.categories.cast(case.items).to_frame("item")
    return sites.join(items, how="cross").join(case.periods, how="cross")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_offers_departures_levels_and_hours_agree(seed):
    dataset = plant_dataset(seed)
    case = Case(dataset)
    facts = Facts(dataset)

    same(offers(case), production.offers(facts), [*START, "ready_date", "closed", "firm", "capacity"])
    same(recipes_of(case), production.recipes_of(facts))
    same(by_products_of(case), production.by_products_of(facts))
    started = offers(case).with_columns(quantity=3.0)
    same(resource_load(case, started), resources.resource_load(facts, started))

    leaving = shipments.with_arrival(facts, shipments.open_lanes(facts).join(facts.periods, how="cross"))
    same(with_departures(case, lanes_of(case).filter("open")), leaving, [*LANE, "date", "arrive_date"])
    same(case.with_closed(leaving, "send", "origin"), facts.with_closed(leaving, "send", "origin"), [*LANE, "closed"])

    cells = facts.with_policy(every_cell(case), "safety_stock", "safety_periods", "end_stock")
    same(with_safety_level(case, cells), stock.with_safety_level(facts, cells), [*CELL, "safety_level"])


@pytest.mark.parametrize("seed", range(8))
def test_the_hours_of_tours_agree(seed):
    dataset = plant_dataset(seed, routing=True)
    case = Case(dataset)
    roles = case["vehicle_sites"]
    depots = roles.filter(role="depot").select("vehicle", depot="site")
    stops = depots.join(roles.filter(role="stop").select("vehicle", "site"), on="vehicle")
    stops = stops.filter(pl.col("site") != pl.col("depot")).with_columns(tour=0, date=0, volume=1.0)
    stops = stops.with_columns(stop=pl.int_range(pl.len()).over(TOUR))

    driven = journeys(case, stops).drop_nulls("distance")
    checked = tours.tour_hours(tours.tour_legs(Facts(dataset), stops)).join(driven, on=TOUR, how="semi")
    on_time = [pl.col(TOUR), pl.col("hours_late") < 1e-6, "hours_away"]
    same(driven.select(on_time), checked.select(on_time))
