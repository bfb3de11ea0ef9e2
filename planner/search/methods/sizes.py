"""How large a problem is, for the choice of where it is solved."""

from ...network.arrays.problem import Problem

# With up to this many arcs and legs HiGHS keeps its time limit, and a new process would take longer than the solve.
TINY = 2_500


def is_tiny(problem: Problem) -> bool:
    vehicles = problem.fleet.vehicles.values() if problem.fleet else ()
    legs = sum(len(vehicle.depots) * min(vehicle.count, 5) * (len(vehicle.stops) + 1) ** 2 for vehicle in vehicles)
    return len(problem.arcs) + 4 * legs * problem.horizon <= TINY
