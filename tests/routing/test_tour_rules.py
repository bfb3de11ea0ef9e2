"""Each rule of tours, on a case small enough to check by hand."""

import pytest

from lanewise.planner.case.inputs import Inputs
from lanewise.planner.network.arrays.score import score
from lanewise.planner.network.build import build_problem
from lanewise.planner.network.recall import recall
from support.cases import dataset
from support.fleets import roads, roles, tours, triangle
from support.outcomes import best, costs, demand, lane, rows, supply


def test_one_tour_round_the_triangle_beats_two_return_trips():
    result = best(**triangle(dict(count=2)))
    assert tours(result) in ([(0, "van", "DAB")], [(0, "van", "DBA")])
    assert costs(result) == {"tours": 12}


def test_a_full_vehicle_makes_two_tours():
    assert tours(best(**triangle(dict(count=2, capacity=15)))) == [(0, "van", "DA"), (0, "van", "DB")]


def test_capacity_counts_volume_and_a_vehicle_drives_once_a_period():
    result = best(**triangle(dict(capacity=30), items=[dict(item="x", volume=2)]))
    assert result.summary.short_quantity == pytest.approx(5)


@pytest.mark.parametrize(("max_hours", "cost"), [(27, 12), (26.9, 14)])
def test_hours_are_slowed_travel_and_loading_and_stops(max_hours, cost):
    van = dict(count=2, speed_factor=2, load_hours=1, stop_hours=1, max_hours=max_hours)
    assert costs(best(**triangle(van))) == {"tours": cost}


def test_only_travel_hours_are_paid_and_each_tour_pays_its_day():
    van = dict(cost_per_distance=0, cost_per_hour=10, speed_factor=1.5, load_hours=2, stop_hours=1, day_cost=7)
    assert costs(best(**triangle(van))) == {"tours": 12 * 1.5 * 10 + 7}


def test_the_heavy_load_goes_first_when_carrying_costs():
    result = best(**triangle(dict(cost_per_unit_distance=1), demand=demand("A", 1) + demand("B", 10)))
    assert tours(result) == [(0, "van", "DBA")]
    assert costs(result) == {"tours": 12 + 10 * 4 + 1 * 9}


@pytest.mark.parametrize(("once", "short"), [(False, 0), (True, 4)])
def test_two_tours_share_a_stop_unless_one_visit_is_the_rule(once, short):
    result = best(**triangle(dict(count=2, capacity=6), demand=demand("A", 10), one_visit_per_period=once))
    assert result.summary.short_quantity == pytest.approx(short)


def test_whole_units_are_not_split_between_tours():
    case = triangle(dict(count=2, capacity=2.5), demand=demand("A", 5), items=[dict(item="x", whole_units=True)])
    assert best(**case).tables["tours"]["quantity"].to_list() == [2, 2]


def test_a_vehicle_calls_only_at_its_own_stops():
    vehicles = [dict(vehicle="van", cost_per_distance=1), dict(vehicle="bike", cost_per_distance=3)]
    result = best(**triangle(vehicles=vehicles, vehicle_sites=roles(stops="A") + roles("bike", stops="B")))
    assert tours(result) == [(0, "bike", "DB"), (0, "van", "DA")]


@pytest.mark.parametrize(("count", "cost"), [(1, 12), (2, 6 + 2)])
def test_depots_share_the_vehicles_of_a_type(count, cost):
    two = dict(supply=supply("D") + supply("E"), vehicle_sites=roles(depots="DE"))
    assert costs(best(**triangle(dict(count=count), travel=roads(DA=3, DB=4, AB=5, EB=1), **two))) == {"tours": cost}


@pytest.mark.parametrize(("on_hire", "hire"), [(0, 50), (1, 0)])
def test_hire_is_paid_once_for_successive_periods(on_hire, hire):
    case = triangle(dict(capacity=10, hire_cost=50, on_hire=on_hire), demand=demand("A", 10, 10))
    assert best(**case).summary.objective == pytest.approx(12 + hire)


