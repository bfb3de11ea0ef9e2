"""Levels of tours: the groups of vehicle types that share stops."""

from ...case.fleet.fleet import Fleet


def levels_of(fleet: Fleet) -> list[list[int]]:
    """From the top down: a level that delivers to another's depots comes before it."""
    groups = list[tuple[set[int], list[int]]]()
    for number, vehicle in fleet.vehicles.items():
        if vehicle.count and vehicle.depots and vehicle.stops:
            joined = [group for group in groups if group[0] & vehicle.stops]
            groups = [group for group in groups if group not in joined]
            stops = set(vehicle.stops).union(*(stops for stops, _ in joined))
            groups.append((stops, sorted([number, *(kind for _, kinds in joined for kind in kinds)])))
    levels = list[list[int]]()
    while groups:
        fed = [sum(_feeds(fleet, other[0], group[1]) for other in groups if other is not group) for group in groups]
        levels.append(groups.pop(fed.index(min(fed)))[1])
    return levels


def _feeds(fleet: Fleet, stops: set[int], kinds: list[int]) -> bool:
    return any(stops.intersection(fleet.vehicles[kind].depots) for kind in kinds)
