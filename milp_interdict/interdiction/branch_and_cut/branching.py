"""Strong branching on a variable: whether a column is bought, or whether a waypoint is reached.

Where many solutions of the LP are equally good, most branchings gain nothing and only double the tree. So pseudocosts
rank the candidates, and both children of the best ones are solved before one is taken. SCIP's rule `relpscost`
combines the two in a like way, but stops solving once a pseudocost is reliable; here it never is.
"""

import math
from collections.abc import Generator
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from milp_interdict.interdiction.branch_and_cut.cut_loop import CutLoop, SolvedNode
from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.relaxation import Relaxation
from milp_interdict.interdiction.branch_and_cut.waypoints import Waypoints
from milp_interdict.model.arrays import Array, Floats, Mask, ids_of
from milp_interdict.network.oracle import Waypoint

#: A column, or a waypoint.
Variable: TypeAlias = int | Waypoint

_IN_USE = 0.01  # a column with a smaller x is no candidate, unless none has more
_FIRST_GAIN = 0.3  # for a move by one unit, before anything is known


class Branching(NamedTuple):
    """A variable, and the solved children in which it is 0 and 1."""

    variable: Variable
    children: list[SolvedNode]


class _Candidate(NamedTuple):
    variable: Variable
    moves: Floats  # how far each child moves the LP's solution
    estimate: float  # of the score


class _Pseudocosts:
    """The bound that each child of each variable has gained, for a unit by which it moved the LP's solution.

    Arrays have a line for the child with 0, and one for that with 1.
    """

    def __init__(self, unit: Floats) -> None:
        self._unit = unit
        self._gained = np.zeros((2, len(unit)))
        self._moved = np.zeros((2, len(unit)))
        self._all_gained = np.full((2, 1), _FIRST_GAIN)
        self._all_moved = np.ones((2, 1))

    def expected_gains(self, variables: Array, moves: Floats) -> Floats:
        """Return what to expect. The mean of all variables weighs as much as a move by one unit."""
        mean = self._all_gained / self._all_moved
        expected: Floats = moves * (self._gained[:, variables] + mean) / (self._moved[:, variables] + 1)
        return expected

    def update(self, variable: int, moves: Floats, gains: Floats, pruned: Mask) -> None:
        """Record a branching. A `pruned` child was not solved to the end, so it cannot have disappointed."""
        expected = self.expected_gains(np.array([variable]), moves[:, None])[:, 0]
        gained = np.maximum(gains, pruned * expected) / self._unit[variable]
        moved = moves / self._unit[variable]
        self._gained[:, variable] += gained
        self._moved[:, variable] += moved
        self._all_gained[:, 0] += gained
        self._all_moved[:, 0] += moved


class StrongBranching:
    """Chooses the branchings of a tree, and learns from those that it tries."""

    def __init__(self, master: MasterProblem) -> None:
        self._master = master
        self._params = master.state.params.branching
        self._of_columns = _Pseudocosts(master.cost.astype(float))
        self._total_score = 0.0
        self._tried = 0

    def branch(self, lp: Relaxation, cut_loop: CutLoop) -> Generator[int, None, Branching]:
        """Return the best branching of a solved node, yielding the work."""
        with self._master.state.limits.timing("branching"):
            candidates = self._candidates(lp)
        yield lp.work
        best = Branching(candidates[0].variable, [])
        best_score = -math.inf
        for candidate in candidates:
            if best_score >= self._params.optimism * candidate.estimate:
                break
            down = yield from cut_loop.solve(lp.child(candidate.variable, False))
            up = yield from cut_loop.solve(lp.child(candidate.variable, True))
            branching = Branching(candidate.variable, [down, up])
            gaps = np.array([down.lp.budget_gap, up.lp.budget_gap])
            score = self._learn(candidate, lp.budget_gap, gaps)
            if gaps.min() < 0 or self._master.decided:  # with a child pruned, the tree does not grow
                return branching
            if score > best_score:
                best = branching
                best_score = score
        return best

    def levels(self, gap: float) -> float:
        """Return how many branchings it is expected to take to close a budget gap."""
        return gap * self._tried / self._total_score if self._total_score else math.inf

    def _candidates(self, lp: Relaxation) -> list[_Candidate]:
        """Return the candidates to try, the most promising first."""
        levels = self.levels(lp.budget_gap)
        most = self._affordable(levels)
        candidates = []
        if self._params.waypoint_factor and not lp.has_cuts and self._waypoints is not None:
            candidates += self._waypoint_candidates(lp, self._waypoints, most)
        if not (candidates and self._master.is_lifted):  # there a column is worse than its pseudocost makes it seem
            candidates = self._column_candidates(lp, most) + candidates
        candidates.sort(key=lambda candidate: -candidate.estimate)
        if isinstance(candidates[0].variable, Waypoint):  # whose estimates are good enough for a shallow subtree
            most = self._affordable(levels - self._params.shallow_levels)
        return candidates[:most]

    def _affordable(self, levels: float) -> int:
        """Return how many candidates a subtree of so many levels is worth."""
        return int(min(max(self._params.candidates_per_level * levels, 1), self._params.most_candidates))

    def _column_candidates(self, lp: Relaxation, most: int) -> list[_Candidate]:
        used = lp.undecided & (lp.x > _IN_USE)
        columns = ids_of(used if used.any() else lp.undecided)
        moves = np.array([lp.x[columns], 1.001 - lp.x[columns]]) * self._master.cost[columns]
        estimates = self._score(self._of_columns.expected_gains(columns, moves), lp.budget_gap)
        return [_Candidate(int(columns[at]), moves[:, at], estimates[at]) for at in np.argsort(-estimates)[:most]]

    def _waypoint_candidates(self, lp: Relaxation, waypoints: Waypoints, most: int) -> list[_Candidate]:
        nodes, lengths, moves = waypoints.candidates(lp)
        estimates = self._score(self._of_nodes.expected_gains(nodes, moves), lp.budget_gap)
        estimates *= self._params.waypoint_factor
        best = np.argsort(-estimates)[:most]
        return [_Candidate(waypoints.at(nodes[at], lengths[at]), moves[:, at], estimates[at]) for at in best]

    def _learn(self, candidate: _Candidate, gap: float, children_gaps: Floats) -> float:
        """Record how the children of a candidate changed the budget gap, and return its score."""
        gains = (gap - children_gaps).clip(0, self._params.most_gain * gap)
        pruned = children_gaps < 0
        if isinstance(candidate.variable, Waypoint):
            self._of_nodes.update(candidate.variable.node, candidate.moves, gains, pruned)
        else:
            self._of_columns.update(candidate.variable, candidate.moves, gains, pruned)
        score = float(self._score(gains, gap))
        self._total_score += score
        self._tried += 1
        return score

    def _score(self, gains: Floats, gap: float) -> Floats:
        """Return the geometric mean of the two children's gains."""
        score: Floats = np.sqrt((gains + self._params.least_gain * gap).prod(axis=0))
        return score

    @cached_property
    def _waypoints(self) -> Waypoints | None:
        return Waypoints.of(self._master)

    @cached_property
    def _of_nodes(self) -> _Pseudocosts:
        assert self._master.network is not None
        return _Pseudocosts(np.full(self._master.network.nodes, self._master.cost.mean()))
