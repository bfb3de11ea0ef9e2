"""A relaxation in which only running totals are whole: of each supply's set-ups and lots, and of each lane's trips.

Branching on one period's decision merely moves it to the next period. Branching on a total settles what it costs.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...model.formulation import Role
from ...model.program import Program
from ...network.arrays.graph import Array
from ..mip.submodel import Model

MOST_SERIES = 40


class Totals:
    """A series is one decision in all its periods."""

    def __init__(self, model: Model) -> None:
        tags = model.tags
        problem = model.compiled.problem
        self._program = model.program
        self._column = np.flatnonzero(model.program.integer & ~np.isin(tags.role, (Role.FLOW, Role.OFFER)))
        own = tags.take(self._column)
        lane = np.zeros(len(own), dtype=np.int64)
        counted = own.role == Role.COUNTER
        lane[counted] = problem.counters.lane[own.ref[counted]]
        on_arc = np.isin(own.role, (Role.LOTS, Role.BINARY))
        lane[on_arc] = problem.arcs.link[own.ref[on_arc]]
        labels = np.column_stack([own.role, own.origin, own.site, own.item, lane])
        self._series: Array = np.unique(labels, axis=0, return_inverse=True)[1]
        self._period = own.period
        self.series = int(self._series.max(initial=-1)) + 1

    @property
    def are_few(self) -> bool:
        """Whether branching can hope to settle every series, and each stands for many decisions."""
        return 0 < self.series <= min(MOST_SERIES, len(self._column) / 4)

    def ever_finer(self) -> Iterator[Program]:
        marks = 1
        while marks <= self._period.max():
            yield self.program(marks)
            marks *= 3

    def program(self, marks: int) -> Program:
        """With each series whole in sum up to this many evenly spaced periods."""
        program = self._program
        size = self.series * marks
        mark = self._period * marks // (self._period.max(initial=0) + 1)
        cells = (np.ones(len(mark)), (self._series * marks + mark, self._column))
        added = sparse.csr_array(cells, shape=(size, program.size))
        # total - the total before it = what lies between their marks
        chain = sparse.kron(sparse.eye_array(self.series), sparse.eye_array(marks, k=-1) - sparse.eye_array(marks))
        return replace(
            program,
            matrix=sparse.block_array([[program.matrix, None], [added, chain]], format="csc"),
            row_lower=np.append(program.row_lower, np.zeros(size)),
            row_upper=np.append(program.row_upper, np.zeros(size)),
            lower=np.append(program.lower, np.zeros(size)),
            upper=np.append(program.upper, np.full(size, np.inf)),
            integer=np.arange(program.size + size) >= program.size,
            objectives=np.pad(program.objectives, ((0, 0), (0, size))),
        )
