"""Distances and hours between the sites that vehicles call at."""

from dataclasses import dataclass

from ..arrays import Array


@dataclass(frozen=True)
class Travel:
    """`place` gives each site's row and column. A pair that cannot be driven is NaN in both matrices."""

    place: Array
    distance: Array
    hours: Array
    estimated: int

    def legs(self, origins: Array, destinations: Array) -> tuple[Array, Array]:
        """Distance and hours, for arrays of sites that broadcast."""
        pairs = self.place[origins], self.place[destinations]
        return self.distance[pairs], self.hours[pairs]

    def among(self, sites: Array) -> tuple[Array, Array]:
        return self.legs(sites[:, None], sites[None, :])
