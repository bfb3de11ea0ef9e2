"""A rule's traits say what its rows mean, and are all that the planner needs to know of it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from lanewise.planner.network.arrays.graph import NONE, Kind
from lanewise.planner.network.arrays.limits import Rule
from lanewise.planner.network.arrays.traits import Load, Measure, Scope, Sense
from lanewise.planner.network.rules import rule_files, rule_of
from lanewise.planner.network.stock_limits import site_room, stock_ceilings, stock_floors
from lanewise.planner.search.construct.perishables import constructor_for
from support.searches import problem_of, tiny_dataset

MOVES = {Kind.SHIP, Kind.DELIVER, Kind.PICKUP, Kind.DROP}
COUNTED = {
    Load.CLOSING_STOCK: {Kind.STOCK},
    Load.PEAK_STOCK: {Kind.STOCK, Kind.MAKE, *MOVES},
    Load.SUPPLY: {Kind.MAKE},
    Load.SHIPMENTS: MOVES,
    Load.ORDERS: {Kind.MAKE, *MOVES},
    Load.TRIPS: set(),
    Load.SHORTAGE: {Kind.UNSERVED, Kind.SERVE, Kind.WAIT},
}
each_seed = pytest.mark.parametrize("seed", range(12))


@cache
def network(seed):
    return problem_of(tiny_dataset(seed, routing=seed % 3 == 0)).merged


def twin_of(rule):
    return Rule(f"other_{rule.name}", rule.load, rule.measure, rule.sense, rule.scope, counter=rule.counter)


def under_other_names(limits):
    twins = [twin_of(rule_of(number)) for number in limits.rows.rule]
    return replace(limits, rows=replace(limits.rows, rule=np.array(twins, dtype=np.int32)))


@pytest.fixture(autouse=True)
def _forget_new_rules(monkeypatch):
    rule_files()
    monkeypatch.setattr(Rule, "known", dict(Rule.known))


def test_a_rule_has_all_the_traits_asked_for_and_any_one_of_those_joined():
    rule = Rule("yard", Load.CLOSING_STOCK, Measure.VOLUME, Sense.CEILING, Scope.SITE)
    assert rule.has(Load.STOCK, Sense.CEILING | Sense.FLOOR)
    assert not rule.has(Load.STOCK, Sense.FLOOR)
    assert not Rule("any_order", Load.ORDERS).has(Load.SUPPLY)


@pytest.mark.slow
@each_seed
def test_rows_are_what_their_traits_say(seed):
    problem = network(seed)
    for number in np.unique(problem.limits.rows.rule):
        rule = rule_of(number)
        limits = problem.limits.take(problem.limits.rows.where(rule))
        terms = limits.per_unit + limits.per_use
        assert set(problem.arcs.kind[terms.indices]) <= COUNTED[rule.load], rule.name
        assert not rule.has(Sense.CEILING) or (terms.data > 0).all(), rule.name
        assert not rule.has(Sense.FLOOR) or (terms.data < 0).all(), rule.name
        assert rule.has(Sense.COUNTER) or (limits.rows.counter == NONE).all(), rule.name
        assert not rule.has(Load.STOCK, Scope.POINT) or (np.diff(terms.indptr) == 1).all(), rule.name
        assert not rule.has(Scope.SITE) or (limits.rows.site != NONE).all(), rule.name


@each_seed
def test_the_first_plan_is_the_same_whatever_the_rules_are_called(seed):
    problem = replace(network(seed), tariffs=None)
    renamed = replace(problem, limits=under_other_names(problem.limits))
    assert constructor_for(renamed).plan().flow.tolist() == constructor_for(problem).plan().flow.tolist()


@each_seed
def test_of_two_limits_on_one_stock_the_tighter_counts(seed):
    problem = network(seed)
    twins = under_other_names(problem.limits)
    looser = replace(twins, rows=replace(twins.rows, bound=twins.rows.bound + 1, weight=twins.rows.weight + 1))
    doubled = replace(problem, limits=problem.limits.plus(looser))
    for table in (stock_ceilings, stock_floors, lambda either: site_room(either, Load.STOCK)):
        assert np.array_equal(table(doubled), table(problem))
