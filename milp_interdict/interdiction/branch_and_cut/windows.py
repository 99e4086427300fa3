"""The columns and rows of the lifted LP, which says of a delay not only whether it is bought, but whom it holds up.

Follow a *timed* path, which may wait, under a strategy that beats the threshold. The traveller can be at the source by
the path's time, and not at the target. So on some arc the traveller is in time at the tail and late at the head. That
arc is bought, and the path enters it less than its delay after the traveller first can. So a purchase only stops the
paths within one *window* of times, as long as the delay. With a variable z for each window, and x = Σ z for each arc,

    Σ z over the windows in which the path enters its arcs ≥ 1.

These rows imply every rounding of `delays`. They are stronger where paths share an arc at times far apart.

Times are counted in levels of spare length at the arc's head. Window w of an arc has the levels from w on, as many as
its `width`. Sixteen windows make a *block*, which is one vector.
"""

from typing import NamedTuple

import numpy as np

from milp_interdict.interdiction.branch_and_cut.rows import Rows
from milp_interdict.interdiction.state import InterdictionState
from milp_interdict.kernels.compiled import borrowing_kernel
from milp_interdict.kernels.vectors import (
    ALL_LANES,
    WIDTH,
    filled,
    first_lanes,
    greatest,
    load,
    new_vectors,
    select,
    store,
    total,
)
from milp_interdict.model.arrays import Array, Floats, Ids, Ints, Mask, Ticks, ids_of
from milp_interdict.network.network import Network
from milp_interdict.network.oracle import Path, PathOracle, arrivals_of, end_to_end
from milp_interdict.network.shortest_paths import SOURCE
from milp_interdict.network.weight_table import Profiles, add_to_profile

EXACT_BITS = 23  # whole weights whose sum has no more add up exactly in single precision


class WindowValues(NamedTuple):
    """A value for each window: 0, except in these `blocks`, whose `vectors` lie end to end."""

    blocks: Ids
    vectors: Array


NO_VALUES = WindowValues(np.zeros(0, np.int32), np.zeros(0, np.float32))


