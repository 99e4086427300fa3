"""Finds short paths that a fractional strategy leaves open: the missing rows of a covering model.

Items have weights. A table says, for each node and each amount of length to spare, how lightly the node
gets to SINK; many paths are then read off going forward. Spare length is counted in a few levels, so the
table is a guide only, and the paths themselves are measured exactly.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from milp_interdict.kernels.compiled import borrowing_kernel, helper, inlined_helper, wide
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
from milp_interdict.model.arrays import INF, Array, Floats, Ids, Ints, Mask, Ticks, ids_of, spans
from milp_interdict.model.items import NONE
from milp_interdict.network.oracle import Assumptions, FoundPaths, Path, PathRequest, Waypoint, split_paths
from milp_interdict.network.params import SeparationParams
from milp_interdict.network.shortest_paths import CSR, SINK, SOURCE, csr

_FAR = np.float32(1e9)  # the weight of a way that does not exist
_MOST_SHIFT = 1 << 30
_OVERSHOOT = 1.001  # a path that was found is made this much too heavy, so that it is not found again
_NUDGE = 1e-5  # a corrected cell is raised this much further, so that rounding cannot lead the search back to it


class ArcList(NamedTuple):
    """A network's arcs, as parallel arrays."""

    tail: Ids
    head: Ids
    length: Ticks
    item: Ids
    connection: Ids


class Profiles(NamedTuple):
    """Further weights of some items, which depend on the level of spare length at the head of their one arc.

    Item i has ``weight[first[i] + level]`` once it `is_set`, and none before. A path may wait before such an arc.
    A vector's room lies before and after each item's levels.
    """

    first: Ints
    is_set: Mask
    width: Ints  # by item: a path that is found makes it heavier for so many levels before and after its own
    weight: Array  # float32


_NO_PROFILES = Profiles(np.zeros(0, np.int64), np.zeros(0, bool), np.zeros(0, np.int64), np.zeros(0, np.float32))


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


class _Layout(NamedTuple):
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


class _Weights(NamedTuple):
    """What changes from one separation to the next, and as paths are found."""

    of_item: Array  # float32, as is the table
    share: Floats  # by item, its part of the weight that is added to a path once it is found
    table: Array  # by cell, the least weight from the node to SINK with that much length to spare
    profiles: Profiles


class _Goal(NamedTuple):
    """A request for paths. The one whose lightest path is furthest below its limit sorts first."""

    relative_weight: float
    spare: int  # the length that a path may have beyond the shortest
    heaviest: float


class _PartialPath(NamedTuple):
    """The path of a depth-first search: all but `visited` have one entry for each depth."""

    visited: Mask  # by node
    node: Ints
    slot: Ints  # of the arc to that node
    spare: Ticks
    weight: Floats  # so far
    allowed: Floats  # the whole path must weigh less


class _SlotPaths(NamedTuple):
    """Paths laid end to end: path i is ``slots[borders[i]:borders[i + 1]]``."""

    slots: Ids
    spare: Ticks  # beside each slot, the length that is left to spare after it
    borders: Ints


