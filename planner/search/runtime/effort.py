"""How much modelling a piece of work took."""

from dataclasses import dataclass


@dataclass
class Effort:
    """The number of models that were solved, and their sizes in all."""

    parts: int = 0
    variables: int = 0
    constraints: int = 0

    def add(self, variables: int, constraints: int) -> None:
        self.parts += 1
        self.variables += variables
        self.constraints += constraints
