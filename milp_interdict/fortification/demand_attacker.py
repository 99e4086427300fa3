"""The interdictor of many travellers, as the defender sees it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from milp_interdict.demand.branch_and_bound import DisruptionTree
from milp_interdict.demand.heuristics import without_needless_items
from milp_interdict.demand.oracle import DemandOracle
from milp_interdict.demand.params import DemandParams
from milp_interdict.demand.path_pool import PathPool
from milp_interdict.demand.questions import log_problem
from milp_interdict.demand.search import worst_set
from milp_interdict.demand.state import DisruptionState
from milp_interdict.fortification.attack_pool import AttackPool
from milp_interdict.fortification.attacker import ExactAttack
from milp_interdict.fortification.params import FortificationParams
from milp_interdict.model.arrays import INF, Ids
from milp_interdict.model.demand import DemandProblem
from milp_interdict.model.protection import Protection
from milp_interdict.results.disruption import Disruption
from milp_interdict.search.backends.choice import Backend
from milp_interdict.search.limits import Limits
from milp_interdict.search.state import Gap
from milp_interdict.search.work import take_turn


class DemandAttacker:
    """An `Attacker` whose harm is the travellers' weighed loss. All attacks share one pool of paths."""

    def __init__(
        self,
        problem: DemandProblem,
        protection: Protection,
        limits: Limits,
        params: DemandParams,
        backend: Backend | None,
    ) -> None:
        oracle = DemandOracle(problem, params, limits)
        with limits.timing("routing"):
            self._paths = PathPool(oracle, Limits(statistics=limits.statistics))
        self.pool = AttackPool(protection.knapsack.cost, 0, self._paths.ceiling)
        self.gap = Gap(limits.gap)
        self._problem = problem
        self._protection = protection
        self._params = params
        self._backend = backend
        self._effort = FortificationParams.demand_attack_work

    def log_problem(self) -> None:
        """Open the log with the size of the problem."""
        log_problem("fortify_demand", self._problem)

    def value(self, harm: int) -> Fraction:
        """Return a harm as a total loss."""
        return harm * self._problem.worth

    def attack_exactly(self, protected: Ids, limits: Limits) -> ExactAttack[Disruption]:
        """Find the worst set that this defence leaves."""
        state = self._state(protected, limits)
        result = worst_set(state, self.pool.chosen[self.pool.strongest(protected)], self._backend)
        self.pool.add(result.chosen, int(result.exact_value / self._problem.worth))
        return ExactAttack(result, state.dual_bound, result.exact_value == result.exact_bound)

    def attack_heuristically(self, protected: Ids, level: int, limits: Limits) -> bool:
        """Search the tree for a while, as if the incumbent fell just short of the level."""
        state = self._state(protected, limits)
        state.primal_bound = level - 1
        state.dual_bound = level  # so that the first attack which reaches it ends the search
        take_turn(DisruptionTree(state, np.zeros(0, np.int32)).steps(), self._effort)
        if state.primal_bound < level:
            return False
        without_needless_items(state)
        self.pool.add(state.incumbent, state.primal_bound)
        return True

    def try_harder(self) -> None:
        """Let heuristic attacks go on for longer, since they have missed one."""
        self._effort *= 2

    def complete_defence(self) -> Ids:
        """Return the items that can be bought on one best path of each traveller."""
        items = np.unique(self._paths.batches[0].items)
        return items[self._problem.shared.knapsack.cost[items] < INF]

    def _state(self, protected: Ids, limits: Limits) -> DisruptionState:
        problem = replace(self._problem, shared=self._protection.defended(protected))
        return DisruptionState.of(problem, self._paths, limits, self._params)
