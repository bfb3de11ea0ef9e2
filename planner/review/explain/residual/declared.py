"""Obstacles from limits that the steps know nothing of. A rule that has words needs no more to be named as a cause."""

import numpy as np
import polars as pl

from ....case.case import Case
from ....network.arrays.graph import OUTSIDE, TOLERANCE, Array, Kind
from ....network.arrays.problem import Problem
from ....network.rules import rule_of, rules_where
from ....result import Tables
from .obstacles import OBSTACLES
from .recalled import cells_in, recalled, row_labels

_MOST_CELLS = 200_000  # a larger problem takes longer to build than all the explanations may
_KNOWN = {obstacle.cause for obstacle in OBSTACLES.values()} | {"max_volume", "max_trips", "to_weight"}
_STEP = ["origin", "depart", "destination", "arrive", "item", "source", "via"]


def declared_limits(case: Case, tables: Tables) -> pl.DataFrame | None:
    """The steps that such limits count, with each `limit`, its `limit_words` and its `limit_room` in units."""
    rules = rules_where(lambda rule: rule.words is not None and rule.name not in _KNOWN)
    if not rules or cells_in(case.dataset) > _MOST_CELLS:
        return None
    problem, flow = recalled(case.dataset, tables)
    limits = problem.limits
    rows = limits.rows.where(*rules)
    if not len(rows):
        return None
    room = limits.rows.bound[rows] - limits.per_unit[rows] @ flow - limits.per_use[rows] @ (flow > TOLERANCE)
    entries = limits.per_unit[rows].tocoo()
    named = pl.DataFrame([_named(problem, int(row)) for row in rows])
    steps = _steps(problem, entries.col).hstack(named[entries.row])
    steps = steps.with_columns(limit_room=room[entries.row] / np.where(entries.data > 0, entries.data, np.nan))
    steps = case.encode(steps.filter("is_step", pl.col("limit_room").is_not_nan()))
    return steps.sort("limit_room", "limit").unique(_STEP, keep="first").drop("is_step")


def with_declared(steps: pl.DataFrame, limits: pl.DataFrame) -> pl.DataFrame:
    """Add the columns of `declared_limits` to the steps, in their order."""
    via = pl.coalesce(pl.col("^(mode|process)$"), pl.lit(None, pl.String))
    steps = steps.with_columns(pl.col("source").fill_null(False), via=via)
    return steps.join(limits, on=_STEP, how="left", nulls_equal=True, maintain_order="left")


def _named(problem: Problem, row: int) -> dict[str, str]:
    rule = rule_of(problem.limits.rows.rule[row])
    return {"limit": rule.name, "limit_words": str(rule.words).format(**row_labels(problem, row))}


def _steps(problem: Problem, arc: Array) -> pl.DataFrame:
    """The step that each arc stands for, where it `is_step`: one that ships, supplies or keeps."""
    arcs = problem.arcs.take(arc)
    nodes = problem.nodes
    is_made = arcs.are(Kind.MAKE)
    start = np.where(is_made, arcs.head, arcs.tail)
    via = pl.Series([None] * len(arc), dtype=pl.String)
    for kind, names in ((Kind.SHIP, problem.lanes["mode"]), (Kind.MAKE, problem.processes["process"])):
        chosen = arcs.where(kind)
        via = via.scatter(chosen, names.gather(arcs.link[chosen]))
    return pl.DataFrame(
        {
            "origin": problem.sites["site"].gather(nodes.site[start]),
            "depart": arcs.period.astype(np.int64),
            "destination": problem.sites["site"].gather(nodes.site[arcs.head]),
            "arrive": nodes.period[arcs.head].astype(np.int64),
            "item": problem.items["item"].gather(problem.arc_item[arc]),
            "source": is_made,
            "via": via,
            "is_step": arcs.are(Kind.SHIP, Kind.MAKE, Kind.STOCK, Kind.BATCH) & (arcs.head != OUTSIDE),
        }
    )
