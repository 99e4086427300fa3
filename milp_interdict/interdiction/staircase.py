"""The search for a frontier: what is known about length against cost, and the budgets that are solved to learn more."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from milp_interdict.interdiction.methods import greedy
from milp_interdict.interdiction.solver import Solver
from milp_interdict.interdiction.state import NO_ITEMS, InterdictionState
from milp_interdict.model.arrays import INF, Ids
from milp_interdict.network.oracle import Path
from milp_interdict.results.proof import Evidence
from milp_interdict.search.limits import Limits
from milp_interdict.search.progress import Progress, follow
from milp_interdict.search.state import SearchState


class Step(NamedTuple):
    """A strategy that no cheaper one found so far matches."""

    cost: int
    length: int
    chosen: Ids


class ProvenBound(NamedTuple):
    """No strategy within the budget is longer than the bound, as the evidence shows."""

    budget: int
    bound: int
    evidence: Evidence


class Staircase:
    """Strategies from below and bounds from above, up to a budget.

    Attributes
    ----------
    steps
        In order of cost.
    bounds
        By budget, a length that no strategy within it exceeds.
    """

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.steps: list[Step] = []
        self.bounds: dict[int, int] = {}

    def add(self, cost: int, length: int, chosen: Ids) -> None:
        """Record a strategy unless a known one is as cheap and as long."""
        known = self.best_within(cost)
        if known is None or known.length < length:
            others = [step for step in self.steps if step.cost < cost or step.length > length]
            self.steps = sorted([*others, Step(cost, length, chosen)], key=lambda step: step.cost)

    def best_within(self, budget: int) -> Step | None:
        """Return the best known strategy that this budget buys."""
        position = bisect_right(self.steps, budget, key=lambda step: step.cost)
        return self.steps[position - 1] if position else None

    def bound(self, budget: int) -> int:
        """Return the best known bound at this budget."""
        return min((bound for other, bound in self.bounds.items() if other >= budget), default=INF)

    def last_budgets(self) -> dict[int, Step]:
        """Return the steps, each under the greatest budget at which it is the best known."""
        budgets = [step.cost - 1 for step in self.steps[1:]] + [self.budget]
        return dict(zip(budgets, self.steps, strict=True))

    def open_budgets(self) -> list[int]:
        """Return those last budgets at which the step is not proven best, so that the next may not be cheapest."""
        return [budget for budget, step in self.last_budgets().items() if self.bound(budget) > step.length]


class FrontierSearch:
    """Builds a staircase from states that share their reduced graph, their paths and their strategies."""

    def __init__(self, solver: Solver, known: Iterable[Ids], progress: Progress) -> None:
        self._solver = solver
        self._at_whole_budget = SearchState[None, None](
            limits=solver.limits, incumbent=None, primal_bound=-1, dual_bound=INF, gap=solver.gap
        )
        follow(self._at_whole_budget, solver.problem.value, progress)
        self._stairs = Staircase(solver.knapsack.budget)
        self._oracle = solver.oracle
        self._paths: list[Path] = []
        self._proven: dict[int, ProvenBound] = {}  # by budget
        for chosen in known:
            state = replace(solver.new_state(), on_strategy=self._stairs.add)
            state.try_strategy(solver.presolved_items(chosen))

    def run(self) -> Staircase:
        """Search until every step is proven, or a limit is reached."""
        solver = self._solver
        stairs = self._stairs
        if solver.method.offers_every_step:
            finished = self._solve(stairs.budget, solver.limits)
            if finished and stairs.budget not in stairs.open_budgets():
                stairs.bounds |= {budget: step.length for budget, step in stairs.last_budgets().items()}
            return self._minimal()
        if solver.limits.deadline < math.inf:
            self._sketch()
        else:
            self._solve(stairs.budget, solver.limits)
        self._prove_from_below()
        return self._minimal()

    def needed_bounds(self, stairs: Staircase) -> list[ProvenBound]:
        """Return for each step the best proven bound that holds at its last budget, in order of budget."""
        needed = set[int]()
        for budget in stairs.last_budgets():
            holding = [(proven.bound, proven.budget) for proven in self._proven.values() if proven.budget >= budget]
            if holding:
                _, best = min(holding)
                needed.add(best)
        return [self._proven[budget] for budget in sorted(needed)]

    def is_within_gap(self, stairs: Staircase) -> bool:
        """Return whether every step is as near to its bound as the user asked for."""
        gap = self._solver.gap
        steps = stairs.last_budgets()
        return all(stairs.bound(budget) <= step.length + gap.allowed(step.length) for budget, step in steps.items())

    def _sketch(self) -> None:
        """Find steps by heuristics alone, from the top down, so that a search that is stopped has all of them."""
        limits = self._solver.limits.portion(self._solver.method.params.frontier_sketch)
        budget = self._stairs.budget
        while budget >= 0 and self._solve(budget, limits, greedy.run):
            budget = max(step.cost for step in self._stairs.steps if step.cost <= budget) - 1

    def _prove_from_below(self) -> None:
        tried = set[int]()
        while untried := set(self._stairs.open_budgets()) - tried:
            budget = min(untried)
            tried.add(budget)
            if not self._solve(budget, self._solver.limits):
                return

    def _solve(self, budget: int, limits: Limits, run: Callable[[InterdictionState], None] | None = None) -> bool:
        """Run the solver's method, or another, at one budget. Return whether it ended before its limits did."""
        stairs = self._stairs
        room_taken = sum(proven.evidence.tree.size for proven in self._proven.values() if proven.evidence.tree)
        state = replace(
            self._solver.new_state(budget),
            oracle=self._oracle,
            limits=limits,
            gap=self._solver.gap,
            dual_bound=stairs.bound(budget),
            paths=self._paths.copy(),
            on_strategy=stairs.add,
            on_progress=partial(self._report, budget),
            proof_room=self._solver.proof_room - room_taken,
        )
        known = stairs.best_within(budget)
        state.try_strategy(NO_ITEMS if known is None else known.chosen)
        finished = self._solver.run(state, run)
        if not state.minimal:
            state.try_strategy(state.minimal_subset(state.incumbent, state.primal_bound))

        stairs.bounds[budget] = state.dual_bound
        self._paths = state.paths
        if state.proof is not None:
            self._proven[budget] = ProvenBound(budget, state.dual_bound, self._solver.evidence(state))
        if budget == stairs.budget:  # what the whole budget cannot make matter, no smaller one can
            self._oracle = state.oracle
        return finished

    def _report(self, budget: int, state: SearchState[Any, Any]) -> None:
        """Pass on what a state at this `budget` has learnt about the whole budget."""
        self._at_whole_budget.update_incumbent(None, self._stairs.steps[-1].length)
        if budget == self._stairs.budget:
            self._at_whole_budget.update_dual_bound(state.dual_bound, branched=state.root_bound != state.dual_bound)

    def _minimal(self) -> Staircase:
        """Return the staircase without items that are not needed. A proven step can only have spare free ones."""
        state = replace(self._solver.new_state(), oracle=self._oracle)
        if not self._stairs.open_budgets() and not len(state.free):
            return self._stairs
        minimal = Staircase(self._stairs.budget)
        minimal.bounds = self._stairs.bounds
        for step in self._stairs.steps:
            chosen = state.minimal_subset(step.chosen, step.length)
            minimal.add(state.cost_of(chosen), step.length, chosen)
        return minimal
