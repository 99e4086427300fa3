"""Finds arcs that are never worth buying because a cheaper arc lies on all their paths."""

import numpy as np

from milp_interdict.model.arrays import INF, Ticks
from milp_interdict.paths.compiled import kernel, wide
from milp_interdict.paths.search import Star


@kernel
def undominated(out: Star, into: Star, origin: int, price: Ticks) -> None:
    """Raise to INF the price of each arc that can only be reached through an arc that costs no more.

    Buying that earlier arc instead blocks every path that the later one would. Only chains of nodes with
    a single way in are followed, which is what a vehicle's run of stops looks like.
    """
    nodes = len(out.first) - 1
    seen = np.zeros(nodes, np.bool_)
    stack = [(origin, INF)]  # a node, and the cheapest arc that every path to it has used
    while stack:
        node, cheapest = stack.pop()
        for slot in range(out.first[node], out.first[node + 1]):
            arc, to = out.arc[slot], wide(out.to[slot])
            if price[arc] >= cheapest:
                price[arc] = INF
            if not seen[to]:
                seen[to] = True
                only_way_in = into.first[to + 1] - into.first[to] == 1
                stack.append((to, min(cheapest, price[arc]) if only_way_in else INF))
