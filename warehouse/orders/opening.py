"""The dataset that a run plans: today's opening state, with what people have decided."""

from ...planner.prepare.decisions.firming import Decisions, firmed
from ...planner.prepare.opening.opened import as_given
from ...schemas.dataset import Dataset
from ..history.networks import network_of
from ..history.run_orders import decisions_for
from ..opening import opening_state
from ..reading import exists, reading
from ..store import Warehouse


def decided_state(warehouse: Warehouse, dataset: Dataset) -> tuple[Dataset, Decisions | None]:
    """The opened dataset with the network's decisions as firm rows, and those decisions, to publish with its plan."""
    opened = opening_state(warehouse, dataset)
    if not exists(warehouse.path):
        return opened, None
    listed = as_given(opened, "in_transit")["order"].drop_nulls().unique().to_list()
    with reading(warehouse.path) as db:
        decisions = decisions_for(db, network_of(db, opened), opened.calendar.day(0), listed)
    return firmed(opened, decisions)
