"""Opening hours along a route, by joining segments of it (Savelsbergh, 1992)."""

from typing import Any, NamedTuple

import numpy as np

# Sums of hours that are meant to equal a limit can pass it by this much.
HOURS_TOLERANCE = 1e-6


class Segment(NamedTuple):
    """Stops in a row. Its fields are numbers, or arrays for many segments at once.

    It is `busy` for so long without waiting. `lateness` is the most by which it misses a closing hour.
    """

    busy: Any
    earliest_end: Any
    latest_start: Any
    lateness: Any = 0.0

    def then(self, driving: Any, other: "Segment") -> "Segment":
        # The built-in functions are several times quicker on plain numbers.
        greater, lesser = (max, min) if isinstance(driving, float) else (np.maximum, np.minimum)
        arrival = self.earliest_end + driving
        return Segment(
            self.busy + driving + other.busy,
            greater(arrival + other.busy, other.earliest_end),
            lesser(self.latest_start, other.latest_start - driving - self.busy),
            greater(greater(self.lateness, other.lateness), arrival - other.latest_start),
        )

    @property
    def duration(self) -> Any:
        """With the least waiting."""
        return np.maximum(self.busy, self.earliest_end - self.latest_start)

    def fits(self, max_hours: float) -> Any:
        """Whether it is never late and, with the least waiting, not too long. False if a leg has no road."""
        duration = self.duration
        return (self.lateness <= HOURS_TOLERANCE) & (duration <= max_hours + HOURS_TOLERANCE) & np.isfinite(duration)


def heads(segments: list[Segment], driving: list[float]) -> list[Segment]:
    """From the first segment to each."""
    joined = segments[:1]
    for leg, segment in zip(driving, segments[1:], strict=True):
        joined.append(joined[-1].then(leg, segment))
    return joined


def tails(segments: list[Segment], driving: list[float]) -> list[Segment]:
    """From each segment to the last."""
    joined = segments[-1:]
    for leg, segment in zip(driving[::-1], segments[-2::-1], strict=True):
        joined.append(segment.then(leg, joined[-1]))
    return joined[::-1]
