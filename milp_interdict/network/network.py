"""The shortest path oracle on an event graph: a static network whose arcs have lengths and belong to items."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from milp_interdict.model.arrays import INF, Floats, Ids, Mask, Ticks, ids_of
from milp_interdict.model.items import NONE
from milp_interdict.network.connections import Connections
from milp_interdict.network.dominance import dominating_arcs
from milp_interdict.network.oracle import NO_PATH, FoundPaths, Path, PathOracle, PathRequest, split_paths
from milp_interdict.network.packing import pack_shortest
from milp_interdict.network.params import DEFAULT_SEPARATION, SeparationParams
from milp_interdict.network.separation import ArcList, PathSeparator
from milp_interdict.network.shortest_paths import (
    CSR,
    SINK,
    SOURCE,
    ArcCosts,
    csr,
    distances,
    simplest_path,
    unblock_needless,
)


class _LastSearch(NamedTuple):
    costs: ArcCosts
    distance: Ticks


@dataclass(eq=False)
class Network(PathOracle):
    """Arcs between events, from SOURCE to SINK. An arc that is no connection waits, boards or alights."""

    connections: Connections
    nodes: int
    tail: Ids
    head: Ids
    length: Ticks
    item: Ids
    connection: Ids
    backward: bool  # paths run against the direction of travel
    _to_sink: Ticks | None = field(default=None, repr=False)
    _from_source: Ticks | None = field(default=None, repr=False)
    _limit: int = INF - 1
    _last_search: _LastSearch | None = field(default=None, init=False, repr=False)
    _separators: dict[tuple[SeparationParams, int], PathSeparator] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        self.length = np.require(self.length, requirements="W")  # or each kernel would be compiled twice

    @property
    def size(self) -> int:
        return len(self.tail)

    @cached_property
    def out(self) -> CSR:
        return csr(self.nodes, self.tail, self.head)

    @cached_property
    def into(self) -> CSR:
        return csr(self.nodes, self.head, self.tail)

    @property
    def to_sink(self) -> Ticks:
        """Each node's distance to SINK with nothing blocked."""
        if self._to_sink is None:
            unknown = np.zeros(self.nodes, np.int64)
            self._to_sink = distances(self.into, self._unblocked(), unknown, SINK, NONE, INF - 1)
        return self._to_sink

    def from_source(self, limit: int = INF - 1) -> Ticks:
        """Return the distances from SOURCE with nothing blocked, exact on paths no longer than `limit`."""
        if self._from_source is not None:
            return self._from_source
        return distances(self.out, self._unblocked(), self.to_sink, SOURCE, NONE, limit)

    def length_without(self, blocked: Mask) -> int:
        return int(self._distances(blocked, self.length)[SINK])

    def shortest_path(self, blocked: Mask) -> Path:
        return self._shortest(blocked, self.length)

    def shortest_path_with_tolls(self, blocked: Mask, toll: Ticks) -> Path:
        return self._shortest(blocked, self.length + toll.take(self.item))

    def paths(self, arcs: Ids, ends: Ticks) -> list[Path]:
        """Split paths that were laid end to end."""
        if not len(ends):
            return []
        lengths, connections = split_paths(self.length[arcs], self.connection[arcs], ends, backward=self.backward)
        return list(map(Path, lengths, connections))

    def within(self, limit: int) -> Self:
        limit = min(limit, INF - 1)
        to_sink = self.to_sink
        from_source = self.from_source(limit)
        inside = from_source <= limit - to_sink
        arcs = np.flatnonzero(inside.take(self.tail))
        arcs = arcs[from_source[self.tail[arcs]] + self.length[arcs] <= limit - to_sink[self.head[arcs]]]
        inside[[SOURCE, SINK]] = True
        renumbered = np.cumsum(inside, dtype=np.int32) - 1
        # A shortest path to or from a node that stays stays too, so the distances carry over.
        return replace(
            self,
            nodes=int(renumbered[-1]) + 1,
            tail=renumbered[self.tail[arcs]],
            head=renumbered[self.head[arcs]],
            length=self.length[arcs],
            item=self.item[arcs],
            connection=self.connection[arcs],
            _to_sink=to_sink[inside],
            _from_source=from_source[inside],
            _limit=limit,
        )

    def only(self, connections: Mask) -> Self:
        arcs = np.flatnonzero((self.connection < 0) | connections[self.connection.clip(0)])
        columns = {name: getattr(self, name)[arcs] for name in ("tail", "head", "length", "item", "connection")}
        return replace(self, **columns, _to_sink=None, _from_source=None)

    def tightest_limit(self) -> int:
        """Return the least limit within which all arcs lie, for a network that `within` returned."""
        return int((self.from_source()[self.tail] + self.length + self.to_sink[self.head]).max(initial=0))

    def longer_than_any_path(self) -> int:
        """Return a length that no shortest path reaches, whatever is blocked: it leaves each node once."""
        longest_exit = np.zeros(self.nodes, np.int64)
        np.maximum.at(longest_exit, self.tail, self.length)
        return min(sum(longest_exit.tolist()), INF // 2) + 1

    def relabelled(self, label: Ids) -> Self:
        return replace(self, item=label[self.item])

    def useful_items(self, cost: Ticks, *, single_arcs: bool) -> Ids:
        arc_cost = cost[self.item]
        useful = arc_cost < INF
        if single_arcs:
            useful &= dominating_arcs(self.out, self.into, arc_cost) == np.arange(self.size)
        return ids_of(np.bincount(self.item[useful]) > 0)

    def dominators(self, cost: Ticks) -> Ids:
        dominator = np.arange(len(cost), dtype=np.int32)
        dominator[self.item] = self.item[dominating_arcs(self.out, self.into, cost[self.item])]
        return dominator

    def separate(
        self,
        weight: Floats,
        share: Floats,
        wanted: Sequence[PathRequest],
        most: int,
        params: SeparationParams = DEFAULT_SEPARATION,
    ) -> FoundPaths:
        return self.separator(params).paths(weight, share, wanted, most)

    def packing(self, cost: Ticks, wanted: int) -> Iterator[tuple[Path, int]]:
        room = cost.copy()
        costs = ArcCosts(self.length, self.item, cost == 0)
        while wanted > 0:
            distance = distances(self.out, costs, self.to_sink, SOURCE, SINK, INF - 1)
            if distance[SINK] == INF:
                return
            arcs, ends, weights = pack_shortest(self.into, costs, distance, room, wanted)
            wanted -= int(weights.sum())
            yield from zip(self.paths(arcs, ends), weights.tolist(), strict=True)

    def minimal_subset(self, chosen: Ids, blocked: Mask, goal: int) -> Ids:
        candidate = np.zeros_like(blocked)
        candidate[chosen] = True
        arcs = ids_of(candidate.take(self.item))
        order = np.argsort(chosen).astype(np.int32)
        owner = order[np.searchsorted(chosen[order], self.item[arcs])]  # a position in `chosen`
        owned = csr(len(chosen), owner, self.tail[arcs])
        chosen = chosen.astype(np.int32)
        unblock_needless(self.out, ArcCosts(self.length, self.item, blocked), self.to_sink, goal, chosen, owned)
        return chosen[blocked[chosen]]

    def separator(self, params: SeparationParams, grain: int = 0) -> PathSeparator:
        """Return the separator of a network that `within` returned. It is laid out once for each `grain`."""
        if (params, grain) not in self._separators:
            self._separators[params, grain] = self.separator_of(slice(None), params, grain)
        return self._separators[params, grain]

    def separator_of(self, arcs: Ids | slice, params: SeparationParams, grain: int) -> PathSeparator:
        """Return a new one that has only these arcs."""
        part = ArcList(self.tail[arcs], self.head[arcs], self.length[arcs], self.item[arcs], self.connection[arcs])
        return PathSeparator(part, self.to_sink, self.from_source(), self._limit, params, grain, backward=self.backward)

    def _unblocked(self) -> ArcCosts:
        return ArcCosts(self.length, self.item, np.zeros(int(self.item.max(initial=0)) + 2, bool))

    def _shortest(self, blocked: Mask, length: Ticks) -> Path:
        distance = self._distances(blocked, length)
        if distance[SINK] == INF:
            return NO_PATH
        arcs = simplest_path(self.into, self.head, ArcCosts(length, self.item, blocked), self.connection, distance)
        return self.paths(arcs, np.array([len(arcs)]))[0]

    def _distances(self, blocked: Mask, length: Ticks) -> Ticks:
        """Search, unless the last search asked the same: a strategy's length, then its path."""
        last = self._last_search
        if last is not None and last.costs.length is length and np.array_equal(last.costs.blocked, blocked):
            return last.distance
        del last
        self._last_search = None  # frees its memory before the search takes more
        to_sink = np.zeros(self.nodes, np.int64) if self._to_sink is None else self._to_sink
        costs = ArcCosts(length, self.item, blocked.copy())
        distance = distances(self.out, costs, to_sink, SOURCE, SINK, INF - 1)
        self._last_search = _LastSearch(costs, distance)
        return distance
