"""Whether this code runs inside a Prefect flow run."""

import sys


def is_tracked() -> bool:
    # Prefect takes seconds to import, and a process that has not imported it cannot be in a flow run.
    if "prefect.context" not in sys.modules:
        return False
    from prefect.context import FlowRunContext

    return FlowRunContext.get() is not None
