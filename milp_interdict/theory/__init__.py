"""The paper made executable: its reductions, its decomposition, and a check of every numbered statement."""

from milp_interdict.theory.checking import Finding, check_theorems
from milp_interdict.theory.decomposition import Decomposition, decompose
from milp_interdict.theory.max2sat import Formula, Max2SatReduction, reduce_max2sat
from milp_interdict.theory.node_cover import NodeCoverReduction, reduce_node_cover

__all__ = [
    "Decomposition",
    "Finding",
    "Formula",
    "Max2SatReduction",
    "NodeCoverReduction",
    "check_theorems",
    "decompose",
    "reduce_max2sat",
    "reduce_node_cover",
]
