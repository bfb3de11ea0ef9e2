"""Steps of the primal-dual hybrid gradient method, reflected and anchored (Lu and Yang, 2024)."""

from typing import NamedTuple

from ...network.arrays.graph import Array
from .jit import Index, kernel


class Side(NamedTuple):
    """The columns or the rows of a linear program, with the matrix compressed along them.

    `target` is the cost or the right-hand side. `point` is the iterate, and `result` its image within the bounds.
    """

    starts: Array
    others: Array
    entries: Array
    target: Array
    lower: Array
    upper: Array
    step: Array
    point: Array
    anchor: Array
    result: Array


@kernel
def iterate(columns: Side, rows: Side, reflected: Array, weight: float, done: Index, count: Index) -> float:
    """Takes `count` steps, `done` after the last restart. Gives the squared length of the last one."""
    length = 0.0
    lightness = 1.0 / weight
    for turn in range(done, done + count):
        pull = 1.0 / (turn + 2.0)
        is_last = turn == done + count - 1
        for column in range(len(columns.point)):
            slope = columns.target[column]
            for entry in range(columns.starts[column], columns.starts[column + 1]):
                slope -= columns.entries[entry] * rows.point[columns.others[entry]]
            before = columns.point[column]
            after = min(max(before - columns.step[column] * lightness * slope, 0.0), columns.upper[column])
            reflected[column] = 2.0 * after - before
            columns.point[column] = (1.0 - pull) * reflected[column] + pull * columns.anchor[column]
            if is_last:
                columns.result[column] = after
                length += (after - before) ** 2 * weight / columns.step[column]
        for row in range(len(rows.point)):
            slope = rows.target[row]
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                slope -= rows.entries[entry] * reflected[rows.others[entry]]
            before = rows.point[row]
            after = min(max(before + rows.step[row] * weight * slope, rows.lower[row]), rows.upper[row])
            rows.point[row] = (1.0 - pull) * (2.0 * after - before) + pull * rows.anchor[row]
            if is_last:
                rows.result[row] = after
                length += (after - before) ** 2 * lightness / rows.step[row]
    return length


@kernel
def lower_prices(order: Array, columns: Side, head: Array, prices: Array) -> None:
    """Lowers the price at the head of each of these columns until the column no longer pays."""
    for column in order:
        slope = columns.target[column]
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            slope -= columns.entries[entry] * prices[columns.others[entry]]
        if slope < 0.0:
            prices[head[column]] += slope
