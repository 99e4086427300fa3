"""The main loop of method `cover`: which thresholds are tried, and how the work is shared among them.

Most work goes to the incumbent's own length, where a cover is a better strategy and a finished tree ends the search.
Side tasks try higher thresholds, which move the incumbent or the dual bound a long way at once.
"""

from concurrent.futures import Future
from contextlib import ExitStack

import numpy as np

from milp_interdict.interdiction.branch_and_cut.heuristics.primal_loop import Heuristic, heuristic_for, primal_loop
from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.relaxation import Relaxation
from milp_interdict.interdiction.branch_and_cut.tree import BranchAndCutTree
from milp_interdict.interdiction.branch_and_cut.workers import exploring
from milp_interdict.interdiction.initial_bounds import apply_initial_bounds
from milp_interdict.interdiction.state import InterdictionState
from milp_interdict.model.arrays import INF
from milp_interdict.search.work import WORK_OF_WAITING, SideTask, Task


def run(state: InterdictionState) -> None:
    """Move the state's two bounds until they meet, or are within its gap."""
    apply_initial_bounds(state)
    if state.finished:
        return
    params = state.params.threshold
    higher = HigherThresholds(state)
    while not state.finished:
        state.limits.check()
        heuristic = primal_loop(state, params.heuristic_effort)
        if heuristic is None:
            return
        tree = BranchAndCutTree(heuristic.master)
        work = _decide(heuristic, tree, higher)
        if work > params.cheap_step and not state.finished:
            higher.raise_incumbent(tree)


def _decide(heuristic: Heuristic, tree: BranchAndCutTree, higher: "HigherThresholds") -> int:
    """Decide the tree's master problem, with any further threads in the tree. Return this thread's work."""
    state = tree.master.state
    total = heuristic.work
    threads: list[Future[None]] = []
    with ExitStack() as stack:
        for work in _take_turns(heuristic, tree):
            if state.threads > 1 and not threads and tree.explored and total >= state.params.parallel.delay:
                threads = stack.enter_context(exploring(tree))
            if tree.master.decided or state.finished or any(thread.done() for thread in threads):
                break
            total += work
            higher.keep_pace(work, _side_weight(tree))
    return total


def _take_turns(heuristic: Heuristic, tree: BranchAndCutTree) -> Task:
    """Let the heuristic look for a cover while the tree closes in, until their master problem is decided."""
    master = tree.master
    params = master.state.params
    head_start = heuristic.work
    tree_work = 0.0
    at_root = True
    for rounds, work in enumerate(tree.steps(master.state.limits), 1):
        is_slow = tree.explored or (tree.root.has_cuts and tree_work > params.local_search.quick_cuts)
        tree_work += work * _side_weight(tree) * (_heuristic_bonus(tree.root) if is_slow else 1)
        if at_root and (tree.explored or master.decided or rounds == params.diving.root_rounds):
            at_root = not tree.explored
            heuristic.follow(tree.root)
        before = heuristic.work
        with master.state.limits.timing("heuristics"):
            heuristic.advance(head_start + heuristic.share(tree_work))
        master.state.limits.statistics.work += heuristic.work - before
        yield work + heuristic.work - before


def _side_weight(tree: BranchAndCutTree) -> float:
    """Return how much of the tree's work earns work beside it: all at first, and little once its end is in sight."""
    params = tree.master.state.params.threshold
    return max(1 - tree.progress / params.end_in_sight, params.least_side_weight)


def _heuristic_bonus(root: Relaxation) -> float:
    """Return from 1 to 16, the more the wider the root's gap: then there is a cover, or else no end to the tree.

    A tree with cuts gets 4 at least, since its nodes are too dear for it to come across a cover.
    """
    cost = root.master.cost
    mean_purchase = ((root.x * cost).sum() + cost.min(initial=1)) / (root.x.sum() + 1)
    depth = root.budget_gap / mean_purchase / root.master.state.params.local_search.deep_gap
    return float(np.clip(depth, 1 + root.has_cuts, 4) ** 2)


