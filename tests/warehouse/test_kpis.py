"""The worked plans are small enough to check each figure by hand."""

import pytest

from lanewise.warehouse.kpis import total_kpis
from lanewise.warehouse.store import Warehouse
from support.cases import dataset, day
from support.stored import approved, worked
from support.worked_plans import LANES, TOURS

LIMITS = dict(
    capacity="site,date,storage,peak_storage,production_hours\nB,,10,40,\nB,2,5,,\nA,,,,8",
    transport_capacity="origin,region,mode,max_volume,max_trips\n,north,,50,4\nB,,rail,16,",
)


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("kpis") / "w.duckdb")
    warehouse.publish(*worked(TOURS), source="in", run_id="tours")
    warehouse.publish(*worked(LANES, **LIMITS), source="in", run_id="lanes")
    return warehouse


def test_totals_of_the_plan_with_lanes(warehouse):
    expected = dict(
        demand_quantity=10,
        served_quantity=8,
        late_quantity=3,
        lost_quantity=2,
        short_quantity=0,
        fill_rate=0.8,
        on_time_rate=0.5,
        days_of_cover=(5 / 3) / ((10 + 20) / 3),
        storage_use=(6 + 4) / (10 + 10 + 5),
        production_use=(10 * 0.5 + 1) / (3 * 8),
        transport_use=2 / (3 * 4),
        load_factor=20 / 24,
        trips=2,
        distance=200,
        co2=2 * 6 + 10 * 100 * 0.02,
        mode_share_road=10 / 18,
        mode_share_barge=2 / 18,
    ) | {f"cost_{kind}": cost for kind, cost in LANES.costs.items()}
    kpis = warehouse.kpis("lanes")
    assert {name: kpis[name] for name in expected} == pytest.approx(expected)
    assert kpis == pytest.approx(total_kpis(*worked(LANES, **LIMITS)))
    assert not {"churn", "tours", "fleet_use"} & set(kpis)


def test_totals_of_the_plan_with_a_tour_and_a_carrier(warehouse):
    expected = dict(tours=1, tour_distance=60, tour_hours=2 * 6 + 1 + 2 * 0.5, tour_load_factor=1, fleet_use=0.5)
    expected |= dict(owned_share=0, rented_share=7 / 13, carrier_share=6 / 13)
    kpis = warehouse.kpis("tours")
    assert {name: kpis[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("columns", "view", "where", "rows"),
    [
        ("fill_rate, on_time_rate, late", "kpi_service_by_site", "site = 'B'", [(1, 0.25, 3)]),
        ("demand, lost", "kpi_service_by_item", "item = 'x'", [(10, 2)]),
        ("fill_rate, on_time_rate", "kpi_service_by_period", f"date = '{day(0)}'", [(0.6, 0)]),
        ("cost", "kpi_costs", "kind = 'trips'", [(80,)]),
        ("sum(cost)", "kpi_costs_by_site", "true", [(sum(LANES.costs.values()),)]),
        ("sum(cost)", "kpi_costs_by_item", "true", [(sum(LANES.costs.values()),)]),
        ("cost", "kpi_costs_by_period", "kind = 'holding'", [(2,), (3,)]),
        ("quantity, safety_level", "kpi_stock", "true", [(0, 2), (2, None), (3, None)]),
        ("days_of_cover", "kpi_cover_by_site", "site = 'B'", [(5 / 8,)]),
        ("days_of_cover", "kpi_cover_by_item", "item = 'x'", [(0.5,)]),
        ("days_of_cover", "kpi_cover_by_period", "true", [(0.2,), (0.3,)]),
        ("used, capacity", "kpi_capacity", "resource = 'peak_storage'", [(0, 40), (6, 40), (20, 40)]),
        ("used, capacity", "kpi_capacity", "mode = 'rail' AND used > 0", [(4, 16)]),
        ("utilisation, peak_utilisation", "kpi_capacity_by_site", "resource = 'storage'", [(0.4, 0.8)]),
        ("used, capacity", "kpi_capacity_by_period", "resource = 'max_volume'", [(0, 66), (4, 66), (20, 66)]),
        ("share", "kpi_modes", "mode = 'rail'", [(6 / 18,)]),
        ("mode, share", "kpi_modes_by_site", "site = 'C'", [("barge", 0.5), ("rail", 0.5)]),
        ("share, load_factor", "kpi_modes_by_period", "mode = 'road'", [(1, 20 / 24)]),
        ("co2, share", "kpi_modes_by_item", "mode = 'road'", [(32, 10 / 18)]),
    ],
)
def test_breakdowns_of_the_plan_with_lanes(warehouse, columns, view, where, rows):
    found = warehouse.query(f"SELECT {columns} FROM {view} WHERE run_id = 'lanes' AND {where} ORDER BY ALL").rows()
    assert found == [pytest.approx(row) for row in rows]


def test_breakdowns_of_the_plan_with_a_tour_and_a_carrier(warehouse):
    assert warehouse.query("SELECT vehicle, fleet, tours, distance FROM kpi_vehicles").rows() == [
        ("van", "rented", 1, 60)
    ]
    assert warehouse.query("SELECT pickups, quantity, average_days_held FROM kpi_contracts").rows() == [(1, 6, 1)]
    deliveries = warehouse.query("SELECT site, fleet, quantity FROM kpi_deliveries ORDER BY site").rows()
    assert deliveries == [("B", "rented", 3), ("C", "rented", 4), ("D", "carrier", 6)]


@pytest.mark.parametrize(("mode", "load_factor"), [("10,,false", 0.9), ("10,,true", 0.6), ("100,20,false", 0.75)])
def test_a_vehicle_is_as_full_as_its_tightest_limit_makes_it(mode, load_factor):
    case = dataset(
        items="item,weight\nx,2\ny,1",
        modes=f"mode,vehicle_capacity,vehicle_weight,compartments\nroad,{mode}",
        lanes="origin,destination\nA,B",
        stock="site,item,quantity\nA,x,6\nA,y,3",
        demand="site,item,date,quantity\nB,x,0,6\nB,y,0,3",
    )
    plan = approved(
        case,
        shipments="origin,destination,mode,item,depart_date,arrive_date,quantity\nA,B,road,x,0,0,6\nA,B,road,y,0,0,3",
        trips="origin,destination,mode,date,trips\nA,B,road,0,1",
        fulfilment="site,item,due_date,served_date,quantity,status\nB,x,0,0,6,served\nB,y,0,0,3,served",
    )
    assert total_kpis(case, plan)["load_factor"] == pytest.approx(load_factor)


def test_cover_is_in_days_whatever_the_period():
    case = dataset(period="week", stock="site,item,quantity\nA,x,21", demand="site,item,date,quantity\nA,x,0,7")
    served = "site,item,due_date,served_date,quantity,status\nA,x,0,0,7,served"
    plan = approved(case, fulfilment=served, inventory="site,item,date,quantity\nA,x,0,14")
    assert total_kpis(case, plan)["days_of_cover"] == pytest.approx(14)
