"""Strategies without a proof: the top of the ranking, and exchanges of the incumbent's items."""

import heapq
from itertools import chain, combinations

import numpy as np

from milp_interdict.demand.branch_and_bound import DisruptionTree
from milp_interdict.demand.state import DisruptionState
from milp_interdict.model.arrays import Ids, ids_of
from milp_interdict.search.limits import Limits
from milp_interdict.search.work import WORK_OF_WAITING, Task


def top_of_ranking(state: DisruptionState, limits: Limits) -> Ids:
    """Go down the ranking, and take each item that causes a loss and still fits the budget.

    The known paths bound what each item does alone, so only those that may come next are evaluated. Each is tried as a
    strategy on the way.
    """
    pool = state.pool
    shared = state.problem.shared
    at_most = pool.each_at_most()
    heap = [(-at_most[item], item, False) for item in ids_of((at_most > 0) & (state.cost <= state.budget))]
    heapq.heapify(heap)
    taken: list[int] = []
    left = state.budget
    while heap:
        _, item, is_exact = heapq.heappop(heap)
        if state.cost[item] > left:
            continue
        if not is_exact:
            evaluation = pool.alone(int(item), limits)
            state.accept(pool.oracle.items.mask(np.array([item])), evaluation)
            if evaluation.loss:
                heapq.heappush(heap, (-evaluation.loss, item, True))
        elif not shared.knapsack.scale.rounded or shared.affords(np.array([*taken, item])):
            taken.append(item)
            left -= int(state.cost[item])
    return np.array(taken, np.int32)


def exchanges(state: DisruptionState) -> Task:
    """Replace one item of the incumbent in the best way, then two, and so on up to half of them."""
    random = np.random.default_rng(state.params.seed)
    while True:
        loss = state.primal_bound
        paid = random.permutation(state.incumbent[state.cost[state.incumbent] > 0])
        sizes = range(0 if len(paid) else 1, len(paid) // 2 + 1)
        for dropped in chain.from_iterable(combinations(paid, size) for size in sizes):
            yield from DisruptionTree(state, np.setdiff1d(paid, dropped).astype(np.int32)).steps()
            if state.primal_bound > loss:
                break
        while state.primal_bound == loss:
            yield WORK_OF_WAITING


def without_needless_items(state: DisruptionState) -> None:
    """Drop the items that add nothing to the incumbent. The dearest go first."""
    pool = state.pool
    bought = pool.oracle.items.mask(state.incumbent)
    groups = [state.incumbent[state.cost[state.incumbent].argsort(kind="stable")]]
    while groups:
        group = groups.pop()
        bought[group] = False
        evaluation = pool.evaluate(bought, Limits()) if pool.at_most(bought) >= state.primal_bound else None
        if evaluation is not None and evaluation.loss == state.primal_bound:
            state.incumbent = ids_of(bought)
            state.evaluation = evaluation
            continue
        bought[group] = True
        if len(group) > 1:
            groups += np.array_split(group, 2)
