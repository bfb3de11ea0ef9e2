"""What a warehouse knows of the past, for the steps that prepare a dataset."""

from functools import partial

from ..planner.prepare.decisions.firming import Decisions
from ..planner.prepare.opening.opened import as_given
from ..planner.prepare.opening.record.numbers import ORDER_ID
from ..planner.prepare.steps import Past
from ..schemas.dataset import Dataset
from .damage import exists
from .history.networks import network_of
from .history.run_orders import decisions_for
from .opening import opening_state
from .reading import reading
from .store import Warehouse


def past_in(warehouse: Warehouse) -> Past:
    """Its published plans and people's decisions. The file need not exist yet, and is only read."""
    return Past(partial(opening_state, warehouse), partial(_decisions, warehouse), warehouse.previous)


def _decisions(warehouse: Warehouse, opened: Dataset) -> Decisions | None:
    if not exists(warehouse.path):
        return None
    listed = as_given(opened, "in_transit").select(ORDER_ID).to_series().drop_nulls().unique().to_list()
    with reading(warehouse.path) as db:
        return decisions_for(db, network_of(db, opened), opened.timeline, listed)
