"""Shortest path kernels over a network's arcs.

An arc is blocked when ``blocked[item[arc]]``; the mask has a last, false entry for arcs with no item.
``ahead`` is a consistent lower bound on the distance still to go, which steers a search as in A*.
"""

import heapq
from typing import NamedTuple

import numpy as np

from milp_interdict.model.arrays import INF, Ids, Mask, Ticks
from milp_interdict.paths.compiled import kernel, wide

SOURCE, SINK = 0, 1

#: In place of a leg, marks an arc that gets on a vehicle.
BOARDING = -2
_LEGS_PER_BOARDING = 1000


class Star(NamedTuple):
    """The arcs at each node: node v has ``arc[first[v]:first[v + 1]]``, whose other ends are in `to`."""

    first: Ids
    arc: Ids
    to: Ids


@kernel
def star(nodes: int, near: Ids, far: Ids) -> Star:
    """Group arcs by their `near` end."""
    first = np.zeros(nodes + 2, np.int32)
    for node in near:
        first[node + 2] += 1
    for node in range(nodes):
        first[node + 2] += first[node + 1]
    arcs, to = np.empty_like(near), np.empty_like(near)
    for arc in range(len(near)):
        slot = first[near[arc] + 1]
        arcs[slot], to[slot] = arc, far[arc]
        first[near[arc] + 1] += 1
    return Star(first[:-1], arcs, to)


@kernel
def distances(
    arcs: Star, length: Ticks, item: Ids, blocked: Mask, ahead: Ticks, origin: int, goal: int, limit: int
) -> Ticks:
    """Return distances from `origin`, exact where distance plus `ahead` is within the limit, else too high.

    Reaching `goal`, unless that is negative, lowers the limit to its distance.
    """
    distance = np.full(len(ahead), INF)
    distance[origin] = 0
    heap = [(ahead[origin], origin)]
    level = np.empty(len(ahead), np.int32)  # nodes tied with the heap's minimum skip the heap
    while heap:
        key, node = heapq.heappop(heap)
        if key > limit or (goal >= 0 and key > distance[goal]):
            break
        if key != distance[node] + ahead[node]:
            continue
        level[0], waiting = node, 1
        while waiting:
            waiting -= 1
            node = wide(level[waiting])
            for slot in range(arcs.first[node], arcs.first[node + 1]):
                arc, to = arcs.arc[slot], arcs.to[slot]
                reached = distance[node] + length[arc]
                if reached < distance[to] and ahead[to] <= limit - reached and not blocked[item[arc]]:
                    distance[to] = reached
                    if reached + ahead[to] == key:
                        level[waiting] = to
                        waiting += 1
                    else:
                        heapq.heappush(heap, (reached + ahead[to], wide(to)))
    return distance


@kernel
def simplest_path(into: Star, head: Ids, length: Ticks, item: Ids, blocked: Mask, leg: Ids, distance: Ticks) -> Ids:
    """Return the arcs of a shortest path to SINK: of those, one with fewest boardings, then fewest legs."""
    effort, onward = np.full(len(distance), INF), np.empty(len(distance), np.int32)
    effort[SINK] = 0
    heap = [(0, SINK)]
    while heap[0][1] != SOURCE:
        key, node = heapq.heappop(heap)
        if key > effort[node]:
            continue
        for slot in range(into.first[node], into.first[node + 1]):
            arc, to = into.arc[slot], into.to[slot]
            if distance[to] + length[arc] == distance[node] and not blocked[item[arc]]:
                reached = key + (_LEGS_PER_BOARDING if leg[arc] == BOARDING else leg[arc] >= 0)
                if reached < effort[to]:
                    effort[to], onward[to] = reached, arc
                    heapq.heappush(heap, (reached, wide(to)))
    path = [onward[SOURCE]]
    while head[path[-1]] != SINK:
        path.append(onward[head[path[-1]]])
    return np.array(path)


@kernel
def put_back(
    out: Star,
    tail: Ids,
    length: Ticks,
    item: Ids,
    blocked: Mask,
    ahead: Ticks,
    distance: Ticks,
    goal: int,
    candidates: Ids,
    owned: Star,
) -> None:
    """Unblock each candidate item in turn, unless that opens a path shorter than `goal`.

    `owned` lists each candidate's arcs. Distances are repaired from there, and undone if SINK is reached.
    """
    for index, candidate in enumerate(candidates):
        blocked[candidate] = False
        changes = [(SINK, distance[SINK])]
        heap = [(INF, SINK)]
        for arc in owned.to[owned.first[index] : owned.first[index + 1]]:
            if distance[tail[arc]] < INF:
                heapq.heappush(heap, (distance[tail[arc]] + ahead[tail[arc]], wide(tail[arc])))
        while heap[0][0] < goal and distance[SINK] >= goal:
            key, node = heapq.heappop(heap)
            if key != distance[node] + ahead[node]:
                continue
            for slot in range(out.first[node], out.first[node + 1]):
                arc, to = out.arc[slot], wide(out.to[slot])
                reached = distance[node] + length[arc]
                if reached < distance[to] and ahead[to] < goal - reached and not blocked[item[arc]]:
                    changes.append((to, distance[to]))
                    distance[to] = reached
                    heapq.heappush(heap, (reached + ahead[to], to))
        if distance[SINK] < goal:
            blocked[candidate] = True
            while changes:
                node, former = changes.pop()
                distance[node] = former
