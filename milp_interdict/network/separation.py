"""Finds short paths that a fractional strategy leaves open: the missing rows of a covering model.

Items have weights. A table says, for each node and each amount of length to spare, how lightly the node
gets to SINK; many paths are then read off going forward. Spare length is counted in a few levels, so the
table is a guide only, and the paths themselves are measured exactly. The kernels are in `weight_table` and
`light_paths`.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from milp_interdict.kernels.compiled import borrowing_kernel
from milp_interdict.kernels.vectors import (
    WIDTH,
)
from milp_interdict.model.arrays import INF, Array, Floats, Ids, Ints, Ticks, ids_of, spans
from milp_interdict.model.items import NONE
from milp_interdict.network.light_paths import PartialPath, SlotPaths, find_paths
from milp_interdict.network.oracle import Assumptions, FoundPaths, Path, PathRequest, Waypoint, split_paths
from milp_interdict.network.params import SeparationParams
from milp_interdict.network.shortest_paths import CSR, SINK, SOURCE, csr
from milp_interdict.network.weight_table import (
    FAR,
    NO_PROFILES,
    Layout,
    Profiles,
    Weights,
    fill_table,
)

_MOST_SHIFT = 1 << 30


class ArcList(NamedTuple):
    """A network's arcs, as parallel arrays."""

    tail: Ids
    head: Ids
    length: Ticks
    item: Ids
    connection: Ids


class _Goal(NamedTuple):
    """A request for paths. The one whose lightest path is furthest below its limit sorts first."""

    relative_weight: float
    spare: int  # the length that a path may have beyond the shortest
    heaviest: float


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
        weights = Weights(weight.astype(np.float32), share, table, profiles or NO_PROFILES)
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

    def _fill(self, weights: Weights) -> int:
        """Compute the table afresh, and return the work."""
        layout = self._layout
        weights.table[:] = FAR
        weights.table[layout.cell[SINK] : layout.cell[SINK + 1]] = 0
        stale = np.ones(len(layout.first) - 1, bool)
        slight = np.float32(self._params.least_improvement)
        return int(fill_table(layout, self._into, weights, stale, self._params.most_passes, slight))

    def _read_off(self, weights: Weights, wanted: Sequence[PathRequest], most: int, *, timed: bool) -> FoundPaths:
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
            paths = SlotPaths(np.empty(room, np.int32), np.empty(room, np.int64), np.zeros(quota + 1, np.int64))
            count, steps = find_paths(layout, weights, _path_at_source(nodes, goal), paths, patience, tolerance)
            arcs = int(paths.borders[count])
            if count:
                paths = SlotPaths(paths.slots[:arcs], paths.spare[:arcs], paths.borders[: count + 1])
                found += self._split(paths, timed=timed)
            work += 8 * int(steps) + 30 * arcs
        return FoundPaths(found, work)

    def _lay_out(self, out: CSR, item: Ids, extra: Ticks, from_source: Ticks, grain: int) -> Layout:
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
        return Layout(out.first, out.to, item, extra, shift, cell, grain)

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

    def _split(self, paths: SlotPaths, *, timed: bool) -> Iterator[Path]:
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


def _path_at_source(nodes: int, goal: _Goal) -> PartialPath:
    depths = nodes + 1
    path = PartialPath(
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
