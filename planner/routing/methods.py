"""The jobs of the methods that plan tours and contracts."""

from ..methods.by_level import by_level
from ..methods.fix_and_run import fix_and_run
from ..methods.rolling_tours import rolling_tours
from ..problem.problem import Problem
from ..runtime.search import Job
from .auto import auto

_ALONE: dict[str, Job] = {"fix-and-run": fix_and_run, "by-level": by_level, "rolling": rolling_tours}


def jobs(problem: Problem, cores: int) -> list[Job]:
    method = problem.settings.method
    return [_ALONE[method]] if method in _ALONE else [auto] * cores
