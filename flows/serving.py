"""A Prefect server and the daily schedule, in one process tree that stops together."""

import asyncio
import signal
from collections.abc import Callable
from typing import Any, cast

from prefect import get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from ..tasks import log
from .hosting.server import Server
from .hosting.signals import keep_ctrl_c_from_children
from .hosting.tracking import connected
from .pipeline import Run
from .replan import replan

DEPLOYMENT = "daily"


def deployment(run: Run, cron: str, timezone: str) -> RunnerDeployment:
    """Raises ValueError for a schedule that Prefect cannot read."""
    parameters: dict[str, Any] = {
        "source": run.source,
        "warehouse": str(run.warehouse),
        "out": str(run.out) if run.out else None,
        "settings": dict(run.settings),
    }
    return RunnerDeployment.from_flow(
        replan,
        DEPLOYMENT,
        schedule=Cron(cron, timezone=timezone),
        parameters=parameters,
        paused=False,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def client_environment(server: Server) -> dict[str, str]:
    """The variables with which another process's runs are recorded by this server."""
    return {"PREFECT_API_URL": server.api_url} | ({"PREFECT_API_AUTH_STRING": server.login} if server.login else {})


def serve(server: Server, daily: RunnerDeployment, *, now: bool, on_ready: Callable[[], None]) -> None:
    """Run the schedule until SIGINT or SIGTERM, which cancel a run in progress."""
    with connected(server.api_url):
        server.wait_until_ready()
        asyncio.run(_poll(server, daily, now, on_ready))


async def _poll(server: Server, daily: RunnerDeployment, now: bool, on_ready: Callable[[], None]) -> None:
    # One at a time by the runner's own count: a limit kept on the server would stay taken after a power cut.
    runner = Runner(name="lanewise", limit=1, pause_on_shutdown=False)
    deployment_id = await runner.aadd_deployment(daily)
    if now:
        async with get_client() as client:
            await client.create_flow_run_from_deployment(deployment_id)
    signal.signal(signal.SIGINT, cast(Any, runner.handle_sigterm))
    keep_ctrl_c_from_children()
    on_ready()
    polling = asyncio.create_task(runner.start())
    while not (await asyncio.wait([polling], timeout=1))[0]:
        if not server.alive:
            log.warning(f"The Prefect server has died, and is being started again. Its log is {server.log}.")
            await asyncio.to_thread(server.restart)
    polling.result()
