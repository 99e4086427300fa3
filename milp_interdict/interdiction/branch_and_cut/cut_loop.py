"""Solves the LP of one node, with more rows and cuts for as long as those pay."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from milp_interdict.interdiction.branch_and_cut.cuts import zero_half_cuts
from milp_interdict.interdiction.branch_and_cut.relaxation import Relaxation
from milp_interdict.interdiction.branch_and_cut.row_pool import RowPool
from milp_interdict.interdiction.params import Params, TailingOff
from milp_interdict.interdiction.proof_log import Derivation, DualMultipliers
from milp_interdict.search.limits import Limits

_NO_GAIN = 1e-4  # of the residual budget; ends a loop whose gap creeps towards 0


class SolvedNode(NamedTuple):
    """An LP, and the steps of a proof that prune its node or fix its columns."""

    lp: Relaxation
    steps: list[DualMultipliers]


class CutLoop:
    """What one thread needs to solve nodes."""

    def __init__(self, pool: RowPool, params: Params, limits: Limits) -> None:
        self._pool = pool
        self._params = params.cuts
        self._limits = limits
        self._random = np.random.default_rng(params.seed)

    def solve(self, lp: Relaxation, root_rule: TailingOff | None = None) -> Generator[int, None, SolvedNode]:
        """Yield the work of each round. A root comes with its own rule for tailing off.

        In the end the node is pruned or has a column to branch on, or else the master problem is decided.
        """
        at_root = root_rule is not None
        rule = root_rule or self._params.below_root
        gaps: list[float] = []  # the least so far, after each round
        steps: list[DualMultipliers] = []
        done = False
        while not (done or lp.master.decided):
            self._limits.check()
            with self._limits.timing("lp"):
                lp.iterate()
                if lp.budget_gap >= 0 and lp.spent > lp.residual_budget:  # x overspends, so the duals may soon prune
                    lp.iterate()
            gaps.append(min([lp.budget_gap, *gaps[-1:]]))
            tailed_off = _has_tailed_off(lp, gaps, rule)
            if tailed_off and at_root and self._cuts_would_help(lp):
                lp.allow_cuts()
                gaps = []
                tailed_off = False
            if tailed_off or lp.budget_gap < 0:
                steps += _prove_and_fix(lp)
                done = lp.budget_gap < 0 or (tailed_off and bool(lp.undecided.any()))
            if done:
                self._pool.keep(lp)
            elif at_root or self._pool.supply(lp, 2 * lp.batch) < lp.batch / 2:
                lp.separate()
                if lp.has_cuts and (at_root or len(gaps) == 1):
                    with self._limits.timing("cuts"):
                        self._add_cuts(lp)
            self._limits.statistics.work += lp.work
            yield lp.work
            lp.work = 0
        return SolvedNode(lp, steps)

    def _cuts_would_help(self, lp: Relaxation) -> bool:
        return not lp.has_cuts and lp.master.delays is None and 0 < lp.rows.mean_size < self._params.short_row

    def _add_cuts(self, lp: Relaxation) -> None:
        cuts, sums, work = zero_half_cuts(lp.rows, lp.x, self._params, self._random)
        self._limits.statistics.cuts += len(sums)
        lp.work += work
        derivations = [
            Derivation(halved=[lp.derivations[row] for row in rows.tolist()], lowered=lowered) for rows, lowered in sums
        ]
        lp.add_rows(cuts, derivations)


def _has_tailed_off(lp: Relaxation, gaps: list[float], rule: TailingOff) -> bool:
    rounds = rule.random_rounds if lp.master.separates_at_random else rule.rounds
    gain = gaps[-1 - rounds] - gaps[-1] if len(gaps) > rounds else np.inf
    least = max(gaps[-1], 0)  # an estimate may have been negative, and then failed its proof
    part = rule.part * (lp.master.state.params.lifting.tailing_off if lp.master.is_lifted else 1)
    return gain <= part * least + _NO_GAIN * lp.residual_budget


def _prove_and_fix(lp: Relaxation) -> list[DualMultipliers]:
    """Return the step that the proof needs, if the LP is pruned or fixes a column."""
    undecided = np.count_nonzero(lp.undecided)
    weights, exponent = lp.prove_and_fix()
    pruned = lp.budget_gap < 0
    fixed_some = np.count_nonzero(lp.undecided) < undecided
    if not lp.master.state.proof_room or not (pruned or fixed_some):
        return []
    rows = np.flatnonzero(weights)
    derivations = [lp.derivations[row] for row in rows.tolist()]
    return [DualMultipliers("close" if pruned else "fix", derivations, weights[rows], exponent)]
