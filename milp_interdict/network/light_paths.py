"""The search of `separation`: it follows the table to light paths, and makes each too heavy to be found again."""

from typing import NamedTuple

from milp_interdict.kernels.compiled import borrowing_kernel, helper, wide
from milp_interdict.model.arrays import Floats, Ids, Ints, Mask, Ticks
from milp_interdict.network.shortest_paths import SINK
from milp_interdict.network.weight_table import FAR, Layout, Weights, add_to_profile, raise_node

_OVERSHOOT = 1.001  # a path that was found is made this much too heavy, so that it is not found again
_NUDGE = 1e-5  # a corrected cell is raised this much further, so that rounding cannot lead the search back to it


class PartialPath(NamedTuple):
    """The path of a depth-first search: all but `visited` have one entry for each depth."""

    visited: Mask  # by node
    node: Ints
    slot: Ints  # of the arc to that node
    spare: Ticks
    weight: Floats  # so far
    allowed: Floats  # the whole path must weigh less


class SlotPaths(NamedTuple):
    """Paths laid end to end: path i is ``slots[borders[i]:borders[i + 1]]``."""

    slots: Ids
    spare: Ticks  # beside each slot, the length that is left to spare after it
    borders: Ints


@borrowing_kernel
def find_paths(
    layout: Layout, weights: Weights, path: PartialPath, found: SlotPaths, patience: int, tolerance: float
) -> tuple[int, int]:
    """Follow the table from SOURCE, depth first, and return the number of paths found and of steps taken.

    The path has no node twice, is short enough by exact lengths, and weighs less than is allowed. Where the way on is
    heavier than the table promised, the search corrects the table and steps back. It gives up after `patience` steps
    without a new path.
    """
    first, head, item, extra, _, cell, grain = layout
    weight, _, table, (profile, has_profile, _, by_level) = weights
    visited, node_at, slot_at, spare_at, weight_at, allowed_at = path
    slots, spares, borders = found
    per_grain = 1.0 / grain
    depth = wide(0)
    count = wide(0)
    steps = 0
    last_step = patience
    while depth >= 0 and count + 1 < len(borders) and steps < last_step and borders[count] + depth <= len(slots):
        node = node_at[depth]
        if node == SINK:
            for step in range(depth):
                visited[node_at[step + 1]] = False
                slots[borders[count] + step] = slot_at[step + 1]
                spares[borders[count] + step] = spare_at[step + 1]
            borders[count + 1] = borders[count] + depth
            count += 1
            if not _make_too_heavy(layout, weights, path, depth):
                break
            depth = wide(0)
            last_step = steps + patience
            continue

        # Choose the arc with the lightest way on.
        spare = spare_at[depth]
        lightest = float(FAR)
        choice = 0
        left = 0
        own = 0.0
        for slot in range(first[node], first[node + 1]):
            to = head[slot]
            if extra[slot] > spare or visited[to]:
                continue
            top = _cell_for(cell[to], cell[to + 1], spare - extra[slot], per_grain)
            begin = profile[item[slot]] if len(profile) and has_profile[item[slot]] else -1
            for waited in range(top - cell[to] + 1 if begin >= 0 else 1):
                arc_weight = weight[item[slot]]
                if arc_weight + table[top - waited] >= lightest:
                    break
                if begin >= 0:
                    arc_weight += by_level[begin + top - waited - cell[to]]
                if arc_weight + table[top - waited] < lightest:
                    lightest = arc_weight + table[top - waited]
                    choice = slot
                    left = spare - extra[slot] - waited * grain
                    own = arc_weight
        steps += 1 + wide(first[node + 1] - first[node])

        promised = weight_at[depth] + lightest
        if promised < allowed_at[depth]:
            depth += 1
            visited[head[choice]] = True
            node_at[depth] = head[choice]
            slot_at[depth] = choice
            spare_at[depth] = left
            weight_at[depth] = weight_at[depth - 1] + own
            allowed_at[depth] = allowed_at[depth - 1]
            if promised + tolerance < allowed_at[depth]:
                allowed_at[depth] = promised + tolerance
        else:
            steps += raise_node(layout, weights, node)
            # With this much to spare, or less, the node has no lighter way than that.
            level = _cell_for(cell[node], cell[node + 1], spare, per_grain)
            while level >= cell[node] and table[level] < lightest + _NUDGE:
                table[level] = lightest + _NUDGE
                level -= 1
            visited[node] = False
            depth -= 1
    return count, steps


@helper
def _cell_for(begin: int, end: int, spare: int, per_grain: float) -> int:
    """Return the one of a node's cells, `begin` to `end`, that stands for this much length to spare."""
    cell = begin + wide((spare + 0.5) * per_grain)
    return cell if cell < end else end - 1


@helper
def _make_too_heavy(layout: Layout, weights: Weights, path: PartialPath, depth: int) -> bool:
    """Spread what a whole path lacks over its items, to turn later paths away. Return whether any has a share."""
    weight, share, _, profiles = weights
    item = layout.item
    slot_at = path.slot
    shares = 0.0
    for step in range(1, depth + 1):
        shares += share[item[slot_at[step]]]
    lack = _OVERSHOOT * path.allowed[0] - path.weight[depth]
    for step in range(1, depth + 1):
        owner = item[slot_at[step]]
        amount = lack * share[owner] / (shares + 1e-30)
        if not len(profiles.first):
            weight[owner] += amount
        elif amount:
            width = profiles.width[owner]
            add_to_profile(profiles, owner, path.spare[step] // layout.grain - width, 2 * width, amount)
    return shares != 0
