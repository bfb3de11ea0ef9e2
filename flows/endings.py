"""How a flow's outcome is shown as the final state of its Prefect flow run."""

from dataclasses import dataclass
from typing import Protocol

from ..tasks import digest
from ..tasks.outcome import Outcome


@dataclass(frozen=True)
class Ending:
    """`name` stands in place of Prefect's own "Completed" or "Failed"."""

    message: str | None = None
    name: str | None = None
    is_failure: bool = False


class Jobs(Protocol):
    @property
    def failed(self) -> dict[str, str]: ...


def of_plan(outcome: Outcome) -> Ending:
    """A held plan is a failure, so that somebody looks at it."""
    if outcome.held:
        alerts = " ".join(alert.message for alert in outcome.alerts)
        return Ending(alerts, "Held", is_failure=True)
    if outcome.behind:
        return Ending(f"Run {outcome.run_id} is {digest.verdict(outcome)}", "Backdated")
    return Ending(f"Published run {outcome.run_id}")


def of_jobs(jobs: Jobs) -> Ending:
    """Scenarios and backtests fail if any one of their jobs did."""
    if jobs.failed:
        return Ending(f"Failed: {', '.join(jobs.failed)}", is_failure=True)
    return Ending()
