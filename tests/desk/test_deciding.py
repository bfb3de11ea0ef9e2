"""The routes that decide: what they check, and what they warn of."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from lanewise.desk import replanning
from lanewise.desk.desk import Desk
from lanewise.desk.listing import Question
from lanewise.desk.remembering import RememberingWarehouse
from lanewise.flows.pipeline import Run, execute
from lanewise.warehouse.orders.book import OrderBook
from support import desks
from support.cases import day
from support.reported import write_network

pytestmark = pytest.mark.xdist_group("desk")


def seen(api):
    page = api.get("orders").json()
    return {"run_id": page["run_id"], "revision": page["revision"]}, [row["order_id"] for row in page["rows"]]


@pytest.mark.slow
def test_every_decision_is_refused_once_the_revision_has_moved(api, store):
    stale, (first, second, *_) = seen(api)
    OrderBook(store.path).approve([first])
    chosen = {"orders": [{"order_id": second}]}
    everything = {"filters": {}}
    bodies = {"approve": chosen, "cancel": chosen, "reopen": chosen, "export": {}}
    bodies |= {"approve-all": everything, "export/preview": everything}
    statuses = {path: api.post(path, json=stale | body).status_code for path, body in bodies.items()}
    assert statuses == dict.fromkeys(bodies, 409)
    assert store.query("SELECT count(*) FROM decisions").item() == 1

    api.post("approve", json={"run_id": stale["run_id"]} | chosen).raise_for_status()  # A program may send none.
    assert api.get("plan").json()["figures"][3]["detail"] == "2 decisions not yet checked"


@pytest.mark.slow
def test_an_export_names_the_orders_that_are_flagged_or_past_their_start(api, store, tmp_path):
    morning = desks.Desk(tmp_path, desks.BUYER | dict(network="shop"))
    morning.warehouse = store
    morning.book = OrderBook(store.path)
    morning.run()
    first, second = morning.id_of(0), morning.id_of(2)
    morning.book.approve([first, second])
    morning.run(1, supply=[desks.BUYER["supply"][0] | dict(capacity=7)])
    preview = api.post("export/preview", json=seen(api)[0] | {"filters": {"search": second}}).json()
    assert (preview["count"], preview["hidden"], preview["past"]["ids"]) == (2, 1, [first])
    flagged = {row["order_id"]: row["problem"] for row in preview["flagged"]["rows"]}
    assert f"only 7 of 10. The supply of tea at Shop has too little capacity on {day(2)}" in flagged[second]


@pytest.mark.slow
def test_a_lack_of_hours_or_components_is_shown_at_the_resource_and_at_the_component(api, store, tmp_path):
    plant = dict(
        supply="site,item,unit_cost\nShop,tea,1\nShop,cake,1",
        recipes="item,component,quantity\ncake,flour,1",
        stock="site,item,quantity\nShop,flour,4",
        resources="site,resource,hours\nShop,urn,5",
        resource_use="site,item,resource,unit_hours\nShop,tea,urn,1",
        demand="site,item,date,quantity\nShop,tea,0,2\nShop,cake,0,2",
    )
    morning = desks.Desk(tmp_path, plant)
    morning.warehouse = store
    morning.run()
    OrderBook(store.path).approve(seen(api)[1], quantity=9)
    morning.run()
    at_resource = api.get("capacity").json()["problems"]
    at_flour = api.get("problems", params={"site": "Shop", "item": "flour"}).json()["problems"]
    assert [[row["item"] for row in rows] for rows in (at_resource, at_flour)] == [["tea"], ["cake"]]


@pytest.mark.slow
def test_a_replan_never_reads_one_networks_source_for_another(store, tmp_path, monkeypatch):
    source = str(write_network(tmp_path / "twin"))
    execute(Run(source, store.path, {"network": "twin"}))
    started = []
    monkeypatch.setattr(replanning.BackgroundRun, "again", lambda _, *asked, **__: started.append(asked))
    desk = Desk(store, source=source, settings={"gap": "0.1"})
    for network in ("twin", "network-1"):
        replanning.start(desk, Question(network=network))
    assert started == [(source, {"gap": "0.1"}, "twin"), (None, None, "network-1")]


def test_a_decision_shows_though_the_files_time_of_creation_stays(store, monkeypatch):
    """As on Windows, where st_ctime is that time. The warehouse's two files take turns, and may keep their size."""
    remembering = RememberingWarehouse(store.path)
    real_stat = Path.stat

    def stat(path, **options):
        facts = real_stat(path, **options)
        fields = {name: getattr(facts, name) for name in dir(facts) if name.startswith("st_")}
        return SimpleNamespace(**fields | dict(st_ctime=0, st_ctime_ns=0, st_ino=0, st_size=1))

    def approvals():
        with monkeypatch.context() as patch:
            patch.setattr(Path, "stat", stat)
            return remembering.query("SELECT count(*) FROM latest_orders WHERE status = 'approved'").item()

    assert approvals() == 0
    approved = OrderBook(store.path).approve_due()
    assert approvals() == approved.height > 0


@pytest.mark.slow
def test_orders_that_the_target_already_had_are_told_as_a_warning(api, store):
    OrderBook(store.path).approve_due()
    earlier = {file: file.read_bytes() for file in store.path.parent.glob(f"{store.path.name}*")}
    assert not api.post("export", json=seen(api)[0]).json()["is_warning"]
    for file in store.path.parent.glob(f"*{store.path.name}*"):  # The spare too, which would recall the export.
        file.unlink()
    for file, content in earlier.items():
        file.write_bytes(content)
    again = api.post("export", json=seen(api)[0]).json()
    assert again.get("is_warning"), again
    assert again["message"].startswith("Not sent again")
