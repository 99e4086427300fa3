"""The branch-and-cut tree of a master problem: it finds an affordable cover, or proves that there is none."""

import threading
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from milp_interdict.interdiction.branch_and_cut.branching import StrongBranching, Variable
from milp_interdict.interdiction.branch_and_cut.cut_loop import CutLoop, SolvedNode
from milp_interdict.interdiction.branch_and_cut.lifted import LiftedRelaxation
from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.relaxation import Relaxation
from milp_interdict.interdiction.branch_and_cut.row_pool import RowPool
from milp_interdict.interdiction.params import TailingOff
from milp_interdict.interdiction.proof_log import DualMultipliers
from milp_interdict.network.oracle import Waypoint
from milp_interdict.search.limits import Limits
from milp_interdict.search.work import finish

_WAIT = 0.02  # seconds for which a thread waits for a node
_WORK_OF_WAIT = 20_000_000


class Node(NamedTuple):
    """An open node."""

    lp: Relaxation  # solved, unless it is the root's and nothing is explored yet
    number: int  # in the proof
    part: float  # of the whole tree, that is expected to lie below it


class Subtree(NamedTuple):
    """What was explored below a node, which is its node 0. Each branching adds the next two numbers.

    Attributes
    ----------
    branchings
        The node, the variable, and for each child its steps of the proof.
    """

    branchings: list[tuple[int, Variable, list[list[DualMultipliers]]]]
    open: list[Node]


class BranchAndCutTree:
    """The open nodes of a depth-first search, which several threads may explore.

    Attributes
    ----------
    explored
        How many steps are finished: the first solves the root, and each other one branches.
    progress
        An estimate of the part of the tree that is done, from 0 to 1.
    idle_threads
        How many are waiting for a node.
    """

    def __init__(self, master: MasterProblem, root_rule: TailingOff | None = None) -> None:
        """`root_rule` stands in for the usual end of the root's cut loop."""
        self.master = master
        self.root = LiftedRelaxation(master) if master.is_lifted else Relaxation(master)
        self.explored = 0
        self.progress = 0.0
        self.idle_threads = 0
        self._root_rule = root_rule or master.state.params.cuts.at_root
        self._branching = StrongBranching(master)
        self._pool = RowPool(master)
        self._proof = master.new_proof_log()
        self._open = [Node(self.root, 0, 1)]
        self._unfinished = 1  # the open nodes, and those that a thread is working on
        self._changed = threading.Condition()

    def steps(self, limits: Limits) -> Generator[int, None, None]:
        """Explore until the master problem is decided, yielding the work. Each thread runs its own `steps`."""
        cut_loop = self.new_cut_loop(limits)
        own: list[Node] = []
        while not self.master.decided:
            limits.check()
            node = self.take(own)
            if self.master.decided:  # by another thread, which may have left this node's LP half solved
                return
            if node is None:
                yield _WORK_OF_WAIT  # or the heuristic would starve while another thread follows a single branch
            elif not self.explored:
                root = yield from cut_loop.solve(node.lp, self._root_rule)
                self._finish(node, [node.number], [root], own)
                yield 0  # whoever only wants the root stops here
            else:
                variable, children = yield from self._branching.branch(node.lp, cut_loop)
                self._finish(node, self._branch(node.number, variable), children, own)

    def new_cut_loop(self, limits: Limits) -> CutLoop:
        """Return one for a thread of this tree."""
        return CutLoop(self._pool, self.master.state.params, limits)

    def subtree(self, lp: Relaxation, cut_loop: CutLoop, should_stop: Callable[[], bool]) -> Subtree | None:
        """Explore below a solved node, without recording anything. Return None if that decides the master problem."""
        subtree = Subtree([], [Node(lp, 0, 1)])
        while subtree.open and not (subtree.branchings and should_stop()):
            node = subtree.open.pop()
            variable, children = finish(self._branching.branch(node.lp, cut_loop))
            if self.master.decided:
                return None
            subtree.branchings.append((node.number, variable, [child.steps for child in children]))
            last = 2 * len(subtree.branchings)
            subtree.open.extend(self._open_children(node, [last - 1, last], children))
        return subtree

    def graft(self, node: Node, subtree: Subtree) -> None:
        """Record a subtree, and put its open nodes in the place of the one that was taken."""
        numbers = [node.number]
        for parent, variable, of_children in subtree.branchings:
            numbers += self._branch(numbers[parent], variable)
            for number, steps in zip(numbers[-2:], of_children, strict=True):
                self._record(number, steps)
        self._replace(node, [Node(lp, numbers[number], part * node.part) for lp, number, part in subtree.open])

    def put_back(self, node: Node) -> None:
        """Reopen a node that was taken."""
        self._replace(node, [node])

    def take(self, own: list[Node]) -> Node | None:
        """Return this thread's newest open node, or else the oldest of any thread."""
        with self._changed:
            while own:
                node = own.pop()
                for position in reversed(range(len(self._open))):
                    if self._open[position] is node:
                        return self._open.pop(position)
            if not self._open:
                self.idle_threads += 1
                self._changed.wait(_WAIT)
                self.idle_threads -= 1
            return self._open.pop(0) if self._open else None

    def _finish(self, taken: Node, numbers: Sequence[int], solved: list[SolvedNode], own: list[Node]) -> None:
        """Put those of these nodes that are not pruned in the place of the one that was taken."""
        for number, (_, steps) in zip(numbers, solved, strict=True):
            self._record(number, steps)
        children = self._open_children(taken, numbers, solved)
        own += children
        self._replace(taken, children)

    def _open_children(self, parent: Node, numbers: Sequence[int], solved: list[SolvedNode]) -> list[Node]:
        """Return those that are not pruned, sharing the parent's part as if each expected level doubled a subtree.

        The last is explored first, and is the likelier way to a cover: a purchase, or else the wider budget gap.
        """
        gaps = [max(lp.budget_gap, 0) for lp, _ in solved]
        sizes = [0.5 ** self._branching.levels(max(gaps) - gap) if gap < max(gaps) else 1 for gap in gaps]
        children = [
            Node(lp, number, parent.part * size / sum(sizes))
            for (lp, _), number, size in zip(solved, numbers, sizes, strict=True)
            if lp.budget_gap >= 0
        ]
        if children and len(children[0].lp.assumed) > len(parent.lp.assumed):
            children.sort(key=lambda child: child.part)
        return children

    def _branch(self, number: int, variable: Variable) -> tuple[int, int]:
        statistics = self.master.state.limits.statistics
        statistics.branchings += 1
        statistics.waypoint_branchings += isinstance(variable, Waypoint)
        return self._proof.branch(number, variable)

    def _record(self, number: int, steps: list[DualMultipliers]) -> None:
        self.master.state.limits.statistics.nodes += 1
        for step in steps:
            self._proof.add(number, step)

    def _replace(self, taken: Node, nodes: list[Node]) -> None:
        with self._changed:
            self._open += nodes
            self._unfinished += len(nodes) - 1
            self.explored += 1
            self.progress += taken.part - sum(node.part for node in nodes)
            if not self._unfinished and not self.master.decided:
                self.master.declare_infeasible(self._proof, branched=self.explored > 1)
            self._changed.notify_all()
