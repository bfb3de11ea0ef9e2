"""A published plan as a flow in the planner's own problem, where each limit is a row."""

from typing import NamedTuple

from .....schemas.dataset import Dataset
from ....case.inputs import Inputs
from ....network.arrays.graph import NONE, Array
from ....network.arrays.problem import Problem
from ....network.batches.expansion import by_expiry
from ....network.build import build_problem
from ....network.recall import recall
from ....result import Tables
from ....search.construct.perishables import carried_out


class Recalled(NamedTuple):
    problem: Problem
    flow: Array


def recalled(dataset: Dataset, tables: Tables) -> Recalled:
    """The problem, with a node for each batch that may expire, and the flow of the plan in `tables`."""
    inputs = Inputs(dataset)
    merged = build_problem(inputs)
    problem = by_expiry(merged)
    return Recalled(problem, carried_out(problem, recall(merged, inputs, tables)).flow)


def cells_in(dataset: Dataset) -> int:
    """About how many arcs that problem has, which is known without building it."""
    horizon = dataset.timeline.horizon
    lives = dataset["items"]["shelf_life"].drop_nulls()
    batches = dataset.names("item").len() + sum(min(life, max(horizon - life, 1)) for life in lives)
    return (dataset["lanes"].height + dataset.names("site").len()) * batches * horizon


def row_labels(problem: Problem, row: int) -> dict[str, str | None]:
    """The `site`, `item` and `name` of a limit's row, which are the fields of its rule's words."""
    rows = problem.limits.rows
    name = None if rows.name[row] == NONE else problem.names[rows.name[row]]
    return place_labels(problem, int(rows.site[row]), int(rows.item[row])) | {"name": name}


def place_labels(problem: Problem, site: int, item: int) -> dict[str, str | None]:
    """The names of a site and an item, either of which may be NONE."""
    return {
        "site": None if site == NONE else problem.sites["site"][site],
        "item": None if item == NONE else problem.items["item"][item],
    }
