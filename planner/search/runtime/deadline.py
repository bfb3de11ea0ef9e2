"""A point in time by which something must end. It means the same in every process of a machine."""

import math
import time
from dataclasses import dataclass


class OutOfTime(Exception):
    """Work that is of no use unfinished has run past its deadline."""


@dataclass(frozen=True)
class Deadline:
    """A moment, in seconds on the clock of `time.monotonic`."""

    at: float

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    @property
    def left(self) -> float:
        return max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self.at

    def enforce(self) -> None:
        if self.passed:
            raise OutOfTime

    def within(self, seconds: float) -> "Deadline":
        return Deadline(min(self.at, time.monotonic() + seconds))

    def share(self, part: float) -> "Deadline":
        """The end of this part of the time that is left."""
        return self.within(part * self.left)


NEVER = Deadline(math.inf)
