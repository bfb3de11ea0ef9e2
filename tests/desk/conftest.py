import shutil

import httpx
import pytest

from lanewise.desk.desk import Desk
from lanewise.desk.server import DeskServer
from lanewise.flows.pipeline import Run, execute
from lanewise.warehouse.store import Warehouse
from support.browser import launched
from support.reported import write_network


@pytest.fixture(scope="session")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    execute(Run(str(write_network(folder / "network")), folder / "lanewise.duckdb"))
    return folder / "lanewise.duckdb"


@pytest.fixture
def store(planned, tmp_path):
    return Warehouse(shutil.copy(planned, tmp_path))


@pytest.fixture
def server(store, monkeypatch):
    monkeypatch.delenv("LANEWISE_DESK_TOKEN", raising=False)
    with DeskServer(Desk(store)) as server:
        yield server


@pytest.fixture
def api(server):
    headers = {"Authorization": f"Bearer {server.token}"}
    with httpx.Client(base_url=f"{server.url}/api", headers=headers, trust_env=False, timeout=60) as client:
        yield client


@pytest.fixture(scope="module")
def browser():
    yield from launched()


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        yield context.new_page()
