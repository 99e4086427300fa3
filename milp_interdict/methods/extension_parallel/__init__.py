"""Method `extension-parallel`: Theorems 17 and 23 in O(m log m).

Each path has a chain of arcs to itself, so there are at most m paths. Blocking all that are shorter than
some length is a minimum cut, which is one pass over the branches; bisection finds the affordable length.
"""

from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from milp_interdict.methods.bounds import greedy_packing
from milp_interdict.methods.contest import Contest
from milp_interdict.methods.extension_parallel.decomposition import Branch, decompose
from milp_interdict.model.arrays import INF, Ids
from milp_interdict.model.problem import Objective, Problem

_MOST_ARCS_CERTIFIED = 5000

_roots = WeakKeyDictionary[Problem, Branch | None]()


def objection(problem: Problem) -> str | None:
    """Say why this method does not serve the problem, if it does not."""
    graph = problem.graph
    if problem.objective.is_instant:
        return "serves only sd, st and static"
    extended = (graph.last_start, graph.delay, graph.transit, graph.no_through)
    if not problem.items.are_single_arcs or any(feature is not None for feature in extended):
        return "serves only the removal of single arcs, without intervals, delays, transfers or zones"
    if _root(problem) is None:
        return "needs a graph that is extension-parallel from the source to the target"
    return None


def run(contest: Contest) -> None:
    """Solve the contest."""
    root = _root(contest.problem)
    assert root is not None
    branches = list(root.descendants())
    lengths = _path_lengths(contest.problem, branches)
    cost = contest.cost.tolist()
    cheapest = [min((*branch.before, *branch.after), key=cost.__getitem__, default=-1) for branch, _ in branches]
    tree = _Tree([parent for _, parent in branches], lengths, cheapest, [cost[arc] for arc in cheapest])
    levels = sorted({length for length in lengths if length < contest.bound} | {contest.bound})

    def price(level: int) -> int:
        contest.watch.check()
        return tree.prices(level)[0]

    level = levels[bisect_right(levels, contest.budget, key=price) - 1]
    contest.offer(tree.cut(level), minimal=True)
    contest.cap(level)
    if level < INF and len(contest.problem.graph) <= _MOST_ARCS_CERTIFIED:
        # Greedy flows are maximum in series-parallel graphs, so this packing certifies the answer.
        packing = greedy_packing(contest, contest.budget + 1, level)
        if sum(weight for _, weight in packing) > contest.budget:
            contest.cap_by(packing)


class _Tree(NamedTuple):
    """The branches, parents first."""

    parent: list[int]
    length: list[int]  # of a chain's own path; INF for other branches, and where that is no temporal path
    cheapest: list[int]
    cost: list[int]

    def prices(self, level: int) -> list[int]:
        """Return for each branch what it costs to block its paths that are shorter than `level`."""
        price = [INF if length < level else 0 for length in self.length] + [0]
        for branch in range(len(self.parent) - 1, -1, -1):
            price[branch] = min(price[branch], self.cost[branch])
            price[self.parent[branch]] += price[branch]
        return price

    def cut(self, level: int) -> Ids:
        """Return arcs that do so for the root's price."""
        price, blocked, arcs = self.prices(level), [False] * (len(self.parent) + 1), []
        for branch, parent in enumerate(self.parent):
            blocked[branch] = blocked[parent] or price[branch] in (0, self.cost[branch])
            if blocked[branch] and not blocked[parent] and price[branch]:
                arcs.append(self.cheapest[branch])
        return np.array(arcs, np.int32)


def _root(problem: Problem) -> Branch | None:
    """Decompose once for both `objection` and `run`."""
    if problem not in _roots:
        _roots[problem] = decompose(problem.graph, int(problem.sources[0]), int(problem.targets[0]))
    return _roots[problem]


#: A run of arcs as (first arc, last arc, traversal time); the time is INF if they do not connect.
_Run = tuple[int, int, int] | None


def _path_lengths(problem: Problem, branches: list[tuple[Branch, int]]) -> list[int]:
    """Return the length of each chain's path, handing the runs before and after it down the tree."""
    graph, (first, last) = problem.graph, problem.window
    duration = graph.duration.tolist()
    start = [] if graph.start is None else graph.start.tolist()
    patience = [INF] * len(graph) if problem.wait_limit is None else problem.wait_limit[graph.head].tolist()

    def joined(left: _Run, right: _Run) -> _Run:
        if left is None or right is None:
            return left or right
        connects = not start or 0 <= start[right[0]] - start[left[1]] - duration[left[1]] <= patience[left[1]]
        return left[0], right[1], min(left[2] + right[2], INF) if connects else INF

    def run_of(arcs: Iterable[int]) -> _Run:
        run = None
        for arc in arcs:
            run = joined(run, (arc, arc, duration[arc]))
        return run

    def length_of(path: _Run) -> int:
        assert path is not None
        if not start or path[2] == INF:
            return path[2]
        leaves, arrives = start[path[0]], start[path[1]] + duration[path[1]]
        if leaves < first or arrives > last:
            return INF
        return int(arrives - leaves) if problem.objective is Objective.SD else path[2]

    around: list[tuple[_Run, _Run]] = []
    lengths = []
    for branch, parent in branches:
        before, after = around[parent] if parent >= 0 else (None, None)
        around.append((joined(before, run_of(branch.before)), joined(run_of(branch.after), after)))
        lengths.append(INF if branch.parts else length_of(joined(*around[-1])))
    return lengths