def window_grain(state: InterdictionState, oracle: PathOracle, threshold: int) -> int:
    """Return the length of a level in a reduced graph, or 0 if the lifted LP does not suit it."""
    graph = state.problem.graph
    params = state.params
    if graph.delay is None or not (graph.is_static and state.problem.items.are_single_arcs):
        return 0
    assert isinstance(oracle, Network)
    spare = threshold - int(oracle.to_sink[SOURCE])
    delays = state.connection_delay[oracle.connection[oracle.connections.slow[oracle.connection]]]
    if not len(delays) or not params.lifting.most_levels:
        return 0
    grain = max(int(np.gcd.reduce(oracle.length)), 1)
    if spare // grain >= params.lifting.most_levels:
        grain = spare // params.lifting.most_levels + 1
        if not np.ptp(delays) or np.median(delays) < params.lifting.levels_per_delay * grain:
            return 0
    return grain if oracle.size * (spare // grain) <= params.separation.most_cells else 0


class Windows:
    """The windows of one master problem. In its `Rows` a column is a block, and a value has the bits of its lanes.

    Attributes
    ----------
    grain
        The length of one level.
    column
        By block.
    overlap
        By column: how many of its windows hold one level.
    """

    def __init__(self, network: Network, threshold: int, grain: int, delay: Ticks, columns: int) -> None:
        """The network's items are columns, each on one arc. `delay` is by connection."""
        arcs = ids_of((network.item >= 0) & (network.item < columns))
        arcs = arcs[np.argsort(network.item[arcs])]
        connections = network.connection[arcs]
        self.grain = grain
        self._column_of = np.full(len(network.connections), -1, np.int32)
        self._column_of[connections] = np.arange(columns)
        self._latest = threshold - network.to_sink[network.head[arcs]]
        earliest = network.from_source()[network.tail[arcs]] + network.length[arcs]
        self._levels = (self._latest - earliest) // grain + 1
        # If the grain divides all lengths, as it then does those of waypoints, times are whole levels apart.
        offset = grain - 1 if (network.length % grain).any() else 0
        width = (delay[connections] - 1 + offset) // grain + 1
        self._width = np.minimum(width, self._levels) * (delay[connections] > 0)
        self._count = self._levels - self._width + 1  # a window that sticks out at either end holds less
        blocks = -(-self._count // WIDTH)
        self._first_block = np.concatenate([[0], np.cumsum(blocks)])
        self._first_level = np.cumsum(np.append(WIDTH, self._levels + WIDTH))
        self.column = np.repeat(np.arange(columns, dtype=np.int32), blocks)
        self.overlap = np.minimum(self._width, self._count).clip(1)

    def rows(self, paths: list[Path]) -> Rows:
        """Return the rows of timed paths."""
        connections, ends = end_to_end(paths)
        arrivals = arrivals_of(paths)
        columns = self._column_of[connections]
        room = int(self.overlap[columns[columns >= 0]].sum()) // WIDTH + 2 * len(columns)
        start = np.zeros(len(paths) + 1, np.int64)
        rows = Rows(start, np.empty(room, np.int32), np.empty(room, np.int32), np.ones(len(paths), np.int64))
        _write_rows(
            columns, arrivals, ends, self._latest, self.grain, self._width, self._count, self._first_block, rows
        )
        return Rows(start, rows.column[: start[-1]], rows.value[: start[-1]], rows.rhs)

    def weights(self, profiles: Profiles, connections: Ids, arrivals: Ticks) -> Array:
        """Return what some connections weigh for paths that reach their heads at these times."""
        columns = self._column_of[connections]
        has = ids_of(profiles.is_set[columns])
        columns = columns[has]
        weights = np.zeros(len(connections), np.float32)
        weights[has] = profiles.weight[profiles.first[columns] + (self._latest[columns] - arrivals[has]) // self.grain]
        return weights

    def load(self, rows: Rows, y: Floats) -> Floats:
        """Return for each column the greatest total of `y` over the rows of one window."""
        place = np.full(len(self.column), -1, np.int32)
        by_block = new_vectors(min(len(rows.column), len(self.column)))
        by_column = np.zeros(len(self._latest))
        _add_up_loads(rows, y, self.column, place, by_block, by_column)
        return by_column

    def activity(self, rows: Rows, which: Ids, z: WindowValues, bought: Mask) -> Floats:
        """Return the left side of some rows. A bought column satisfies all of its rows."""
        place = bought[self.column].astype(np.int32)
        place[z.blocks] = np.arange(2, 2 + len(z.blocks))
        vectors = np.concatenate([filled(0), filled(1), z.vectors])
        activity = np.empty(len(which))
        _multiply(rows, which, place, vectors, activity)
        return activity

    def profiles(self, z: WindowValues, allowed: Mask) -> Profiles:
        """Return for each level of the allowed columns the total of z over its windows."""
        first = self._first_level
        profiles = Profiles(first, np.zeros(len(allowed) + 2, bool), self._width, np.empty(first[-1], np.float32))
        _spread(*z, self.column, self._first_block, allowed, profiles)
        return profiles


@borrowing_kernel
def _write_rows(
    columns: Ids,
    arrivals: Ticks,
    ends: Ints,
    latest: Ticks,
    grain: int,
    width: Ints,
    count: Ints,
    first_block: Ints,
    rows: Rows,
) -> None:
    """Give each path, which ends at its place in `ends`, an entry for each block with a window that it enters."""
    used = 0
    for row in range(len(ends)):
        for step in range(ends[row - 1] if row else 0, ends[row]):
            column = columns[step]
            if column < 0 or not width[column]:
                continue
            level = (latest[column] - arrivals[step]) // grain
            low = max(level - width[column] + 1, 0)
            high = min(level + 1, count[column])
            for block in range(low // WIDTH, (high - 1) // WIDTH + 1):
                rows.column[used] = first_block[column] + block
                rows.value[used] = ALL_LANES << max(low - block * WIDTH, 0) & first_lanes(high - block * WIDTH)
                used += 1
        rows.start[row + 1] = used


@borrowing_kernel
def _add_up_loads(rows: Rows, y: Floats, column: Ids, place: Ids, by_block: Array, by_column: Floats) -> None:
    """Add up `by_block`, where a block gets its `place` when it is first met. Loads only grow."""
    used = 0
    for row in range(len(y)):
        for entry in range(rows.start[row], rows.start[row + 1] if y[row] else 0):
            block = rows.column[entry]
            if place[block] < 0:
                place[block] = used
                used += WIDTH
            before = load(by_block, place[block])
            store(by_block, place[block], select(rows.value[entry], before + filled(y[row]), before))
    for block in range(len(place)):
        if place[block] >= 0:
            by_column[column[block]] = max(by_column[column[block]], greatest(load(by_block, place[block])))


@borrowing_kernel
def _multiply(rows: Rows, which: Ids, place: Ids, vectors: Array, activity: Floats) -> None:
    for position in range(len(which)):
        row = which[position]
        left = filled(0)
        for entry in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
            values = load(vectors, WIDTH * place[np.uint32(rows.column[entry])])
            left = left + select(rows.value[entry], values, filled(0))
        activity[position] = total(left)


@borrowing_kernel
def _spread(blocks: Ids, vectors: Array, column: Ids, first_block: Ints, allowed: Mask, profiles: Profiles) -> None:
    """Add each window's value to all of its levels."""
    for position in range(len(blocks)):
        owner = column[blocks[position]]
        level = WIDTH * (blocks[position] - first_block[owner])
        for lane in range(WIDTH if allowed[owner] else 0):
            value = vectors[WIDTH * position + lane]
            if value:
                add_to_profile(profiles, owner, level + lane, profiles.width[owner], value)
