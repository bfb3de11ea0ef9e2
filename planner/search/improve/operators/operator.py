"""What the loop asks of an operator."""

from abc import ABC, abstractmethod

from ...runtime.deadline import Deadline
from ...runtime.search import Search
from ..workbench import Workbench

AT_ONCE = 100.0
"""The odds of an operator that has something new to try."""


class Operator(ABC):
    """A way of changing the best plan. It offers whatever it finds to the search, which keeps only what is better."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.parameters = search.parameters
        self.bench = search.own(Workbench)

    @abstractmethod
    def odds(self) -> float:
        """Its claim on the time before anything is known of its gains, about 1 in all; 0 if it does not apply now."""

    @abstractmethod
    def run(self, turn: Deadline) -> None:
        """Works until about the end of its turn, or for one step if it has steps of its own."""
