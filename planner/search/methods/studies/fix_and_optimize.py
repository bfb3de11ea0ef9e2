"""The methods `fix-and-optimize`, `fix-and-optimize-ils` and `fix-and-optimize-ga`."""

from collections.abc import Callable

import numpy as np

from ...mip.dive import Dive, in_turn, up_if_in_stock
from ...runtime.search import Search
from .attempts import attempts
from .slices import Candidate, Sweeper

FLIPPED = 0.01
POPULATION = 20
CROSSOVER = 0.9
MUTATION = 0.01

# A search whose rounds stop finding anything ends after this many, however much time is left.
PATIENCE = 60


def sweeps(search: Search) -> None:
    _from_a_dive(search, _sweep_until_stuck)


def iterated(search: Search) -> None:
    _from_a_dive(search, _iterate)


def genetic(search: Search) -> None:
    _from_a_dive(search, _evolve)


def _from_a_dive(search: Search, improve: Callable[[Sweeper, Candidate], object]) -> None:
    for attempt in attempts(search):
        model = attempt.model
        sweeper = Sweeper(search, model)
        search.stage("finding a first plan")
        diving = Dive(model, search.deadline)
        if attempt.bounds:
            search.prove(diving.bound)
        plan = sweeper.scored(diving.through(in_turn(model, model.tags.period), up_if_in_stock(model)))
        if plan is not None and sweeper.slices:
            search.stage("improving one slice at a time")
            improve(sweeper, plan)


def _sweep_until_stuck(sweeper: Sweeper, plan: Candidate) -> Candidate:
    while (better := sweeper.swept(plan)).beats(plan):
        plan = better
    return plan


def _iterate(sweeper: Sweeper, plan: Candidate) -> None:
    plan = sweeper.swept(plan)
    stale = 0
    while sweeper.search.running and stale < PATIENCE:
        shaken = sweeper.repaired(sweeper.flipped(plan.values, FLIPPED))
        found = sweeper.at_random(shaken or plan)
        plan, stale = (found, 0) if found.beats(plan) else (plan, stale + 1)


def _evolve(sweeper: Sweeper, plan: Candidate) -> None:
    search = sweeper.search
    population = _first_population(sweeper, plan)
    stale = 0
    best = min(population, key=lambda member: member.score)
    breeding = search.deadline.share(0.7)
    while search.running and not breeding.passed and stale < PATIENCE:
        mother = _tournament(sweeper, population)
        father = _tournament(sweeper, population)
        genes = _crossed(sweeper, mother, father) if search.rng.random() < CROSSOVER else mother.values
        child = sweeper.repaired(sweeper.flipped(genes, MUTATION))
        stale = stale + 1
        worst = max(population, key=lambda member: member.score)
        if child is not None and child.beats(worst):
            population[population.index(worst)] = child
            best, stale = (child, 0) if child.beats(best) else (best, stale)
    _sweep_until_stuck(sweeper, best)


def _first_population(sweeper: Sweeper, plan: Candidate) -> list[Candidate]:
    """A quarter from sweeping, half from crossing those, and a quarter from random slices."""
    search = sweeper.search
    swept = [plan]
    for free in sweeper.slices:
        if search.running:
            swept.append(sweeper.improved(swept[-1], free))
    population = [
        swept[place] for place in np.linspace(len(swept) - 1, 1, POPULATION // 4).astype(int).clip(max=len(swept) - 1)
    ]
    parents = list(population)
    seeding = search.deadline.share(0.4)
    for member in range(POPULATION - len(parents)):
        mother, father = (parents[place] for place in search.rng.integers(len(parents), size=2))
        if search.running and not seeding.passed:
            is_crossing = member < POPULATION // 2
            population.append(
                (sweeper.repaired(_crossed(sweeper, mother, father)) if is_crossing else sweeper.at_random(mother))
                or mother
            )
    return population


def _tournament(sweeper: Sweeper, population: list[Candidate]) -> Candidate:
    one, other = (population[place] for place in sweeper.search.rng.integers(len(population), size=2))
    return one if one.beats(other) else other


def _crossed(sweeper: Sweeper, mother: Candidate, father: Candidate) -> np.ndarray:
    """The decisions are in order of time, so a child follows one parent up to some point and the other after it."""
    later = sweeper.decisions[sweeper.search.rng.integers(len(sweeper.decisions)) :]
    genes = mother.values.copy()
    genes[later] = father.values[later]
    return genes
