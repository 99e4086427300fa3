"""Method `greedy`: the heuristics of `cover` by themselves. It is optimal only where a quick bound says so."""

from milp_interdict.methods.bounds import open_quickly
from milp_interdict.methods.contest import Contest
from milp_interdict.methods.cover.climbing import climb

_PATIENCE = 10


def run(contest: Contest) -> None:
    """Raise the contest's length until local search gives up."""
    open_quickly(contest)
    climb(contest, _PATIENCE)
