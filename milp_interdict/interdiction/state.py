"""The state that every method works on: one problem at one budget, with its incumbent and dual bound."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np

from milp_interdict.interdiction.params import Params
from milp_interdict.interdiction.proof_log import ProofLog
from milp_interdict.model.arrays import INF, Ids, Mask, Ticks, ids_of
from milp_interdict.model.problem import Knapsack, Problem
from milp_interdict.network.oracle import Path, PathOracle
from milp_interdict.search.backends.choice import Backend
from milp_interdict.search.state import SearchState

#: Paths with weights, in cost ticks, that fit every item's cost and add up to more than the budget.
#: An empty packing stands for one that is too large to keep.
Packing: TypeAlias = list[tuple[Path, int]] | list[tuple[Path, Fraction]]

NO_ITEMS: Ids = np.zeros(0, np.int32)


@dataclass(eq=False, kw_only=True)
class InterdictionState(SearchState[Ids, Packing | ProofLog]):
    """A strategy is a set of items, and its value the length of the shortest path that it leaves.

    Strategies enter through `try_strategy`, which checks their cost and recomputes their length in integers.

    Attributes
    ----------
    dual_bound
        Whoever only asks for a given length starts it there: no strategy needs to be longer.
    oracle
        Has every path that is shorter than the dual bound; it shrinks as the bound falls.
    minimal
        Whether the incumbent is known to need each of its items.
    backend
        The solver of method `milp`.
    proof_room
        How many numbers a proof log may take; with 0, none is kept.
    paths
        Paths that earlier master problems found binding, which seed later ones.
    on_strategy
        Hears the cost, length and items of every affordable strategy that is tried.
    """

    problem: Problem
    oracle: PathOracle
    knapsack: Knapsack
    params: Params = field(default_factory=Params)
    backend: Backend = field(default_factory=Backend)
    threads: int = 1
    incumbent: Ids = field(default_factory=lambda: NO_ITEMS)
    primal_bound: int = -1
    dual_bound: int = INF
    minimal: bool = True
    proof_room: float = 0
    paths: list[Path] = field(default_factory=list)
    on_strategy: Callable[[int, int, Ids], None] | None = None

    @property
    def budget(self) -> int:
        return self.knapsack.budget

    @cached_property
    def cost(self) -> Ticks:
        """Item costs, with the spare last entry that oracles expect."""
        return np.append(self.knapsack.cost, INF)

    @cached_property
    def free(self) -> Ids:
        """The items that cost nothing, which every strategy is taken to include."""
        return ids_of(self.knapsack.cost == 0)

    @cached_property
    def connection_delay(self) -> Ticks:
        """What interdiction adds to each connection's arc."""
        assert self.problem.graph.delay is not None
        return self.problem.graph.delay[self.oracle.connections.arc]

    @cached_property
    def undelayed_connection(self) -> Ids:
        """For each connection, the one that is the same arc without its delay."""
        connections = self.oracle.connections
        of_arc = np.zeros(len(self.problem.graph), np.int32)
        of_arc[connections.arc[~connections.slow]] = ids_of(~connections.slow)
        return of_arc[connections.arc]

    @cached_property
    def in_core(self) -> Mask:
        """Which connections have been on a path that separation found in a large network."""
        return np.zeros(len(self.oracle.connections), bool)

    def cost_of(self, items: Ids) -> int:
        """Return what these items cost together."""
        costs = self.knapsack.cost[items]
        return INF if (costs == INF).any() else int(costs.sum())

    def blocked(self, items: Ids) -> Mask:
        """Return the mask of these items and the free ones."""
        blocked = self.problem.items.mask(items)
        blocked[self.free] = True
        return blocked

    def try_strategy(self, items: Ids, *, minimal: bool = False) -> int:
        """Make these items the incumbent if they are affordable and the best so far. Return their length, or -1.

        `minimal` promises that each of them is needed for that length.
        """
        cost = self.cost_of(items)
        if cost > self.budget:
            return -1
        length = min(self.oracle.length_without(self.blocked(items)), self.dual_bound)
        with self._lock:
            if self.on_strategy is not None:
                self.on_strategy(cost, length, items)
            if self.update_incumbent(items, length):
                self.minimal = (minimal or not len(items)) and not len(self.free)
        return length

    def bound_by_paths(self, packing: Packing) -> None:
        """Record the bound that a packing proves: no affordable strategy blocks all of its paths."""
        self.update_dual_bound(max(path.length for path, _ in packing), packing)

    def reduce_graph(self) -> None:
        """Drop the arcs that lie on no path within the dual bound."""
        self.oracle = self.oracle.within(self.dual_bound)

    def minimal_subset(self, items: Ids, length: int) -> Ids:
        """Return a minimal part of these items and the free ones that still reaches `length`."""
        items = np.union1d(items, self.free)
        dearest_first = items[np.argsort(-self.knapsack.cost[items], kind="stable")]
        return np.sort(self.oracle.minimal_subset(dearest_first, self.blocked(items), length))
