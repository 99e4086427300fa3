"""The structure of an extension-parallel graph (Lemma 15)."""

from collections.abc import Hashable
from functools import cached_property

from milp_interdict.methods.extension_parallel import decomposition
from milp_interdict.methods.paper.algorithms import TreeNode, decomposition_tree
from milp_interdict.model.errors import InputError
from milp_interdict.model.graph import Graph


class Decomposition:
    """How an extension-parallel graph is composed; made by `decompose`.

    Attributes
    ----------
    tree
        The decomposition tree as a list, children first and the root last. A node is ``("arc", id, -1)``,
        or ``("S", left, right)`` or ``("P", left, right)`` with positions in the list.
    representatives
        The set R̄ as arc ids: every path has exactly one of them, and each lies on exactly one path.
    """

    def __init__(self, root: decomposition.Branch) -> None:
        self._branches = list(root.descendants())
        self._chain_of = {b.before[0]: position for position, (b, _) in enumerate(self._branches) if not b.parts}
        self.representatives = sorted(self._chain_of)

    @cached_property
    def tree(self) -> list[TreeNode]:
        return decomposition_tree(self._branches[0][0])

    def path(self, representative: int) -> list[int]:
        """Return P_r, the one path through this arc of R̄, as arc ids."""
        if representative not in self._chain_of:
            raise InputError(f"arc {representative} is not one of the representatives")
        outward, position = [], self._chain_of[representative]
        while position >= 0:
            branch, position = self._branches[position]
            outward.append(branch)
        return [arc for b in reversed(outward) for arc in b.before] + [arc for b in outward for arc in b.after]


def decompose(graph: Graph, source: Hashable, target: Hashable) -> Decomposition | None:
    """Return the decomposition of a graph that is extension-parallel between these nodes, else None."""
    root = decomposition.decompose(graph, graph.locate(source, "source")[0], graph.locate(target, "target")[0])
    return None if root is None else Decomposition(root)
