"""A mixed-integer program as sparse arrays. All search works on these."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..network.arrays.graph import Array
from ..network.arrays.limits import Matrix


@dataclass(frozen=True)
class Program:
    """row_lower <= matrix x <= row_upper, lower <= x <= upper. Each row of `objectives` is a level, the cost last."""

    matrix: Matrix
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    integer: Array
    objectives: Array
    offsets: Array

    @property
    def size(self) -> int:
        return len(self.lower)

    @cached_property
    def by_row(self) -> Matrix:
        return self.matrix.tocsr()

    @property
    def open_levels(self) -> list[int]:
        """The levels before the cost whose total some column can still raise."""
        return np.flatnonzero(self.objectives[:-1, self.upper > 0].any(axis=1)).tolist()

    def totals(self, values: Array) -> Array:
        return self.objectives @ values + self.offsets

    def holds(self, values: Array, slack: float = 1e-5) -> bool:
        activity = self.matrix @ values
        within_rows = (activity >= self.row_lower - slack).all() and (activity <= self.row_upper + slack).all()
        return bool(within_rows and (values >= self.lower - slack).all() and (values <= self.upper + slack).all())

    def fractional(self, values: Array) -> Array:
        return self.integer & (np.abs(values - np.round(values)) > 1e-6)

    def relaxed(self, keep: Array | None = None) -> "Program":
        """With integrality only where `keep` is true."""
        return replace(self, integer=np.zeros(self.size, dtype=bool) if keep is None else self.integer & keep)

    def fixed(self, columns: Array, values: Array) -> "Program":
        """With these columns held at their place in `values`."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        lower[columns] = upper[columns] = values[columns]
        return replace(self, lower=lower, upper=upper)

    def restricted(self, free: Array, values: Array) -> "Program":
        """Only the columns numbered in `free` and the rows that they touch; the others stay at `values`."""
        held = values.copy()
        held[free] = 0.0
        columns = self.matrix[:, free]
        rows, renumbered = np.unique(columns.indices, return_inverse=True)
        taken = self.by_row[rows] @ held
        return Program(
            sparse.csc_array((columns.data, renumbered, columns.indptr), shape=(len(rows), len(free))),
            self.row_lower[rows] - taken,
            self.row_upper[rows] - taken,
            self.lower[free],
            self.upper[free],
            self.integer[free],
            self.objectives[:, free],
            self.totals(held),
        )

    def weighted(self, weights: Array) -> "Program":
        """With the levels added up into one objective."""
        return replace(
            self, objectives=(weights @ self.objectives)[None, :], offsets=np.array([weights @ self.offsets])
        )

    def parts(self) -> list[Array]:
        """The columns in groups that share no row."""
        height = self.matrix.shape[0]
        graph = sparse.csr_array(
            (
                np.ones(self.matrix.nnz, dtype=bool),
                self.matrix.indices + self.size,
                np.pad(self.matrix.indptr, (0, height), "edge"),
            ),
            shape=(self.size + height,) * 2,
        )
        labels = connected_components(graph, directed=False)[1][: self.size]
        order = np.argsort(labels, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)

    def capped(self, level: int, most: float) -> "Program":
        """With one more row, which keeps a level's total at or below `most`."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csc_array(self.objectives[[level]])], format="csc"),
            row_lower=np.append(self.row_lower, -np.inf),
            row_upper=np.append(self.row_upper, most - self.offsets[level]),
        )
