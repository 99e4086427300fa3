"""Branch and cut on a corridor: find an affordable cover or prove that there is none."""

import threading
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from milp_interdict.methods.cover.corridor import Corridor
from milp_interdict.methods.cover.odd_cuts import odd_cuts
from milp_interdict.methods.cover.relaxation import Relaxation
from milp_interdict.methods.watch import Watch
from milp_interdict.model.arrays import Mask

_NEW_ROUTES = 40
_NEW_CUTS = 100
_ROOT_CUT_ROUNDS = 20
_SHORT_ROW = 5  # zero-half cuts pay where rows are shorter; from long ones they only make the LP dense
_MOST_ROUNDS = 1000  # branching always makes progress, even if the LP solver does not
_WORTHWHILE = 0.03  # the part of the slack that a few rounds of rows must close for more to follow


class _Node(NamedTuple):
    """The covers with the `bought` columns and only `allowed` ones, and the branch that led here."""

    bought: Mask
    allowed: Mask
    column: int = -1
    step: float = 0.0  # how far the branch moved that column
    slack_before: float = 0.0


class Tree:
    """The open nodes of a depth-first search, which several threads may explore, each with its own LP."""

    def __init__(self, corridor: Corridor) -> None:
        self.corridor = corridor
        self.explored = 0
        self._open = [_Node(np.zeros(corridor.columns, bool), np.ones(corridor.columns, bool))]
        self._unfinished = 1
        self._changed = threading.Condition()
        self._gain, self._trials = np.zeros((2, 2, corridor.columns))  # by direction and column
        self._cuts_pay = False

    def steps(self, watch: Watch) -> Generator[int, None, None]:
        """Explore until the corridor is decided, yielding this thread's effort so far after each LP."""
        corridor, contest = self.corridor, self.corridor.contest
        relaxation, random = Relaxation(corridor, watch), np.random.default_rng(0)
        own: list[_Node] = []
        try:
            while not corridor.decided:
                watch.check()
                if (node := self._take(own)) is None:
                    continue
                affordable = corridor.cost <= contest.budget - corridor.cost[node.bought].sum()
                relaxation.restrict(node.bought, node.bought | (node.allowed & affordable))
                alive = yield from self._tighten(relaxation, random, at_root=node.column < 0)
                self._learn(node, relaxation.slack)
                if not alive and node.column < 0 and (packing := relaxation.packing()):
                    contest.cap_by(packing)
                elif not (alive and corridor.offer(relaxation.x > 0.499)):
                    self._finish(self._children(relaxation) if alive else [], own)
        finally:
            contest.routes = relaxation.binding_routes() or contest.routes

    def _take(self, own: list[_Node]) -> _Node | None:
        """Return this thread's newest open node, for which its LP is warm, or else the oldest of any thread."""
        with self._changed:
            while own:
                node = own.pop()
                for position in range(len(self._open) - 1, -1, -1):
                    if self._open[position] is node:
                        return self._open.pop(position)
            if not self._open:
                self._changed.wait(0.02)
            return self._open.pop(0) if self._open else None

    def _finish(self, children: list[_Node], own: list[_Node]) -> None:
        with self._changed:
            self._open += children
            own += children
            self._unfinished += len(children) - 1
            self.explored += 1
            if not self._unfinished and not self.corridor.decided:
                self.corridor.contest.cap(self.corridor.limit)
            self._changed.notify_all()

    def _tighten(
        self, relaxation: Relaxation, random: np.random.Generator, *, at_root: bool
    ) -> Generator[int, None, bool]:
        """Add routes, then cuts, while that pays. Return whether the node may still hold a cover."""
        patience, cut_rounds = (15, _ROOT_CUT_ROUNDS) if at_root else (3, 1)
        slacks: list[float] = []
        before_cuts: list[float] = []
        for _ in range(_MOST_ROUNDS):
            if not relaxation.solve():
                return False
            relaxation.work += 300 * self.corridor.size  # for the pricing that follows
            yield relaxation.work
            slacks.append(relaxation.slack)
            if (np.minimum(relaxation.x, 1 - relaxation.x) < 1e-6).all():
                routes = self.corridor.unblocked(relaxation.x > 0.5, self._batch(relaxation))
                if not routes:
                    break
            elif _stalled(slacks, 3 if before_cuts else patience):
                routes = []
            else:
                routes = self.corridor.uncovered(relaxation.x, self._batch(relaxation))
                if not routes and at_root and not before_cuts:
                    routes = self.corridor.uncovered(relaxation.x, self._batch(relaxation), creep=1e-3)
            if routes:
                relaxation.add_routes(routes)
                continue
            before_cuts.append(relaxation.slack)
            if at_root and len(before_cuts) == 1:
                self._cuts_pay = bool(relaxation.rows.sizes.mean() < _SHORT_ROW)
            if not self._cuts_pay or len(before_cuts) > cut_rounds or _stalled(before_cuts, 3):
                break
            cuts = odd_cuts(relaxation.rows, relaxation.x, _NEW_CUTS, random)
            if not len(cuts.least):
                break
            relaxation.add_cuts(cuts)
            slacks = []
        return True

    @staticmethod
    def _batch(relaxation: Relaxation) -> int:
        return _NEW_ROUTES + int(np.count_nonzero(relaxation.x)) // 2

    def _learn(self, node: _Node, slack: float) -> None:
        """Record how much bound the node's branch gained for each unit that it moved its column."""
        if node.column >= 0:
            direction = int(node.bought[node.column])
            gain = node.slack_before - max(slack, -0.3 * node.slack_before)
            self._gain[direction, node.column] += max(gain, 0) / max(node.step, 1e-3)
            self._trials[direction, node.column] += 1

    def _children(self, relaxation: Relaxation) -> list[_Node]:
        """Split on the column that promises most in both directions; the child that buys it comes last."""
        bought, x, cost = relaxation.bought, relaxation.x, self.corridor.cost
        allowed = bought | (relaxation.allowed & (relaxation.reduced <= relaxation.slack))
        undecided = allowed & ~bought
        if not undecided.any():
            self.corridor.offer(bought)
            return []
        typical = ((self._gain / cost).sum(axis=1) + 0.3) / (self._trials.sum(axis=1) + 1)
        down, up = (self._gain + 0.5 * typical[:, None] * cost) / (self._trials + 0.5)
        column = int(np.argmax(np.where(undecided, down * x * up * (1.001 - x), -1)))
        only = np.arange(len(x)) == column
        return [
            _Node(bought, allowed & ~only, column, x[column], relaxation.slack),
            _Node(bought | only, allowed, column, 1 - x[column], relaxation.slack),
        ]


def _stalled(slacks: list[float], rounds: int) -> bool:
    return len(slacks) > rounds and slacks[-1 - rounds] - slacks[-1] < _WORTHWHILE * slacks[-1]
