"""The planner's insides, set up in the test's own process."""

from lanewise.planner.mip.whole import exact
from lanewise.planner.problem.build import build_problem
from lanewise.planner.problem.idle import idle
from lanewise.planner.problem.inputs import Inputs
from lanewise.planner.problem.score import score
from lanewise.planner.runtime.deadline import Deadline
from lanewise.planner.runtime.incumbent import Found, Incumbent
from lanewise.planner.runtime.search import Search


def problem_of(case):
    return build_problem(Inputs(case))


def search_on(problem, seconds=20):
    nothing = idle(problem)
    board = Incumbent(Found.of(nothing, score(problem, nothing)), gap=0.0)
    return Search(problem, board, Deadline.after(seconds), send=lambda news: None)


def optimum(problem):
    """The best solution and its score."""
    search = search_on(problem)
    exact(search)
    return search.best, search.score
