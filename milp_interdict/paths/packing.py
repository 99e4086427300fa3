"""Greedy packing of shortest paths, which bounds what any strategy can reach.

Here and in the other kernels, paths come back end to end in one array of arcs, with the offsets of their ends.
"""

import numpy as np

from milp_interdict.model.arrays import INF, Ids, Mask, Ticks
from milp_interdict.paths.compiled import kernel
from milp_interdict.paths.search import SINK, SOURCE, Star

#: Paths with more arcs than this in all are neither gathered in one call nor kept as a certificate.
MOST_PATH_ARCS = 10_000_000


@kernel
def pack_shortest(
    into: Star, length: Ticks, item: Ids, blocked: Mask, distance: Ticks, room: Ticks, wanted: int
) -> tuple[Ids, Ticks, Ticks]:
    """Load shortest paths, each as heavily as its items' `room` allows, until the weights reach `wanted`.

    An item that fills up is blocked. Returns arcs, ends and weights.
    """
    arcs, ends, weights = [np.int32(0)][:0], [0][:0], [0][:0]
    cursor = into.first[:-1].copy()
    on_path, charged = np.zeros(len(distance), np.bool_), np.zeros(len(room), np.int32)
    nodes, taken = np.empty(len(distance), np.int32), np.empty(len(distance), np.int32)
    nodes[0], depth = SINK, 0
    while depth >= 0 and wanted > 0 and len(arcs) < MOST_PATH_ARCS:
        node = nodes[depth]
        if node == SOURCE:
            weight = wanted
            for arc in taken[:depth]:
                weight = min(weight, room[item[arc]])
            for step in range(depth - 1, -1, -1):
                owner, on_path[nodes[step + 1]] = item[taken[step]], False
                arcs.append(taken[step])
                if room[owner] < INF and charged[owner] <= len(ends):  # once a path, however many arcs
                    charged[owner] = len(ends) + 1
                    room[owner] -= weight
                    blocked[owner] = room[owner] == 0
            ends.append(len(arcs))
            weights.append(weight)
            wanted, depth = wanted - weight, 0
        elif cursor[node] == into.first[node + 1]:
            depth -= 1  # it stays marked, as no way leads on from it
        else:
            arc, to = into.arc[cursor[node]], into.to[cursor[node]]
            if distance[to] + length[arc] == distance[node] and not (blocked[item[arc]] or on_path[to]):
                taken[depth], nodes[depth + 1], on_path[to] = arc, to, True
                depth += 1
            else:
                cursor[node] += 1
    return np.array(arcs), np.array(ends), np.array(weights)
