"""What the desk's page is told, and what it may do."""

import random
import socket

import httpx
import pytest

from lanewise.desk import listing
from lanewise.desk.desk import Desk
from lanewise.desk.server import DeskServer
from lanewise.flows.hosting.server import ServerError
from lanewise.flows.pipeline import Run, execute
from lanewise.warehouse.store import Warehouse
from support.cases import write_source
from support.command import eventually, invoke
from support.reported import ITEM, OTHER_SHOP, SHOP, write_network
from support.stored import worked
from support.worked_plans import FRESH, PLANT

pytestmark = pytest.mark.xdist_group("desk")


def rows(api, path, *columns, **params):
    return [tuple(row[name] for name in columns) for row in api.get(path, params=params).json()["rows"]]


@pytest.mark.slow
def test_attention_finds_what_is_late_what_would_help_and_what_lies_idle(api, store, tmp_path):
    source = write_source(
        tmp_path / "late",
        method="exact",
        workers=1,
        horizon=3,
        demand="site,item,date,quantity,order,customer\nA,x,0,5,SO1,Ann\nA,y,0,3,SO2,Bob",
        stock="site,item,quantity\nA,y,50",
        in_transit="destination,item,arrive_date,quantity,order\nA,x,2,5,PO1\nA,y,2,5,PO2",
        policies="backlog_cost,safety_stock,safety_cost,item\n1,,,x\n,7,1,y",
    )
    execute(Run(str(source), store.path))
    counts = {name: count for name, count in api.get("attention").json()["counts"].items() if count}
    assert counts == {"late": 1, "stockouts": 1, "expedite": 1, "excess": 1}
    assert rows(api, "lists/late", "order", "served_date", search="ann") == [("SO1", "2027-01-06")]
    assert rows(api, "lists/expedite", "order_id", "days_late") == [("PO1", 2)]
    assert rows(api, "lists/excess", "item", "excess") == [("y", 40)]
    assert rows(api, "stock", "item", "closing", "missed") == [
        ("x", [0, 0, 0], [5, 0, 0]),
        ("y", [47, 47, 52], [0] * 3),
    ]


@pytest.mark.slow
def test_waste_and_resources_are_shown(api, store):
    store.publish(*worked(FRESH), source="fresh")
    assert rows(api, "lists/waste", "item", "quantity", site="A") == [("milk", 3), ("milk", 2)]
    assert rows(api, "lists/expiring", "item", "expiry_date", "waste") == [("milk", "2027-01-05", 2)]
    store.publish(*worked(PLANT), source="plant")
    first = [row for row in api.get("capacity").json()["resources"] if row["date"] == "2027-01-04"]
    assert [(row["resource"], row["hours"], row["overtime_hours"]) for row in first] == [("crew", 3, 0), ("line", 6, 2)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_pages_of_a_list_hold_each_row_once_in_order(api, store, monkeypatch, seed):
    monkeypatch.setattr(listing, "PAGE_SIZE", 2)
    draw = random.Random(seed)
    sort = draw.choice(["kind", "quantity", "item", "date"])
    descending = draw.random() < 0.5
    orders = store.query("SELECT order_id FROM latest_orders")["order_id"].to_list()
    pages = range((len(orders) + 1) // 2)
    found = [
        row
        for page in pages
        for row in rows(api, "orders", sort, "order_id", page=page, sort=sort, descending=descending)
    ]
    assert sorted(order_id for _, order_id in found) == sorted(orders)
    assert [value for value, _ in found] == sorted((value for value, _ in found), reverse=descending)


@pytest.mark.slow
def test_a_filter_is_only_ever_text(api):
    assert set(rows(api, "orders", "destination", "item", site=SHOP)) == {(SHOP, ITEM)}
    assert rows(api, "orders", "item", search="%") == rows(api, "stock", "item", site="O'Brien", item="{tea}") == []


@pytest.mark.slow
def test_approving_all_keeps_to_the_filters(api, store):
    api.post("approve-all", json={"run_id": store.latest(), "filters": {"site": OTHER_SHOP, "due": True}})
    assert rows(api, "orders", "destination", "date", status="approved") == [(OTHER_SHOP, "2027-01-04")]


@pytest.mark.slow
def test_a_refused_decision_changes_nothing_and_says_why(api, store):
    [(first,), (second,), *_] = rows(api, "orders", "order_id")
    before = store.path.read_bytes()
    for run_id, edit, status, words in [
        ("older", {}, 409, "newer plan"),
        (store.latest(), {"quantity": -1}, 400, "quantity"),
        (store.latest(), {"date": "4/1/27"}, 400, "date"),
        (store.latest(), {"order_id": "nonesuch"}, 400, "no order"),
    ]:
        orders = [{"order_id": first}, {"order_id": second} | edit]
        answer = api.post("approve", json={"run_id": run_id, "orders": orders})
        assert (answer.status_code, words in answer.json()["error"]) == (status, True)
    assert store.path.read_bytes() == before


@pytest.mark.slow
def test_a_held_plan_is_reviewed_and_released(api, store, tmp_path):
    execute(
        Run(
            str(write_network(tmp_path / "more", wanted=12)),
            store.path,
            {"max_cost_jump": "0", "hold_on_alert": "true"},
        )
    )
    held = api.get("plan").json()["held"]["run_id"]
    effect = api.get("effect").json()
    assert (effect["held"], effect["difference"]) == (True, pytest.approx(6))
    assert rows(api, "lists/changes", "kind", "difference", run=held) == [("shipment", 2), ("buy", 2)]
    api.post("release", json={"run_id": held}).raise_for_status()
    assert (store.latest(), api.get("plan").json()["held"]) == (held, None)


@pytest.mark.slow
def test_one_replan_runs_at_a_time_and_can_be_stopped(api, store):
    before = store.latest()
    assert [api.post("replan", json={}).status_code for _ in range(2)] == [200, 409]
    api.post("replan/stop", json={})
    assert eventually(lambda: api.get("replan").json()["state"] == "failed")
    assert store.latest() == before


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost:9000", "Host": "localhost:9000"}, 200),  # Through an SSH tunnel.
        ({"Origin": "https://elsewhere.invalid"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "elsewhere.invalid"}, 403),
        ({"Authorization": ""}, 401),
    ],
)
def test_data_is_for_the_desks_own_page(api, headers, status):
    assert api.get("replan", headers=headers).status_code == status


def test_a_chosen_token_is_never_printed_and_the_desk_waits_for_a_first_plan(tmp_path, monkeypatch):
    desk = Desk(Warehouse(tmp_path / "new.duckdb"))
    monkeypatch.setenv("LANEWISE_DESK_TOKEN", "short")
    with pytest.raises(ServerError, match="at least 16"):
        DeskServer(desk)
    monkeypatch.setenv("LANEWISE_DESK_TOKEN", "a-long-enough-token")
    with DeskServer(desk) as server, httpx.Client(base_url=server.link, trust_env=False) as client:
        assert server.link == server.url
        assert "frame-ancestors 'none'" in client.get("").headers["content-security-policy"]
        plan = client.get("api/plan", headers={"Authorization": "Bearer a-long-enough-token"})
        assert plan.json() == {"run_id": None, "held": None}


def test_the_command_explains_a_missing_warehouse_and_a_port_in_use(store, tmp_path):
    missing = invoke("desk", "--warehouse", tmp_path / "none.duckdb")
    assert (missing.returncode, "There is no warehouse" in missing.stderr) == (2, True)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = invoke("desk", "--warehouse", store.path, "--port", taken.getsockname()[1])
    assert (busy.returncode, "--port" in busy.stderr) == (1, True)
