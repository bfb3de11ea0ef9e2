"""Rules over many quantities: storage, capacity, trips, shares, safety stock. Each family has its rule's name."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..network.arrays.graph import NONE, Array
from ..network.arrays.limits import HARD, Rows, Rule
from ..network.rules import rule_of
from .formulation import Formulation, Role, Tags, keys_of, row_terms, terms, total


def add_counters(f: Formulation) -> None:
    """trips[lane, period], is_open[site, period] and the like, under the names that their rules give them"""
    counters = f.problem.counters
    lanes = f.problem.lanes
    rows = f.problem.limits.rows
    counted = rows.counter != NONE
    families = defaultdict[str, list[int]](list)
    for rule in np.unique(rows.rule[counted]):
        families[rule_of(rule).counter].append(rule)
    for name, rules in sorted(families.items()):
        counter = np.unique(rows.counter[counted & np.isin(rows.rule, rules)])
        these = counters.take(counter)
        on_lanes = (these.lane != NONE).all()
        places = f.lane_names(these.lane) if on_lanes else [[site or "all" for site in f.site_names(these.site)]]
        site = lanes["destination"].to_numpy()[these.lane] if on_lanes else these.site
        tags = Tags.of(these.period, Role.COUNTER, counter, these.site, site)
        f.count[counter] = f.variable(name, _distinct(*places, these.period), tags, these.upper, these.whole)
        f.charge(f.count[counter], these.cost)


def add_limits(f: Formulation) -> None:
    """load <= bound + capacity x counter + excess, where only a rule that may give way has an excess"""
    rules = f.problem.limits.rows.rule
    for rule in sorted(map(rule_of, np.unique(rules)), key=lambda rule: rule.name):
        _add_family(f, rule, np.flatnonzero(rules == rule))


def _add_family(f: Formulation, rule: Rule, row: Array) -> None:
    limits = f.problem.limits.take(row)
    name = rule.name
    rows = limits.rows
    keys = _keys(f, limits.rows)
    parts = (
        row_terms(limits.per_unit, f.flow),
        row_terms(limits.per_use, f.binary),
        row_terms(limits.per_count, f.count),
    )
    loads = [units + uses + counts for units, uses, counts in zip(*parts, strict=True)]
    counted = np.flatnonzero(rows.counter != NONE)
    soft = np.flatnonzero(rows.level != HARD)
    for place, room in zip(counted, terms(-rows.capacity[counted], f.count[rows.counter[counted]]), strict=True):
        loads[place].append(room)
    if len(soft):
        tags = Tags.of(rows.period[soft], Role.EXCESS, row[soft], site=rows.site[soft], item=rows.item[soft])
        excess = f.variable(f"{name}_excess", [keys[place] for place in soft], tags)
        f.excess[row[soft]] = excess
        f.charge(excess, rows.weight[soft], rows.level[soft])
        for place, relief in zip(soft, terms(np.full(len(soft), -1.0), excess), strict=True):
            loads[place].append(relief)
    stated = [place for place, load in enumerate(loads) if load]
    bounds = rows.bound.tolist()
    rules = ((None, total(loads[place]), bounds[place]) for place in stated)
    f.constraint(name, [keys[place] for place in stated], rules)


def _keys(f: Formulation, rows: Rows) -> list[tuple[Any, ...]]:
    """The lane or site, the item and the period, as far as the family has them; numbered where those repeat."""
    labels: list[Any] = []
    if (rows.link != NONE).all():
        labels = f.lane_names(rows.link)
    elif (rows.site != NONE).any():
        labels = [[name or "all" for name in f.site_names(rows.site)]]
    if (rows.name != NONE).all():
        labels.append([f.problem.names[name] for name in rows.name.tolist()])
    if (rows.item != NONE).any():
        labels.append([name or "all" for name in f.item_names(rows.item)])
    return _distinct(*labels, rows.period)


def _distinct(*labels: Any) -> list[tuple[Any, ...]]:
    keys = keys_of(*labels)
    return keys if len(labels) > 1 and len(set(keys)) == len(keys) else keys_of(*labels, np.arange(len(keys)))
