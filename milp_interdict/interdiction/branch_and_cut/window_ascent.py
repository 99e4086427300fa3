"""The method of `first_order` for the lifted LP, on a block of windows at a time.

Each window has a step of its own, which grows with its z. Many windows of an arc are alike and would move too far
together, while the few that are in use would move too slowly. The sweeps keep z divided by its step, so that a row
adds the change of its dual as it is.
"""

from typing import NamedTuple

import numpy as np

from milp_interdict.interdiction.branch_and_cut.first_order import CLEARLY_SLACK, drawn_row, wake_all
from milp_interdict.interdiction.branch_and_cut.rows import Rows
from milp_interdict.interdiction.branch_and_cut.windows import Windows, WindowValues
from milp_interdict.interdiction.params import Params
from milp_interdict.kernels.compiled import borrowing_kernel, wide
from milp_interdict.kernels.vectors import (
    WIDTH,
    filled,
    greatest,
    load,
    maximum,
    minimum,
    new_vectors,
    select,
    store,
    total,
)
from milp_interdict.model.arrays import Array, Floats, Ids, Mask

_CLEARLY_VIOLATED = 0.75  # a row with a smaller left side may get so much dual that any of its blocks fills up


class Ascent(NamedTuple):
    """A solution, with the total z of each column."""

    z: WindowValues
    x: Floats
    work: int


class _FreeRows(NamedTuple):
    """The rows without their fixed columns."""

    start: Array
    place: Array  # by entry: where its block begins in the arrays of `_Point`
    lanes: Array
    dual_step: Array  # by row: how far its dual goes for each unit that it lacks


class _Point(NamedTuple):
    """A vector for each block that the rows use."""

    step: Array
    centre: Array  # z / step
    unclipped: Array  # centre + load − cost


def ascend(
    windows: Windows,
    rows: Rows,
    y: Floats,
    z: WindowValues,
    cost: Floats,
    bought: Mask,
    undecided: Mask,
    params: Params,
    seed: int,
) -> Ascent | None:
    """Improve `y` in place, and return a better z. If a row has no column left, y becomes its ray instead."""
    entries = len(rows.column)
    free = _FreeRows(
        start=np.zeros(len(y) + 1, np.uint64),
        place=np.empty(entries, np.uint32),
        lanes=np.empty(entries, np.uint16),
        dual_step=np.empty(len(y), np.float32),
    )
    place = np.full(len(windows.column), -1, np.int32)
    blocks = np.empty(len(windows.column), np.int32)
    used, infeasible_row = _free_rows(rows, windows.column, bought, undecided, place, blocks, free)
    if infeasible_row >= 0:
        y[:] = np.arange(len(y)) == infeasible_row
        return None

    blocks = blocks[:used]
    columns = windows.column[blocks]
    block_cost = cost[columns]
    point = _Point(*new_vectors(3 * used).reshape(3, -1))
    least_step = params.lifting.step / windows.overlap[columns]
    _start(free, y, *z, place, block_cost, least_step, params.lifting.step_per_value, point)
    hot = _drop_cold_blocks(free, point, blocks, block_cost, params.lifting.cold_load, np.zeros(used, np.int32))
    blocks = blocks[:hot]
    point = _Point(*(vectors[: hot * WIDTH] for vectors in point))
    work = _sweep(free, y, point, np.empty(len(y), np.uint32), params.lp.sweeps, params.lp.sleep, seed)
    x = np.zeros(len(cost))
    kept = _finish(point, blocks, windows.column, x)
    z = WindowValues(blocks[:kept].copy(), point.centre[: kept * WIDTH].copy())
    return Ascent(z, x, 9 * entries + 20 * int(used) + int(work))


@borrowing_kernel
def _free_rows(
    rows: Rows, column: Ids, bought: Mask, undecided: Mask, place: Ids, blocks: Ids, free: _FreeRows
) -> tuple[int, int]:
    """Fill in the entries of `free`, list the `blocks` that they use, and give each its `place`.

    Return how many blocks there are, and a row that cannot hold, or else -1. A row with a bought column is left empty.
    """
    used = 0
    end = 0
    for row in range(len(rows.rhs)):
        begin = end
        holds = False
        for entry in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
            block = np.uint32(rows.column[entry])
            owner = np.uint32(column[block])
            if not undecided[owner]:
                holds |= bought[owner]
                continue
            if place[block] < 0:
                place[block] = WIDTH * used
                blocks[used] = block
                used += 1
            free.place[np.uint64(end)] = place[block]
            free.lanes[np.uint64(end)] = rows.value[entry]
            end += 1
        if holds:
            end = begin
        elif end == begin:
            return used, row
        free.start[row + 1] = end
    return used, -1