class PathSeparator:
    """A network within a limit, laid out for many searches under changing weights."""

    def __init__(
        self,
        arcs: ArcList,
        to_sink: Ticks,
        from_source: Ticks,
        limit: int,
        params: SeparationParams,
        grain: int,
        *,
        backward: bool,
    ) -> None:
        self.limit = limit
        self._backward = backward
        self._params = params
        if np.bincount(arcs.item[arcs.item != NONE]).max(initial=0) > 1:
            arcs, to_sink, from_source = _with_rides(arcs, to_sink, from_source, params.steps_within_ride)

        # Nodes are numbered in the order of the table's passes, which keeps those within the cache.
        nodes = _sink_first(arcs.tail, arcs.head, to_sink)
        nodes = np.concatenate([[SOURCE, SINK], nodes[nodes > SINK]])
        self._number = np.full(len(to_sink), NONE, np.int32)
        self._number[nodes] = np.arange(len(nodes))
        self._to_sink = to_sink[nodes]
        self._shortest = int(to_sink[SOURCE])

        tail = self._number[arcs.tail]
        out = csr(len(nodes), tail, self._number[arcs.head])
        tail = tail[out.arc]
        self._into = csr(len(nodes), out.to, tail)
        self._connection = arcs.connection[out.arc]
        self._length = arcs.length[out.arc]
        self._shortcuts: dict[int, Waypoint] = {}  # by slot
        extra = self._length + self._to_sink[out.to] - self._to_sink[tail]
        self._layout = self._lay_out(out, arcs.item[out.arc], extra, from_source[nodes], grain)

    def given(self, assumed: Assumptions) -> "PathSeparator":
        """Return a copy with a shortcut from SOURCE to each waypoint that is reached, and from each other to SINK."""
        layout = self._layout
        waypoints = [waypoint for waypoint in assumed if self._number[waypoint.node] != NONE]
        if not waypoints:
            return self
        node = self._number[[waypoint.node for waypoint in waypoints]]
        reached = np.array([assumed[waypoint] for waypoint in waypoints])
        tail = np.where(reached, SOURCE, node)
        head = np.where(reached, node, SINK)
        length = np.array([point.length if assumed[point] else self.limit - point.length for point in waypoints])
        extra = length + self._to_sink[head] - self._to_sink[tail]
        shift = _in_levels(extra, layout.grain).clip(0, _MOST_SHIFT)
        none = np.full(len(waypoints), NONE)

        # The shortcuts come first among the arcs of their tails.
        order = tail.argsort(kind="stable")
        slots = layout.first[tail[order]] + np.arange(len(order))
        shortcuts_before = tail[order].searchsorted(np.arange(len(layout.first)))
        old = np.ones(len(layout.head) + len(order), bool)
        old[slots] = False

        def widened(column: Array, new: Array) -> Array:
            both = np.empty(len(old), column.dtype)
            both[old] = column
            both[slots] = new[order]
            return both

        other: PathSeparator = copy(self)
        other._layout = layout._replace(
            first=layout.first + shortcuts_before.astype(np.int32),
            head=widened(layout.head, head),
            item=widened(layout.item, none),
            extra=widened(layout.extra, extra),
            shift=widened(layout.shift, shift),
        )
        other._length = widened(self._length, length)
        other._connection = widened(self._connection, none)
        other._shortcuts = {slot: waypoints[at] for slot, at in zip(slots.tolist(), order.tolist(), strict=True)}
        return other

    def paths(
        self, weight: Floats, share: Floats, wanted: Sequence[PathRequest], most: int, profiles: Profiles | None = None
    ) -> FoundPaths:
        """Return up to `most` paths, each as short and light as one of those wanted. With `profiles` they are timed."""
        if self._shortest > self.limit:
            return FoundPaths([], 0)
        table = np.empty(self._layout.cell[-1] + WIDTH, np.float32)
        weights = _Weights(weight.astype(np.float32), share, table, profiles or _NO_PROFILES)
        found = list[Path]()
        work = 0
        for _ in range(self._params.timed_fills if profiles else 1):
            work += self._fill(weights)
            more = self._read_off(weights, wanted, most - len(found), timed=profiles is not None)
            found += more.paths
            work += more.work
            if not more.paths or len(found) == most:
                break
        return FoundPaths(found, work)

    def _fill(self, weights: _Weights) -> int:
        """Compute the table afresh, and return the work."""
        layout = self._layout
        weights.table[:] = _FAR
        weights.table[layout.cell[SINK] : layout.cell[SINK + 1]] = 0
        stale = np.ones(len(layout.first) - 1, bool)
        slight = np.float32(self._params.least_improvement)
        return int(_fill_table(layout, self._into, weights, stale, self._params.most_passes, slight))

    def _read_off(self, weights: _Weights, wanted: Sequence[PathRequest], most: int, *, timed: bool) -> FoundPaths:
        """Follow the table to paths, each of which becomes too heavy, until it no longer leads to one soon."""
        layout = self._layout
        nodes = len(layout.first) - 1
        found = list[Path]()
        work = 0
        goals = self._goals(weights.table, wanted)
        patience = self._params.patience * (len(layout.head) + 5000)
        tolerance = float(self._params.weight_tolerance)
        for done, goal in enumerate(goals):
            quota = (most - len(found)) // (len(goals) - done)
            room = min(quota * nodes, 1000 * quota + nodes)
            paths = _SlotPaths(np.empty(room, np.int32), np.empty(room, np.int64), np.zeros(quota + 1, np.int64))
            count, steps = _find_paths(layout, weights, _path_at_source(nodes, goal), paths, patience, tolerance)
            arcs = int(paths.borders[count])
            if count:
                paths = _SlotPaths(paths.slots[:arcs], paths.spare[:arcs], paths.borders[: count + 1])
                found += self._split(paths, timed=timed)
            work += 8 * int(steps) + 30 * arcs
        return FoundPaths(found, work)

    def _lay_out(self, out: CSR, item: Ids, extra: Ticks, from_source: Ticks, grain: int) -> _Layout:
        """Choose the length of a level unless it is given, and give each node a cell for each level of spare length."""
        params = self._params
        # If only a path's first arc can add any length, there is nothing to tell apart after it.
        needs_levels = self.limit < INF - 1 and extra[out.first[SINK] :].any()
        counted = extra * needs_levels
        spare = max(self.limit - self._shortest, 0) if needs_levels else 0
        affordable = min(params.most_cells // (len(extra) + 1), params.levels)
        levels = max(affordable, params.few_cells // (len(extra) + 100), params.fewest_levels)
        grain = grain or max(int(np.gcd.reduce(counted)), spare // levels + 1)
        shift = _in_levels(counted, grain).astype(np.int32)
        cells = np.clip(self.limit - self._to_sink - from_source, 0, spare) // grain + 1
        cell = np.cumsum(np.concatenate([[WIDTH], cells]))  # a vector may begin before the first cell
        return _Layout(out.first, out.to, item, extra, shift, cell, grain)

    def _goals(self, table: Array, wanted: Sequence[PathRequest]) -> list[_Goal]:
        """Return the two requests that the table shows to be violated most, if any are."""
        cells = table[self._layout.cell[SOURCE] : self._layout.cell[SOURCE + 1]]
        goals = []
        for length, heaviest in wanted:
            spare = length - self._shortest
            if spare < 0:
                continue
            relative_weight = cells[min(spare // self._layout.grain, len(cells) - 1)] / heaviest
            if relative_weight < 1:
                goals.append(_Goal(relative_weight, spare, heaviest))
        return sorted(goals)[:2]

    def _split(self, paths: _SlotPaths, *, timed: bool) -> Iterator[Path]:
        slots, spare, borders = paths
        ends = borders[1:]
        lengths, connections = split_paths(self._length[slots], self._connection[slots], ends, backward=self._backward)
        since = map(self._shortcuts.get, slots[borders[:-1]].tolist())
        until = map(self._shortcuts.get, slots[ends - 1].tolist())
        if not timed:
            return map(Path, lengths, connections, since, until)
        arrivals = (self.limit - self._to_sink[self._layout.head[slots]] - spare)[self._connection[slots] >= 0]
        extents = pairwise(accumulate(map(len, connections), initial=0))
        return map(Path, lengths, connections, since, until, [arrivals[begin:end] for begin, end in extents])


def _in_levels(length: Ticks, grain: int) -> Ints:
    return (length + grain // 2) // grain


def _path_at_source(nodes: int, goal: _Goal) -> _PartialPath:
    depths = nodes + 1
    path = _PartialPath(
        visited=np.zeros(nodes, bool),
        node=np.empty(depths, np.int64),
        slot=np.empty(depths, np.int64),
        spare=np.empty(depths, np.int64),
        weight=np.empty(depths),
        allowed=np.empty(depths),
    )
    path.node[0] = SOURCE
    path.spare[0] = goal.spare
    path.weight[0] = 0.0
    path.allowed[0] = goal.heaviest
    return path


def _with_rides(arcs: ArcList, to_sink: Ticks, from_source: Ticks, steps: int) -> tuple[ArcList, Ticks, Ticks]:
    """Let a run of one item's arcs weigh once: each that has a successor gets a node for those who stay aboard.

    From there, arcs without an item lead to the arc's old head, and in place of each successor to that one's head.
    """
    first, then, between = _successors(arcs, len(to_sink), steps)
    riding = np.unique(first)
    aboard = np.arange(len(to_sink), len(to_sink) + len(riding), dtype=np.int32)
    old_head = arcs.head[riding]
    head = arcs.head.copy()
    head[riding] = aboard
    none = np.full(len(riding) + len(first), NONE, np.int32)
    joined = ArcList(
        np.concatenate([arcs.tail, aboard, head[first]]),
        np.concatenate([head, old_head, head[then]]),
        np.concatenate([arcs.length, np.zeros(len(riding), np.int64), between + arcs.length[then]]),
        np.concatenate([arcs.item, none]),
        np.concatenate([arcs.connection, none[: len(riding)], arcs.connection[then]]),
    )
    to_aboard = from_source[arcs.tail[riding]] + arcs.length[riding]
    return joined, np.append(to_sink, to_sink[old_head]), np.append(from_source, to_aboard)


def _successors(arcs: ArcList, nodes: int, steps: int) -> tuple[Ids, Ids, Ticks]:
    """Return the pairs of one item's arcs that at most `steps` waiting arcs lie between, and the length of those."""
    out = csr(nodes, arcs.tail, arcs.head)
    pairs = []
    first = ids_of(arcs.item != NONE)
    node = arcs.head[first]
    between = np.zeros(len(first), np.int64)
    for _ in range(steps + 1):
        counts = out.first[node + 1] - out.first[node]
        then = out.arc[spans(out.first[node], counts)]
        first = first.repeat(counts)
        between = between.repeat(counts)
        same = arcs.item[then] == arcs.item[first]
        pairs.append((first[same], then[same], between[same]))
        waits = (arcs.item[then] == NONE) & (arcs.connection[then] < 0)
        goes_on = waits & ~np.isin(first, first[same])
        first = first[goes_on]
        node = arcs.head[then[goes_on]]
        between = (between + arcs.length[then])[goes_on]
    first, then, between = map(np.concatenate, zip(*pairs, strict=True))
    return first, then, between


def _sink_first(tail: Ids, head: Ids, to_sink: Ticks) -> Ids:
    """Order the arcs' ends so that heads come before their tails: all of them if there is no cycle, else most."""
    nodes = len(to_sink)
    rank = np.full(nodes, -1, np.int32)
    out = csr(nodes, tail, head)
    _rank_in_postorder(out, out.first.copy(), rank, np.empty(nodes, np.int32))
    has_cycles = (rank[head] > rank[tail]).any()
    is_end = np.zeros(nodes, bool)
    is_end[tail] = True
    is_end[head] = True
    ends = ids_of(is_end)
    return ends[np.lexsort((rank[ends], to_sink[ends])) if has_cycles else np.argsort(rank[ends], kind="stable")]


@borrowing_kernel
def _rank_in_postorder(out: CSR, cursor: Ids, rank: Ids, stack: Ids) -> None:
    """Number the nodes as a depth-first search from SOURCE leaves them. A rank is negative until its node is met."""
    first, _, head = out
    stack[0] = SOURCE
    rank[SOURCE] = 0
    depth = 0
    count = 0
    while depth >= 0:
        node = stack[depth]
        if cursor[node] == first[node + 1]:
            rank[node] = count
            count += 1
            depth -= 1
            continue
        to = head[cursor[node]]
        cursor[node] += 1
        if rank[to] < 0:
            rank[to] = 0
            depth += 1
            stack[depth] = to


@borrowing_kernel
def _fill_table(layout: _Layout, into: CSR, weights: _Weights, stale: Mask, passes: int, slight: np.float32) -> int:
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
def _relax_node(layout: _Layout, weights: _Weights, node: int, slight: np.float32) -> bool:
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
def _raise_node(layout: _Layout, weights: _Weights, node: int) -> int:
    """Raise a node's cells to what its arcs offer, now that some are heavier. Return the steps that this counts for."""
    table = weights.table
    begin = layout.cell[node]
    end = layout.cell[node + 1]
    for at in range(begin, end, WIDTH):
        old = load(table, at)
        store(table, at, select(first_lanes(end - at), maximum(_offer(layout, weights, node, at - begin), old), old))
    return wide(layout.first[node + 1] - layout.first[node]) * wide(end - begin + WIDTH) // (2 * WIDTH)


@inlined_helper
def _offer(layout: _Layout, weights: _Weights, node: int, level: int) -> Array:
    """Return the vector of the lightest ways on from a node, for the levels from this one up.

    Over an arc, level ``k + shift`` gets the head's level k plus the arc's weight. More to spare is never worse.
    """
    first, head, item, _, shift, cell, _ = layout
    weight, _, table, (profile, has_profile, _, by_level) = weights
    lightest = filled(table[cell[node] + level - 1] if level else _FAR)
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


@borrowing_kernel
def _find_paths(
    layout: _Layout, weights: _Weights, path: _PartialPath, found: _SlotPaths, patience: int, tolerance: float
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
        lightest = float(_FAR)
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
            steps += _raise_node(layout, weights, node)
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
def _make_too_heavy(layout: _Layout, weights: _Weights, path: _PartialPath, depth: int) -> bool:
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