class HigherThresholds:
    """The side tasks that try thresholds between the primal and the dual bound.

    One solves roots alone, so that a search that is stopped early has a bound near the LP's. Another seeks better
    strategies by short attempts, until only thresholds are left that those cannot decide. A third lowers the bound by
    whole trees. If the user allows a gap, a fourth goes straight for the bound that would be enough.
    """

    def __init__(self, state: InterdictionState) -> None:
        self._state = state
        self._params = params = state.params.threshold
        self._shortest = state.oracle.length_without(state.blocked(state.free))
        self._undecided: list[int] = []  # thresholds at which a short attempt gave up
        self._stride = 0
        self._attempt: Task = iter(())  # the short attempt under way
        self._sufficient = SideTask(self._prove_sufficient_bound(), params.gap_share)
        self._roots = SideTask(self._root_bound_search(), params.root_bound_share, params.side_delay)
        self._attempts = SideTask(self._bisect(), params.bisection_share, params.side_delay)
        self._descent = SideTask(self._descend(), params.most_share, params.side_delay)

    def keep_pace(self, main_work: float, weight: float) -> None:
        """Give the tasks the turns that so much work on the incumbent's threshold entitles to, at a `_side_weight`."""
        self._sufficient.keep_pace(main_work)
        if self._state.finished:
            return
        for task in (self._roots, self._attempts, self._descent):
            task.keep_pace(weight * main_work)

    def raise_incumbent(self, beaten: BranchAndCutTree) -> None:
        """Bisect for as long as that raises the incumbent, which this tree has just shown to be too low."""
        self._widen_stride(beaten)
        length = -1
        while length < self._state.primal_bound and not self._state.finished:
            threshold = self._next_threshold()
            length = self._state.primal_bound
            if threshold <= length:
                return
            self._finish(self._attempt)
            if threshold == self._next_threshold():
                self._finish(self._short_attempt(threshold))

    def _finish(self, attempt: Task) -> None:
        for work in attempt:
            self._roots.keep_pace(work)

    def _prove_sufficient_bound(self) -> Task:
        state = self._state
        while state.gap.share and not state.finished:
            threshold = state.sufficient_bound
            if threshold == state.primal_bound:  # too short yet for the share to make a tick
                yield WORK_OF_WAITING
                continue
            for work in BranchAndCutTree(MasterProblem(state, threshold)).steps(state.limits):
                yield work
                if state.sufficient_bound > threshold:
                    break

    def _root_bound_search(self) -> Task:
        """Treble the threshold's distance from the shortest path until a quick root refutes it, then bisect."""
        state = self._state
        low = 0
        size = 0
        while True:
            high = state.dual_bound
            low = max(low, state.primal_bound)
            if high - low <= max(1, (high - self._shortest) // self._params.root_bound_precision):
                return
            trebling = max(2 * (low - self._shortest), 1)
            master = MasterProblem(state, low + min(trebling, (high - low) // 2))
            if high == INF and master.size == size:  # no more arcs have come in, so the trebling may never end
                master = MasterProblem(state, INF - 1)
            size = master.size
            tree = BranchAndCutTree(master, state.params.cuts.for_root_bound)
            yield 100 * size
            for work in tree.steps(state.limits):
                if tree.explored:
                    break
                yield work
            if state.dual_bound > master.threshold:
                low = master.threshold

    def _bisect(self) -> Task:
        while not self._state.solved:
            threshold = self._next_threshold()
            if threshold > self._state.primal_bound:
                self._attempt = self._short_attempt(threshold)
                yield from self._while_open(self._attempt)
            else:
                self._attempts.postpone()
                yield 0

    def _descend(self) -> Task:
        """Lower the dual bound by whole trees. They grow exponentially, so a stride that costs too much is halved."""
        state = self._state
        params = self._params
        part = params.descent_stride
        allowed = params.descent_work
        while not state.solved:
            gap = state.dual_bound - state.primal_bound
            if gap <= 1 or state.dual_bound == INF:
                self._descent.postpone()
                yield 0
                continue
            stride = max(int(part * gap), 1)
            tree = BranchAndCutTree(MasterProblem(state, state.dual_bound - stride))
            spent = 0
            for work in self._while_open(tree.steps(state.limits)):
                self._descent.share = self._descending_share()
                yield work
                spent += work
                if spent > allowed * max(2 * tree.progress, params.descent_trial) and stride > 1:
                    part /= 2
                    allowed *= 2
                    break
            else:
                allowed = max(allowed, params.descent_growth * spent)

    def _while_open(self, task: Task) -> Task:
        while not self._state.solved and (work := next(task, None)) is not None:
            yield work

    def _descending_share(self) -> float:
        params = self._params
        relative_gap = 1 - self._state.primal_bound / max(self._state.dual_bound, 1)
        return min(params.least_share + (relative_gap / params.wide_gap) ** 2, params.most_share)

    def _short_attempt(self, threshold: int) -> Task:
        """Solve the root, then search for a cover: the longer, the more of the budget the LP leaves."""
        state = self._state
        master = MasterProblem(state, threshold)
        tree = BranchAndCutTree(master)
        spent = 0
        spent_at_root = 0
        for work in _take_turns(heuristic_for(master), tree):
            yield work
            spent += work
            if not tree.explored:
                spent_at_root += work
            for_gap = self._params.attempt_per_gap * max(tree.root.budget_gap, 0) / (state.budget + 1)
            if spent > spent_at_root * (self._params.attempt_base + for_gap):
                self._undecided.append(threshold)
                break
        self._stride *= 2 if state.primal_bound > threshold else 3
        self._widen_stride(tree)
        state.reduce_graph()

    def _widen_stride(self, tree: BranchAndCutTree) -> None:
        """Go a part of the way to where the LP would use up the budget, if its cost rose in proportion."""
        if tree.explored:
            unspent = max(tree.root.budget_gap, 0)
            growth = min(unspent / max(self._state.budget - unspent, 1), 2)
            room = growth * (tree.master.threshold - self._shortest)
            self._stride = max(self._stride, int(self._params.boldness * room))

    def _next_threshold(self) -> int:
        """Return one below all that are undecided, or else the primal bound."""
        low = self._state.primal_bound
        dual = self._state.dual_bound
        high = min((threshold for threshold in self._undecided if low < threshold < dual), default=dual)
        precision = (dual - low) // self._params.bisection_precision if dual < INF else 0
        if high - low <= max(1, precision):
            return low
        # A low threshold has a small graph and is quick to decide, so they rise in growing strides.
        self._stride = max(self._stride, (low - self._shortest) // 8, 1)
        return low + min(self._stride, (high - low) // 2)
