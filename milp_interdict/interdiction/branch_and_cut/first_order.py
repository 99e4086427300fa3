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
from milp_interdict.model.arrays import Array, Floats

_NEARLY_USED = -0.02  # a column whose unclipped x is above this is expected to move with its rows
CLEARLY_SLACK = -0.05  # a row without a dual sleeps if it lacks less
_ZERO = np.float32(0)
_ONE = np.float32(1)


class _ScaledRows(NamedTuple):
    """The rows scaled to the right side 1, without their fixed columns. Single precision does for so few sweeps."""

    start: Array
    column: Array
    value: Array
    push: Array  # by entry: what a unit of the row's dual adds to the column's unclipped x
    rhs: Array  # by row: what the fixed columns leave of it
    dual_step: Array  # by row: how far its dual goes for each unit that it lacks


def ascend(rows: Rows, y: Floats, x: Floats, unclipped: Floats, step: Floats, params: LPParams, seed: int) -> int:
    """Improve `x` and `y`, the duals of rows scaled to the right side 1, in place. Return the work.

    A column whose `step` is 0 is fixed. If a row of fixed columns is violated, y becomes that row's ray.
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
    mobility = np.where(unclipped > _NEARLY_USED, 1, params.unused_mobility)
    infeasible_row = _scale(rows, x, step, mobility, scaled)
    if infeasible_row >= 0:
        y[:] = np.arange(len(y)) == infeasible_row
        return 0
    point = x.astype(np.float32)
    awake = np.empty(len(y), np.uint32)
    work = _sweep(scaled, y, point, unclipped.astype(np.float32), awake, params.sweeps, params.sleep, seed)
    x[:] = point
    return 3 * entries + 3 * work // 2


@borrowing_kernel
def _scale(rows: Rows, x: Floats, step: Floats, mobility: Floats, scaled: _ScaledRows) -> int:
    """Fill `scaled`. Return a row that cannot hold, as none of its columns can move, or else -1."""
    used = 0
    for row in range(len(rows.rhs)):
        rhs = float(rows.rhs[row])
        scale = 1 / rows.rhs[row]
        curvature = 0.0
        for entry in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
            column = np.uint32(rows.column[entry])
            value = rows.value[entry] * scale
            # A fixed column is written too, and then overwritten, which spares a branch.
            scaled.column[used] = column
            scaled.value[used] = value
            scaled.push[used] = value * step[column]
            used += 1 if step[column] else 0
            rhs -= 0.0 if step[column] else rows.value[entry] * x[column]
            curvature += value * value * step[column] * mobility[column]
        if not curvature and rhs > 0:
            return row
        scaled.start[row + 1] = used
        # A row that its fixed columns satisfy drops its dual at once.
        scaled.rhs[row] = rhs * scale if curvature else -1.0
        scaled.dual_step[row] = 1 / curvature if curvature else 1e30
    return -1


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
            count = len(y)
            for row in range(count):
                awake[row] = row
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
def drawn_row(awake: Array, position: int, count: int, seed: int) -> tuple[int, int]:
    """Take out a random row from `position` up to `count`, which frees that position. Return the next seed too."""
    seed = (seed * 48271 + 11) & 0x7FFFFFFF
    drawn = position + (seed * (count - position) >> 31)
    row = awake[drawn]
    awake[drawn] = awake[position]
    return row, seed