@borrowing_kernel
def _start(
    rows: _FreeRows,
    y: Floats,
    old_blocks: Ids,
    old_z: Array,
    place: Ids,
    cost: Floats,
    least_step: Floats,
    step_per_value: float,
    point: _Point,
) -> None:
    """Fill the point, which comes as zeros, from the old z and y. Choose the steps, and clear empty rows' duals."""
    step, centre, unclipped = point
    for position in range(len(old_blocks)):
        if place[old_blocks[position]] >= 0:
            store(centre, place[old_blocks[position]], load(old_z, WIDTH * position))
    for block in range(len(cost)):
        at = WIDTH * block
        z = load(centre, at)
        own_step = (filled(least_step[block]) + filled(step_per_value) * minimum(z, filled(0.5))) / filled(cost[block])
        store(step, at, own_step)
        store(centre, at, z / own_step)
        store(unclipped, at, z / own_step - filled(cost[block]))
    for row in range(len(y)):
        curvature = filled(0)
        for entry in range(rows.start[row], rows.start[row + 1]):
            at = rows.place[entry]
            curvature = select(rows.lanes[entry], curvature + load(step, at), curvature)
            store(unclipped, at, load(unclipped, at) + select(rows.lanes[entry], filled(y[row]), filled(0)))
        if rows.start[row] == rows.start[row + 1]:
            rows.dual_step[row] = 0
            y[row] = 0
        else:
            rows.dual_step[row] = np.float32(1) / total(curvature)


@borrowing_kernel
def _drop_cold_blocks(rows: _FreeRows, point: _Point, blocks: Ids, cost: Floats, cold_load: float, place: Ids) -> int:
    """Move the blocks that may come into use to the front, take the others out of the rows, and count the former.

    Should one that is left out get overloaded, the bound pays for it, and the next call has it. `place` comes as zeros.
    """
    step, centre, unclipped = point
    for row in range(len(rows.dual_step)):
        left = filled(0)
        for entry in range(rows.start[row], rows.start[row + 1]):
            at = rows.place[entry]
            left = select(rows.lanes[entry], left + load(centre, at) * load(step, at), left)
        if total(left) < _CLEARLY_VIOLATED:
            for entry in range(rows.start[row], rows.start[row + 1]):
                place[rows.place[entry] // WIDTH] = 1
    kept = 0
    for block in range(len(blocks)):
        at = WIDTH * block
        if not place[block] and greatest(load(unclipped, at)) < (cold_load - 1) * cost[block]:
            place[block] = -1
            continue
        place[block] = WIDTH * kept
        blocks[kept] = blocks[block]
        store(step, place[block], load(step, at))
        store(centre, place[block], load(centre, at))
        store(unclipped, place[block], load(unclipped, at))
        kept += 1
    end = 0
    first = rows.start[0]
    for row in range(len(rows.dual_step)):
        last = rows.start[row + 1]
        for entry in range(first, last):
            to = place[rows.place[entry] // WIDTH]
            rows.place[end] = to
            rows.lanes[end] = rows.lanes[entry]
            end += to >= 0
        first = last
        rows.start[row + 1] = end
    return kept


@borrowing_kernel
def _sweep(rows: _FreeRows, y: Floats, point: _Point, awake: Array, sweeps: int, sleep: int, seed: int) -> int:
    """Visit the rows as `first_order` does. Return the work."""
    step, centre, unclipped = point
    zero = filled(0)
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
            left = zero
            for entry in range(first, end):
                at = rows.place[entry]
                left = select(rows.lanes[entry], left + maximum(load(unclipped, at), zero) * load(step, at), left)
            lack = np.float32(1) - total(left)
            work += wide(end - first) + 10

            change = max(np.float64(lack * rows.dual_step[row]), -y[row])
            if change:
                y[row] += change
                for entry in range(first, end):
                    at = rows.place[entry]
                    store(unclipped, at, load(unclipped, at) + select(rows.lanes[entry], filled(change), zero))
            awake[kept] = row
            kept += 1 if y[row] or lack > CLEARLY_SLACK else 0
        count = kept

        for at in range(0, len(centre), WIDTH):
            clipped = maximum(load(unclipped, at), zero)
            store(unclipped, at, load(unclipped, at) + (clipped - load(centre, at)))
            store(centre, at, clipped)
    return 3 * work // 2 + 2 * sweeps * len(centre) // WIDTH


@borrowing_kernel
def _finish(point: _Point, blocks: Ids, column: Ids, x: Floats) -> int:
    """Add up `x` by column. Move the blocks in use to the front, with z in `centre`, and count them."""
    step, centre, _ = point
    kept = 0
    for block in range(len(blocks)):
        at = WIDTH * block
        z = load(centre, at) * load(step, at)
        if total(z) > 0:
            x[column[blocks[block]]] += total(z)
            blocks[kept] = blocks[block]
            store(centre, WIDTH * kept, z)
            kept += 1
    return kept
