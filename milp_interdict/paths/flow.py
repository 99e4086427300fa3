"""Maximum flow that opens the arcs out of SOURCE, its gates, one after another."""

import heapq

import numpy as np

from milp_interdict.model.arrays import INF, Ids, Ticks, ids_of
from milp_interdict.paths.compiled import kernel, wide
from milp_interdict.paths.network import Network
from milp_interdict.paths.packing import MOST_PATH_ARCS
from milp_interdict.paths.search import SINK, SOURCE, Star
from milp_interdict.paths.traveller import Route

_NEVER = np.iinfo(np.int32).max
_NODES_PER_CALL = 2_000_000  # returns to Python often enough to notice a time limit


class Flow:
    """A flow of at most `wanted` through a network, with the gates opened shortest first.

    Nodes from which SINK cannot be reached stay that way, since no augmenting path can touch them. Noting
    when each was cut off therefore records a minimum cut for every number of open gates.
    """

    def __init__(self, network: Network, cost: Ticks, wanted: int) -> None:
        self.network, self.wanted = network, wanted
        gates = network.out.arc[network.out.first[SOURCE] : network.out.first[SOURCE + 1]]
        self.gates = gates[np.argsort(network.length[gates], kind="stable")]
        self.opened = 0  # this many gates carry all they can
        self.total = 0
        self.total_after = np.zeros(len(gates), np.int64)
        self._cost = cost
        self._load = np.zeros(len(network.tail), np.int64)
        self._hops = _hops_to_sink(network.into)
        self._cut_off = np.where(self._hops == _NEVER, np.int32(-1), np.int32(_NEVER))
        self._cut_off[SOURCE] = -1
        self._scratch = np.full((2, network.nodes), _NEVER, np.int32)

    @property
    def finished(self) -> bool:
        return self.total >= self.wanted or self.opened == len(self.gates)

    def advance(self, gates: int | None = None) -> None:
        """Augment for a short while, through the first `gates` gates or all."""
        network = self.network
        self.opened, self.total = _augment(
            network.out,
            network.into,
            network.tail,
            network.head,
            network.item,
            self._cost,
            self._load,
            self._hops,
            self._cut_off,
            self._scratch[0],
            self._scratch[1],
            self.gates[:gates],
            self.total_after,
            self.opened,
            self.total,
            self.wanted,
        )

    def cut(self, gates: int) -> Ids:
        """Return the items of a minimum cut between the first `gates` gates and SINK."""
        network = self.network
        carrying = ids_of(self._load > 0)
        crossing = (self._cut_off[network.tail[carrying]] < gates) & (self._cut_off[network.head[carrying]] >= gates)
        return np.unique(network.item[np.setdiff1d(carrying[crossing], self.gates[gates:])])

    def paths(self) -> list[tuple[Route, int]]:
        """Take the flow apart, for good, into weighted routes; none if they exceed MOST_PATH_ARCS."""
        arcs, ends, weights = _decompose(self.network.out, self._load, self.total)
        if weights.sum() < self.total:
            return []
        return list(zip(self.network.routes(arcs, ends), weights.tolist(), strict=True))


@kernel
def _hops_to_sink(into: Star) -> Ids:
    hops = np.full(len(into.first) - 1, _NEVER, np.int32)
    queue = np.empty_like(hops)
    hops[SINK], queue[0], done, queued = 0, SINK, 0, 1
    while done < queued:
        node = queue[done]
        done += 1
        for to in into.to[into.first[node] : into.first[node + 1]]:
            if hops[to] == _NEVER:
                hops[to], queue[queued] = hops[node] + 1, to
                queued += 1
    return hops


@kernel
def _augment(
    out: Star,
    into: Star,
    tail: Ids,
    head: Ids,
    item: Ids,
    cost: Ticks,
    load: Ticks,
    hops: Ids,
    cut_off: Ids,
    depth: Ids,
    via: Ids,
    gates: Ids,
    total_after: Ticks,
    opened: int,
    total: int,
    wanted: int,
) -> tuple[int, int]:
    """Augment along shortest residual paths, found by A* on `hops`, so Edmonds and Karp's bound holds.

    Shortest augmentations never bring a node nearer to SINK, so `hops` stays a lower bound and each search
    may raise it. `via` holds an arc, or its complement where the path runs against it.
    """
    work = 0
    while opened < len(gates) and total < wanted and work < _NODES_PER_CALL:
        gate = gates[opened]
        first = wide(head[gate])
        if load[gate] == cost[item[gate]] or cut_off[first] != _NEVER:
            total_after[opened] = total
            opened += 1
            continue
        depth[first], via[first] = 0, gate
        touched, heap = [first], [(wide(hops[first]), 0, first)]
        while heap and heap[0][2] != SINK:
            _, deep, node = heapq.heappop(heap)
            if -deep > depth[node]:
                continue
            for arcs, forward in ((out, True), (into, False)):
                for slot in range(arcs.first[node], arcs.first[node + 1]):
                    arc, to = arcs.arc[slot], wide(arcs.to[slot])
                    if (not forward and load[arc] == 0) or 1 - deep >= depth[to] or cut_off[to] != _NEVER:
                        continue
                    if not forward or load[arc] < cost[item[arc]]:
                        touched.append(to)
                        depth[to], via[to] = 1 - deep, arc if forward else ~arc
                        heapq.heappush(heap, (1 - deep + hops[to], deep - 1, to))
        if heap:
            path, amount, node = [np.int32(0)][:0], wanted - total, SINK
            while node != SOURCE:
                step = via[node]
                path.append(step)
                amount = min(amount, cost[item[step]] - load[step] if step >= 0 else load[~step])
                node = wide(tail[step] if step >= 0 else head[~step])
            for step in path:
                load[step if step >= 0 else ~step] += amount if step >= 0 else -amount
            total += amount
        reach = depth[SINK]
        for node in touched:
            if not heap:
                cut_off[node] = opened
            elif depth[node] != _NEVER:
                hops[node] = max(hops[node], reach - depth[node])
            depth[node] = _NEVER
        work += len(touched)
    return opened, total


@kernel
def _decompose(out: Star, load: Ticks, total: int) -> tuple[Ids, Ticks, Ticks]:
    """Split a flow into paths, cancelling any cycle met on the way."""
    arcs, ends, weights = [np.int32(0)][:0], [0][:0], [0][:0]
    cursor, position = out.first.copy(), np.zeros(len(out.first), np.int32)
    path, nodes = [np.int32(0)][:0], [SOURCE]
    while total > 0 and len(arcs) < MOST_PATH_ARCS:
        node = nodes[-1]
        while load[out.arc[cursor[node]]] == 0:
            cursor[node] += 1
        path.append(out.arc[cursor[node]])
        node = wide(out.to[cursor[node]])
        if node != SINK and position[node] == 0:
            position[node] = len(path)
            nodes.append(node)
            continue
        begin, amount = position[node], INF
        for arc in path[begin:]:
            amount = min(amount, load[arc])
        if node == SINK:
            arcs.extend(path)
            ends.append(len(arcs))
            weights.append(amount)
            total -= amount
        while len(path) > begin:
            load[path.pop()] -= amount
        while len(nodes) > begin + 1:
            position[nodes.pop()] = 0
    return np.array(arcs), np.array(ends), np.array(weights)
