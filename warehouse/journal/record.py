"""Decisions as the journal or one version of the warehouse has them, and whether two such records agree."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Decision(NamedTuple):
    """A row of `decisions` as a `line` of JSON. Its number and its time, to the microsecond, identify it."""

    number: int
    decided_at: str
    line: str


@dataclass(frozen=True)
class Record:
    """`decisions` are by number. A warehouse has no id until it is first written in a format with a journal."""

    warehouse_id: str | None = None
    decisions: dict[int, Decision] = field(default_factory=dict)

    @property
    def last(self) -> int:
        return max(self.decisions, default=0)

    def lacks(self, other: "Record") -> list[Decision]:
        """The other's decisions that are not in this one, in order."""
        numbers = other.decisions.keys() - self.decisions.keys()
        return [other.decisions[number] for number in sorted(numbers)]

    def first_difference(self, other: "Record") -> int | None:
        """The first number under which the two have different decisions."""
        shared = sorted(self.decisions.keys() & other.decisions.keys())
        differing = (n for n in shared if self.decisions[n].decided_at != other.decisions[n].decided_at)
        return next(differing, None)

    def agrees_with(self, other: "Record") -> bool:
        """Whether both may be parts of one warehouse's history."""
        if self.decisions.keys() & other.decisions.keys():
            return self.first_difference(other) is None
        return len({self.warehouse_id, other.warehouse_id} - {None}) <= 1

    def without_last_step(self) -> "Record":
        """The decisions of one command share their time."""
        times = {self.decisions[self.last].decided_at} if self.decisions else set()
        earlier = {number: each for number, each in self.decisions.items() if each.decided_at not in times}
        return Record(self.warehouse_id, earlier)

    def joined(self, other: "Record") -> "Record":
        return Record(self.warehouse_id or other.warehouse_id, other.decisions | self.decisions)
