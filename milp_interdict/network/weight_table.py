"""The table of `separation`: how lightly each node gets to SINK, for each level of length to spare."""

from typing import NamedTuple

import numpy as np

from milp_interdict.kernels.compiled import borrowing_kernel, inlined_helper, wide
from milp_interdict.kernels.vectors import (
    ALL_LANES,
    WIDTH,
    any_less,
    filled,
    first_lanes,
    load,
    maximum,
    minimum,
    running_minimum,
    select,
    store,
)
from milp_interdict.model.arrays import Array, Floats, Ids, Ints, Mask, Ticks
from milp_interdict.network.shortest_paths import CSR, SOURCE

FAR = np.float32(1e9)  # the weight of a way that does not exist


class Profiles(NamedTuple):
    """Further weights of some items, which depend on the level of spare length at the head of their one arc.

    Item i has ``weight[first[i] + level]`` once it `is_set`, and none before. A path may wait before such an arc.
    A vector's room lies before and after each item's levels.
    """

    first: Ints
    is_set: Mask
    width: Ints  # by item: a path that is found makes it heavier for so many levels before and after its own
    weight: Array  # float32


NO_PROFILES = Profiles(np.zeros(0, np.int64), np.zeros(0, bool), np.zeros(0, np.int64), np.zeros(0, np.float32))


@inlined_helper
def add_to_profile(profiles: Profiles, item: int, level: int, count: int, amount: float) -> None:
    """Make an item heavier at so many levels, from this one up. Those that it does not have are passed over."""
    first, is_set, _, weight = profiles
    if not is_set[item]:
        is_set[item] = True
        for at in range(first[item] - WIDTH, first[item + 1]):
            weight[at] = 0
    end = min(first[item] + level + count, first[item + 1] - WIDTH)
    for at in range(first[item] + max(level, 0), end, WIDTH):
        store(weight, at, load(weight, at) + select(first_lanes(end - at), filled(amount), filled(0)))


class Layout(NamedTuple):
    """The arcs in the order of their tails, and each node's part of the table.

    Node v has the slots ``first[v]:first[v + 1]`` and the cells ``cell[v]:cell[v + 1]``, one for each level.
    """

    first: Ids
    head: Ids
    item: Ids
    extra: Ticks  # what the arc adds to the shortest way on
    shift: Ids  # the same in levels, rounded
    cell: Ints
    grain: int  # the length of one level


class Weights(NamedTuple):
    """What changes from one separation to the next, and as paths are found."""

    of_item: Array  # float32, as is the table
    share: Floats  # by item, its part of the weight that is added to a path once it is found
    table: Array  # by cell, the least weight from the node to SINK with that much length to spare
    profiles: Profiles


@borrowing_kernel
def fill_table(layout: Layout, into: CSR, weights: Weights, stale: Mask, passes: int, slight: np.float32) -> int:
    """Recompute the stale nodes, as Bellman and Ford do, until none is left or the passes are. Return the work.

    Passes go up and down the numbers in turn, and end with SOURCE. Without cycles the first makes the table final.
    """
    first = layout.first
    cell = layout.cell
    first_in, _, tails = into
    nodes = len(stale)
    work = len(weights.table)
    for turn in range(passes):
        settled = True
        for position in range(1, nodes + 1):
            if position == nodes:
                node = SOURCE
            elif turn & 1:
                node = nodes - position
            else:
                node = position
            if not stale[node]:
                continue
            stale[node] = False
            work += wide(first[node + 1] - first[node]) * (20 + (cell[node + 1] - cell[node]) // 3)
            if _relax_node(layout, weights, node, slight):
                settled = False
                stale[SOURCE] = node != SOURCE  # `into` does not list its shortcuts
                for slot in range(first_in[node], first_in[node + 1]):
                    stale[tails[slot]] = True
        if settled:
            break
    return work


@inlined_helper
def _relax_node(layout: Layout, weights: Weights, node: int, slight: np.float32) -> bool:
    """Lower a node's cells to what its arcs offer, and return whether any fell by more than `slight`."""
    table = weights.table
    begin = layout.cell[node]
    end = layout.cell[node + 1]
    improved = False
    for at in range(begin, end, WIDTH):
        old = load(table, at)
        new = select(first_lanes(end - at), minimum(_offer(layout, weights, node, at - begin), old), old)
        store(table, at, new)
        improved |= any_less(new + filled(slight), old)
    return improved


@inlined_helper
def raise_node(layout: Layout, weights: Weights, node: int) -> int:
    """Raise a node's cells to what its arcs offer, now that some are heavier. Return the steps that this counts for."""
    table = weights.table
    begin = layout.cell[node]
    end = layout.cell[node + 1]
    for at in range(begin, end, WIDTH):
        old = load(table, at)
        store(table, at, select(first_lanes(end - at), maximum(_offer(layout, weights, node, at - begin), old), old))
    return wide(layout.first[node + 1] - layout.first[node]) * wide(end - begin + WIDTH) // (2 * WIDTH)


@inlined_helper
def _offer(layout: Layout, weights: Weights, node: int, level: int) -> Array:
    """Return the vector of the lightest ways on from a node, for the levels from this one up.

    Over an arc, level ``k + shift`` gets the head's level k plus the arc's weight. More to spare is never worse.
    """
    first, head, item, _, shift, cell, _ = layout
    weight, _, table, (profile, has_profile, _, by_level) = weights
    lightest = filled(table[cell[node] + level - 1] if level else FAR)
    for slot in range(np.uint32(first[node]), np.uint32(first[node + 1])):
        to = np.uint32(head[slot])
        cells = cell[to + 1] - cell[to]
        theirs = min(max(level - shift[slot], -WIDTH), cells)
        onward = load(table, cell[to] + theirs) + filled(weight[item[slot]])
        if len(profile) and has_profile[item[slot]]:
            onward = onward + load(by_level, profile[item[slot]] + theirs)
        lanes = ALL_LANES << max(-theirs, 0) & first_lanes(cells - theirs)
        lightest = select(lanes, minimum(lightest, onward), lightest)
    return running_minimum(lightest)
