"""How large a problem is, for the choice of where it is solved."""

from ...network.arrays.problem import Problem

# With up to this many arcs and legs HiGHS keeps its time limit, and a new process would take longer than the solve.
TINY = 2_500


def is_tiny(problem: Problem) -> bool:
    beyond_arcs = sum(component.model_size(problem) for component in problem.components)
    return len(problem.arcs) + beyond_arcs <= TINY
