"""A real Prefect server, and reading back what it has recorded."""

import os
from functools import cached_property

import httpx

from lanewise.flows.hosting.server import Server
from support.command import eventually


class Api:
    def __init__(self, url, login=None):
        self.url = url
        self.client = httpx.Client(base_url=url, timeout=60, trust_env=False, auth=login and tuple(login.split(":", 1)))

    def post(self, path, **body):
        return self.send(path, body)

    def send(self, path, body):
        return self._request("POST", path, json=body)

    def get(self, path):
        return self._request("GET", path)

    def _request(self, method, path, **options):
        """A busy server answers 503 while its SQLite file is locked. Like Prefect's own client, this asks again."""

        def answered():
            response = self.client.request(method, path, **options)
            return response.status_code != 503 and response

        return eventually(answered).raise_for_status().json()

    def runs_into(self, warehouse):
        runs = self.post("flow_runs/filter", sort="EXPECTED_START_TIME_ASC")
        return [run for run in runs if run["parameters"].get("warehouse") == str(warehouse)]

    def run_in_state(self, run_id, *states):
        """The flow run, once it is in one of these states."""
        return eventually(lambda: (run := self.get(f"flow_runs/{run_id}"))["state_type"] in states and run)

    def tasks(self, run, last):
        """The run's task runs by name, in order, once the one called `last` has ended. They arrive as events."""

        def recorded():
            found = self.post("task_runs/filter", flow_runs=_only(run), sort="EXPECTED_START_TIME_ASC")
            tasks = {task["name"]: task for task in found}
            return last in tasks and all(task["end_time"] for task in found) and tasks

        return eventually(recorded)

    def artifacts(self, run):
        return {found["key"]: found["data"] for found in self.post("artifacts/filter", flow_runs=_only(run))}

    def logs(self, run):
        return self.post("logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})


class SharedServer(Server):
    @cached_property
    def api(self):
        return Api(self.api_url)

    @property
    def env(self):
        """The environment of a process that uses this server."""
        return {**os.environ, "PREFECT_API_URL": self.api_url}


def _only(run):
    return {"id": {"any_": [run["id"]]}}
