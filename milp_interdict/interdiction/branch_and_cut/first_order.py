"""A first-order method for the covering LP: the proximal method of multipliers, one row at a time.

Each row in turn changes its dual y until it holds at the point

    x(i) = clip(centre(i) + step(i)·(load(i) − cost(i))),    load = Aᵀy,

and after each sweep that point becomes the centre. A sweep costs one pass over the rows, any start will do,
and x ends in the middle of the optimal face, where far fewer paths are missing than at a vertex.
"""

from typing import NamedTuple

import numpy as np

from milp_interdict.interdiction.branch_and_cut.rows import Rows
from milp_interdict.interdiction.params import LPParams
from milp_interdict.kernels.compiled import borrowing_kernel, inlined_helper, wide
from milp_interdict.model.arrays import Array, Floats, Ids, Mask

_NEARLY_USED = -0.02  # a column whose unclipped x is above this is expected to move with its rows
CLEARLY_SLACK = -0.05  # a row without a dual sleeps if it lacks less
_ZERO = np.float32(0)
_ONE = np.float32(1)


class _ScaledRows(NamedTuple):
    """The rows scaled to the right side 1, without their fixed columns. Single precision does for so few sweeps."""

    start: Array
    column: Array  # numbered among those that the rows use
    value: Array
    push: Array  # by entry: what a unit of the row's dual adds to the column's unclipped x
    rhs: Array  # by row: what the fixed columns leave of it
    dual_step: Array  # by row: how far its dual goes for each unit that it lacks


def ascend(rows: Rows, y: Floats, x: Floats, cost: Floats, undecided: Mask, params: LPParams, seed: int) -> int:
    """Improve `x` and `y`, the duals of rows scaled to the right side 1, in place. Return the work.

    If a row of fixed columns is violated, y becomes that row's ray.
    """
    entries = len(rows.column)
    scaled = _ScaledRows(
        start=np.zeros(len(y) + 1, np.uint64),
        column=np.empty(entries, np.uint32),
        value=np.empty(entries, np.float32),
        push=np.empty(entries, np.float32),
        rhs=np.empty(len(y), np.float32),
        dual_step=np.empty(len(y), np.float32),
    )
    place = np.full(len(x), -1, np.int32)
    columns = np.empty(len(x), np.int32)
    used, infeasible_row = _scale(rows, x, undecided, place, columns, scaled)
    work = 0
    if infeasible_row >= 0:
        y[:] = np.arange(len(y)) == infeasible_row
    else:
        columns = columns[:used]
        point = x[columns].astype(np.float32)
        step = (params.step / cost[columns]).astype(np.float32)
        unclipped = point - np.float32(params.step)
        _start(scaled, y, step, unclipped, np.float32(params.unused_mobility))
        work = _sweep(scaled, y, point, unclipped, np.empty(len(y), np.uint32), params.sweeps, params.sleep, seed)
        x *= ~undecided  # a column in no row is of no use
        x[columns] = point
    return 3 * entries + 3 * int(work) // 2


@borrowing_kernel
def _scale(rows: Rows, x: Floats, undecided: Mask, place: Ids, columns: Ids, scaled: _ScaledRows) -> tuple[int, int]:
    """Fill in the entries and right sides of `scaled`, list the `columns` that they use, and give each its `place`.

    Return how many those are, and a row that cannot hold, as none of its columns can move, or else -1.
    """
    used = 0
    end = 0
    for row in range(len(rows.rhs)):
        begin = end
        rhs = float(rows.rhs[row])
        scale = 1 / rows.rhs[row]
        for entry in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
            column = np.uint32(rows.column[entry])
            if not undecided[column]:
                rhs -= rows.value[entry] * x[column]
                continue
            if place[column] < 0:
                place[column] = used
                columns[used] = column
                used += 1
            scaled.column[np.uint64(end)] = place[column]
            scaled.value[np.uint64(end)] = rows.value[entry] * scale
            end += 1
        if rhs <= 0:
            end = begin
        elif end == begin:
            return used, row
        scaled.start[row + 1] = end
        scaled.rhs[row] = rhs * scale if rhs > 0 else -1.0
    return used, -1


@borrowing_kernel
def _start(rows: _ScaledRows, y: Floats, step: Array, unclipped: Array, unused_mobility: np.float32) -> None:
    """Add the loads to `unclipped`, and choose the dual steps. A row that its fixed columns satisfy loses its dual."""
    for row in range(len(y)):
        if rows.rhs[row] < 0:
            y[row] = 0
        for entry in range(rows.start[row], rows.start[row + 1]):
            rows.push[entry] = rows.value[entry] * step[rows.column[entry]]
            unclipped[rows.column[entry]] += np.float32(y[row]) * rows.push[entry]
    for row in range(len(y)):
        curvature = _ZERO
        for entry in range(rows.start[row], rows.start[row + 1]):
            mobility = _ONE if unclipped[rows.column[entry]] > _NEARLY_USED else unused_mobility
            curvature += rows.value[entry] * rows.push[entry] * mobility
        rows.dual_step[row] = _ONE / curvature if curvature else _ZERO


@borrowing_kernel
def _sweep(
    rows: _ScaledRows, y: Floats, x: Array, unclipped: Array, awake: Array, sweeps: int, sleep: int, seed: int
) -> int:
    """Visit the rows in random order, so many times. Return the work.

    Invariants: y ≥ 0, and ``unclipped = x + step·(Aᵀy − cost)``, where x is the centre. The first `count` rows in
    `awake` are those that have a dual or were nearly violated; all others wake every `sleep` sweeps.
    """
    work = 0
    count = 0
    for sweep in range(sweeps):
        if sweep % sleep == 0:
            count = wake_all(awake)
        kept = 0
        for position in range(count):
            row, seed = drawn_row(awake, position, count, seed)
            first = rows.start[row]
            end = rows.start[row + 1]
            lack = rows.rhs[row]
            for entry in range(first, end):
                lack -= rows.value[entry] * min(max(unclipped[rows.column[entry]], _ZERO), _ONE)
            work += wide(end - first) + 10

            change = max(np.float64(lack * rows.dual_step[row]), -y[row])
            if change:
                y[row] += change
                for entry in range(first, end):
                    unclipped[rows.column[entry]] += np.float32(change) * rows.push[entry]
            awake[kept] = row
            kept += 1 if y[row] or lack > CLEARLY_SLACK else 0
        count = kept

        for column in range(len(x)):
            centre = min(max(unclipped[column], _ZERO), _ONE)
            unclipped[column] += centre - x[column]
            x[column] = centre
    return work + sweeps * len(x) // 16


@inlined_helper
def wake_all(awake: Array) -> int:
    """List every row as awake, and return how many there are."""
    for row in range(len(awake)):
        awake[row] = row
    return len(awake)


@inlined_helper
def drawn_row(awake: Array, position: int, count: int, seed: int) -> tuple[int, int]:
    """Take out a random row from `position` up to `count`, which frees that position. Return the next seed too."""
    seed = (seed * 48271 + 11) & 0x7FFFFFFF
    drawn = position + (seed * (count - position) >> 31)
    row = awake[drawn]
    awake[drawn] = awake[position]
    return row, seed