@pytest.mark.parametrize(("hire_cost", "days"), [(50, [0, 1, 2]), (5, [0, 2])])
def test_a_hired_vehicle_drives_empty_if_hiring_again_is_dearer(hire_cost, days):
    case = triangle(dict(hire_cost=hire_cost), demand=demand("A", 10, 0, 10), policies=[dict(max_stock=0)])
    assert [day for day, _, _ in tours(best(**case))] == days


@pytest.mark.parametrize(("holding_cost", "days"), [(0.5, [0]), (0.7, [0, 1])])
def test_stock_is_held_while_that_is_cheaper_than_another_tour(holding_cost, days):
    result = best(**triangle(demand=demand("A", 10, 10), policies=[dict(holding_cost=holding_cost)]))
    assert [day for day, _, _ in tours(result)] == days


def test_backlog_waits_for_a_shared_tour_and_revenue_counts():
    policies = [dict(holding_cost=9, backlog_cost=0.1, price=2)]
    result = best(**triangle(demand=demand("A", 10) + demand("B", 0, 10), policies=policies))
    assert costs(result) == {"tours": 12, "backlog": 1, "revenue": -40}


@pytest.mark.parametrize("closure", [dict(site="A", activity="receive"), dict(site="D", activity="send")])
def test_a_closed_day_moves_the_delivery_forward(closure):
    case = triangle(demand=demand("A", 0, 10), policies=[dict(holding_cost=1)], closures=[closure | dict(date=1)])
    assert tours(best(**case)) == [(0, "van", "DA")]


def test_each_direction_has_its_own_distance():
    assert tours(best(**triangle(travel=roads(DA=3, DB=4, AB=5, BA=1)))) == [(0, "van", "DBA")]


def test_a_pair_with_no_road_is_passed_by_a_stop_that_delivers_nothing():
    result = best(
        **triangle(demand=demand("B", 10), travel=roads(DA=1, AB=1, BC=1, CD=1), vehicle_sites=roles(stops="ABC"))
    )
    assert result.tables["tours"].select("stop", "item", "quantity").rows() == [
        (1, None, 0),
        (2, "x", 10),
        (3, None, 0),
    ]


def test_goods_of_no_volume_still_need_a_tour_from_the_depot():
    case = triangle(items=[dict(item="x", volume=0)], vehicle_sites=roles(stops="ABC"))
    assert costs(best(**case | dict(travel=roads(DA=9, DB=9, DC=9, AB=1, BC=1, AC=1)))) == {"tours": 19}


def test_missing_travel_is_estimated_from_coordinates_and_the_plan_says_so():
    sites = [dict(site="D", latitude=0, longitude=0), dict(site="A", latitude=1, longitude=0)]
    near = dict(sites=sites, travel=[], vehicle_sites=roles(stops="A"), demand=demand("A", 1))
    result = best(**triangle(dict(cost_per_hour=50), detour_factor=2, travel_speed=50, **near))
    assert result.summary.objective == pytest.approx(2 * 2 * 2 * 111.195, abs=0.01)
    assert any("1 pair of sites is estimated" in note for note in result.notes)


def test_a_lane_a_tanker_a_recipe_and_a_van_work_in_one_period():
    result = best(
        **triangle(
            supply=supply("W", "syrup") + supply("D"),
            lanes=lane("W", "P", unit_cost=1),
            recipes=[dict(item="x", component="syrup", quantity=0.5)],
            vehicles=[dict(vehicle=name, cost_per_distance=1) for name in ("van", "tanker")],
            vehicle_sites=roles() + roles("tanker", "P", "D"),
            travel=roads(DA=3, DB=4, AB=5, PD=10),
        )
    )
    assert rows(result, "tours", "site", "item") == {("D", "syrup"): 10, ("A", "x"): 10, ("B", "x"): 10}
    assert costs(result) == {"transport": 10, "tours": 32}


def test_a_published_plan_is_recalled_with_its_tours():
    parts = triangle(dict(count=3, capacity=8, cost_per_unit_distance=0.1))
    result = best(**parts)
    inputs = Inputs(dataset(**parts))
    problem = build_problem(inputs)
    assert score(problem, recall(problem, inputs, result.tables))[-1] == pytest.approx(result.summary.objective)
