"""The traveller on arcs that can be entered at any time in an interval.

A partial path is a label (arrival, spent, latest): leaving the source at any time s up to `latest`, one
is there at ``max(arrival, s + spent)``. No time is ever enumerated, so the intervals' widths do not matter.
"""

import heapq
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from milp_interdict.model.arrays import INF, Ids, Mask, Ticks
from milp_interdict.model.items import NONE
from milp_interdict.model.problem import Objective, Problem
from milp_interdict.paths.compiled import kernel, wide
from milp_interdict.paths.events import static_graph
from milp_interdict.paths.legs import Legs
from milp_interdict.paths.network import Network
from milp_interdict.paths.pricing import WHOLE
from milp_interdict.paths.search import SINK, SOURCE, Star
from milp_interdict.paths.traveller import NO_ROUTE, Route, Traveller

_ARRIVAL, _DURATION, _TRAVERSAL = 0, 1, 2


@dataclass(eq=False)
class IntervalTraveller(Traveller):
    """Searches the underlying static network with time labels; for `ls` time runs backward."""

    legs: Legs
    network: Network
    opens: Ticks  # by leg, counted from the problem's zero
    closes: Ticks
    measure: int

    @classmethod
    def of(cls, problem: Problem, legs: Legs) -> Self:
        """Return the traveller of a problem with interval arcs."""
        if problem.objective is Objective.LS:
            opens, closes = (problem.zero - time - legs.duration for time in (legs.last_start, legs.start))
            return cls(legs, static_graph(problem, legs, backward=True), opens, closes, _ARRIVAL)
        zero = problem.zero if problem.objective is Objective.EA or not len(legs) else int(legs.start.min())
        measure = {Objective.EA: _ARRIVAL, Objective.SD: _DURATION, Objective.ST: _TRAVERSAL}[problem.objective]
        return cls(legs, static_graph(problem, legs), legs.start - zero, legs.last_start - zero, measure)

    @property
    def size(self) -> int:
        return self.network.size

    def route(self, blocked: Mask) -> Route:
        return self._lightest(blocked * wide(WHOLE), INF - 1)[0]

    def within(self, limit: int) -> Self:
        # Durations and traversal times are at least the static distance; an instant need not be.
        return self if self.measure == _ARRIVAL else replace(self, network=self.network.within(limit))

    def only(self, legs: Mask) -> Self:
        return replace(self, network=self.network.only(legs))

    def relabelled(self, label: Ids) -> Self:
        return replace(self, network=self.network.relabelled(label))

    def useful_items(self, cost: Ticks, *, single_arcs: bool) -> Ids:
        return self.network.useful_items(cost, single_arcs=single_arcs)

    def light_routes(self, limit: int, weight: Ticks, share: Ticks, most: int) -> list[Route]:
        routes: list[Route] = []
        weight = weight.copy()
        while len(routes) < most:
            route, items = self._lightest(weight, min(limit, INF - 1))
            if route.length == INF:
                break
            routes.append(route)
            items = np.unique(items[items != NONE])
            if not len(items):
                break
            weight[items] += max(WHOLE - weight[items].sum(), 0) * share[items] // share[items].sum() + 1
        return routes

    @cached_property
    def _timed_out(self) -> tuple[Star, Ticks, Ticks]:
        """The arcs at each node by destination and opening time, and each arc's interval."""
        network, leg = self.network, self.network.leg
        opens = np.where(leg >= 0, self.opens[leg], -INF // 2)
        order = np.lexsort((opens, network.head, network.tail)).astype(np.int32)
        return (
            Star(network.out.first, order, network.head[order]),
            opens,
            np.where(leg >= 0, self.closes[leg], INF),
        )

    def _lightest(self, weight: Ticks, limit: int) -> tuple[Route, Ids]:
        network = self.network
        length, arcs = _search(
            *self._timed_out, network.length, network.item, network.ahead, weight, limit, self.measure
        )
        if length == INF:
            return NO_ROUTE, arcs
        return Route(length, network.routes(arcs, np.array([len(arcs)]))[0].legs), network.item[arcs]


@kernel
def _search(
    out: Star,
    opens: Ticks,
    closes: Ticks,
    duration: Ticks,
    item: Ids,
    ahead: Ticks,
    weight: Ticks,
    limit: int,
    measure: int,
) -> tuple[int, Ids]:
    """Return the length and arcs of the lightest path within `limit`, and of those the shortest."""
    labels = [(SOURCE, -1, -1, -INF // 2, 0, INF)]  # node, arc, parent, arrival, spent, latest
    heap = [(0, -INF, 0)]
    newest, settled = np.full(len(ahead), -1), [(0, 0, 0, 0)][:0]  # a linked list of labels for each node
    while heap:
        heavy, length, label = heapq.heappop(heap)
        node, last_arc, _, arrival, spent, latest = labels[label]
        if node == SINK:
            path = [np.int32(0)][:0]
            while label:
                path.append(np.int32(labels[label][1]))
                label = labels[label][2]
            return length, np.array(path[::-1])
        rival = newest[node]
        while rival >= 0:
            following, sooner, quicker, later = settled[rival]
            if sooner <= arrival and quicker <= spent and later >= latest:
                break
            rival = following
        if rival >= 0:
            continue
        settled.append((newest[node], arrival, spent, latest))
        newest[node] = len(settled) - 1
        sibling = (-1, 0, 0, 0, 0)  # the label pushed last, which beats most later arcs to the same node
        for slot in range(out.first[node], out.first[node + 1]):
            arc, to = wide(out.arc[slot]), wide(out.to[slot])
            heavier = heavy + (0 if label and item[arc] == item[last_arc] else weight[item[arc]])
            if heavier >= WHOLE or arrival > closes[arc] or ahead[to] == INF:
                continue
            there = max(arrival, opens[arc]) + duration[arc]
            leave = min(latest, closes[arc] - spent) if measure == _DURATION else INF
            # Waiting that even the latest start cannot avoid counts as spent, so `spent` is the duration.
            used = 0 if measure == _ARRIVAL else max(spent + duration[arc], there - leave)
            estimate = (there if measure == _ARRIVAL else used) + ahead[to]
            beaten = sibling[0] == to and sibling[1] <= heavier and sibling[2] <= there
            if estimate <= limit and not (beaten and sibling[3] <= used and sibling[4] >= leave):
                sibling = (to, heavier, there, used, leave)
                heapq.heappush(heap, (heavier, estimate, len(labels)))
                labels.append((to, arc, label, there, used, leave))
    return INF, np.zeros(0, np.int32)
