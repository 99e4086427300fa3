"""Finds short paths that a fractional strategy leaves open: the missing rows of a covering model.

Items have integer weights, and a path is open while its weight is below WHOLE. One search backward from
SINK learns how lightly each node can get there; many paths are then read off going forward.
"""

import heapq
from typing import NamedTuple

import numpy as np

from milp_interdict.model.arrays import INF, Ids, Ticks
from milp_interdict.paths.compiled import kernel, wide
from milp_interdict.paths.search import SINK, SOURCE, Star

#: The weight of a wholly bought item.
WHOLE = 1 << 30

_NEARLY_AS_LIGHT = WHOLE // 10  # a path this close to the lightest is good enough
_WAYS_PER_NODE = 64  # where lengths are finer than this, a heavier way must be clearly shorter to count
_MOST_LABELS = 2_000_000  # keeps one round to about a second


class Ways(NamedTuple):
    """Each node's undominated ways to SINK, as linked lists that start at ``newest[node]``."""

    newest: Ids
    older: Ids
    weight: Ticks
    length: Ticks
    first_item: Ids


@kernel
def lightest_ways(
    into: Star, length: Ticks, item: Ids, behind: Ticks, limit: int, weight: Ticks, items_repeat: bool
) -> Ways:
    """Return the open ways that can be part of a path within `limit`; consecutive arcs of an item weigh once."""
    newest = np.full(len(behind), -1, np.int32)
    grain = min(limit - behind[SINK], behind[SINK]) // _WAYS_PER_NODE
    shortest_at, shortest_along = np.full(len(behind), INF), np.full(len(length) if items_repeat else 0, INF)
    older, firsts, weights, lengths = [np.int32(0)][:0], [np.int32(0)][:0], [0][:0], [0][:0]
    heap = [(0, behind[SINK], np.int32(SINK), np.int32(-1))]
    while heap and len(older) < _MOST_LABELS:
        heavy, long, node, first = heapq.heappop(heap)
        long -= behind[node]
        # Ways reach a node lightest first, so a later one must be shorter or ride an item that it paid for.
        if long >= shortest_at[node] and not (items_repeat and weight[first] > 0):
            continue
        shortest_at[node] = min(long - grain, shortest_at[node])
        older.append(newest[node])
        newest[node] = len(firsts)
        firsts.append(first)
        weights.append(heavy)
        lengths.append(long)
        for slot in range(into.first[node], into.first[node + 1]):
            arc, to = into.arc[slot], into.to[slot]
            owner, longer = item[arc], long + length[arc]
            heavier = heavy + (0 if owner == first else weight[owner])
            if heavier >= WHOLE or behind[to] > limit - longer:
                continue
            riding = items_repeat and weight[first if owner < 0 else owner] > 0 and longer < shortest_along[arc]
            if riding:
                shortest_along[arc] = longer
            if riding or longer < shortest_at[to]:
                heapq.heappush(heap, (heavier, longer + behind[to], to, first if owner < 0 else owner))
    return Ways(newest, np.array(older), np.array(weights), np.array(lengths), np.array(firsts))


@kernel
def light_paths(
    out: Star, length: Ticks, item: Ids, ways: Ways, limit: int, weight: Ticks, share: Ticks, most: int
) -> tuple[Ids, Ticks]:
    """Follow the lightest ways from SOURCE for up to `most` open paths.

    What a path lacks is spread over its items in proportion to `share`, which turns later paths away from
    them. Where that has made a way heavier than promised, the search corrects it and steps back.
    """
    arcs, ends = [np.int32(0)][:0], [0][:0]
    on_path = np.zeros(len(ways.newest), np.bool_)
    path = [(SOURCE, -1, -1, 0, 0, WHOLE - 1)]  # node, arc, latest item, weight, length, weight allowed
    steps = 100 * len(ways.older) + 10_000
    while path and len(ends) < most and steps > 0:
        steps -= 1
        node, _, latest, heavy, long, allowed = path[-1]
        if node == SINK:
            shares = 0
            for step in path[1:]:
                shares += share[item[step[1]]]
            for step in path[1:]:
                owner, on_path[step[0]] = item[step[1]], False
                arcs.append(np.int32(step[1]))
                weight[owner] += (WHOLE - heavy) * share[owner] // max(shares, 1) + (owner >= 0)
            ends.append(len(arcs))
            path = path[: 1 if shares else 0]
            continue
        lightest, choice = INF, (0, 0, 0, 0, 0)
        for slot in range(out.first[node], out.first[node + 1]):
            arc, to = wide(out.arc[slot]), wide(out.to[slot])
            owner = latest if item[arc] < 0 else wide(item[arc])
            heavier, longer = heavy + (0 if owner == latest else weight[owner]), long + length[arc]
            way = -1 if on_path[to] else ways.newest[to]
            while way >= 0:
                if ways.length[way] <= limit - longer:
                    total = heavier + max(ways.weight[way] - (weight[owner] if ways.first_item[way] == owner else 0), 0)
                    if total < lightest:
                        lightest, choice = total, (to, arc, owner, heavier, longer)
                way, steps = ways.older[way], steps - 1
        if lightest <= allowed:
            to, arc, owner, heavier, longer = choice
            path.append((to, arc, owner, heavier, longer, min(allowed, lightest + _NEARLY_AS_LIGHT)))
            on_path[to] = True
            continue
        way = ways.newest[node]
        while way >= 0:
            if ways.length[way] <= limit - long:
                paid = weight[latest] if ways.first_item[way] == latest else 0
                ways.weight[way] = max(ways.weight[way], min(lightest, 2 * WHOLE) - heavy + paid)
            way = ways.older[way]
        on_path[path.pop()[0]] = False
    return np.array(arcs), np.array(ends)
