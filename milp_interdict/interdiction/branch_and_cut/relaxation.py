"""The covering LP of a node, with bounds that hold however roughly it is solved.

By weak duality any y ≥ 0 gives a bound. So the duals are rounded to integers and the bound is recomputed from those,
with an allowance for the floats' error. No tolerance of an LP solver can then prune a cover.
"""

import math
from copy import copy
from itertools import compress
from typing import Self

import numpy as np

from milp_interdict.interdiction.branch_and_cut.first_order import ascend
from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.rows import Rows
from milp_interdict.interdiction.branch_and_cut.simplex import BASIC, Basis, pivot
from milp_interdict.interdiction.proof_log import Derivation
from milp_interdict.model.arrays import Floats, Ids, Ints, Mask, ids_of
from milp_interdict.network.oracle import Assumptions, FoundPaths, Path, Waypoint

_CALL_WORK = 150_000
_NEARLY_WHOLE = 0.2  # an x that is this far from one half in every column is worth rounding
_MOST_SCALE = 2.0  # of the duals, where no overloaded column limits it
_LEAST_EXPONENT = -100
_CONVERGED = 1e-3  # of the residual budget


class Relaxation:
    """Minimise the cost of a fractional cover, given that some columns are bought and some are not allowed.

    Attributes
    ----------
    rows, derivations
        The rows so far, and why each holds.
    x, y
        The primal and the dual solution; y is for rows scaled to the right side 1.
    bought, undecided
        The columns that are fixed at 1, and those that are not fixed.
    residual_budget
        What the bought columns leave of the budget.
    budget_gap
        The budget minus a lower bound on any such cover's cost; if negative, the node is pruned. It is an estimate
        until `prove_and_fix` is called.
    spent
        What `x` spends on undecided columns.
    assumed
        Which waypoints are reached; the rows of paths since or until one rest on that.
    has_cuts
        Whether the cut loop adds zero-half cuts to it.
    work
        The work that nobody has accounted for yet.
    """

    _sum_bits = 40  # of the sum of the weights in a proof, so that loads add up exactly

    def __init__(self, master: MasterProblem) -> None:
        self.master = master
        self.rows = master.rows([])
        self.derivations: list[Derivation] = []
        self.x = np.zeros(master.columns)
        self.y = np.zeros(0)
        self.budget_gap = float(master.state.budget)
        self.spent = 0.0
        self.assumed: Assumptions = {}
        self.has_cuts = False
        self.work = 0
        self._params = master.state.params.lp
        self._cost = master.cost.astype(float)
        self._idle_rounds = np.zeros(0, np.int64)  # by row, since it last had a dual
        self._basis = Basis(np.zeros(master.columns, np.int8), np.zeros(0, np.int8))
        self._dual_scale = 1.0
        self._solves = master.state.params.seed  # seeds the order of the rows
        self._fix(np.zeros(master.columns, bool), np.ones(master.columns, bool))
        self._add_paths(self._first_paths())

    def allow_cuts(self) -> None:
        """Take cuts from now on, and the known paths that x only just blocks, which cuts are made of."""
        self.has_cuts = True
        present = {id(row.path) for row in self.derivations}
        paths = [path for path in self.master.known_paths() if id(path) not in present]
        self._add_paths(list(compress(paths, self._are_tight(self.master.rows(paths)))))

    def restricted(self, bought: Mask, allowed: Mask) -> Self:
        """Return a copy with other columns fixed, which starts from this one's solution."""
        other = copy(self)
        other.y = self.y.copy()
        other.work = 0
        other._fix(bought, allowed)
        return other

    def child(self, variable: int | Waypoint, value: bool) -> Self:
        """Return a copy in which a column is bought, or a waypoint is reached, or else not."""
        if isinstance(variable, Waypoint):
            child = self.restricted(self.bought, self.undecided)
            child.assumed = {**self.assumed, variable: value}
            child.separate()
            return child
        column = np.arange(len(self.x)) == variable
        return self.restricted(self.bought | (column & value), self.undecided & ~column)

    @property
    def batch(self) -> int:
        """How many rows to add at a time."""
        return self._params.base_batch + int(np.count_nonzero(self.x)) // self._params.columns_per_row

    def separate(self) -> None:
        """Add the rows of paths that x leaves open. If it is nearly whole and leaves none, try it as a cover."""
        master = self.master
        with master.state.limits.timing("separation"):
            found, divisor = self._violated_paths()
        paths = found.paths
        self.work += found.work + _CALL_WORK
        if not paths and (np.abs(self.x - 0.5) > _NEARLY_WHOLE).all():
            rounded = self.x > 0.5
            path = master.shortest_path(rounded)
            divisor = 0
            self.work += master.search_work
            if path.length <= master.threshold:
                paths = [path]
            else:
                master.try_cover(rounded)
        master.state.limits.statistics.rows += len(paths)
        self._add_paths(paths, divisor)

    def add_rows(self, rows: Rows, derivations: list[Derivation]) -> None:
        """Add rows that hold for every whole cover."""
        count = len(derivations)
        self.rows = self.rows.joined(rows)
        self.derivations = self.derivations + derivations  # a new list, as copies share the old one
        self.y = np.concatenate([self.y, np.zeros(count)])
        self._idle_rounds = np.concatenate([self._idle_rounds, np.zeros(count, np.int64)])
        self._basis = Basis(self._basis.columns, np.concatenate([self._basis.rows, np.full(count, BASIC, np.int8)]))

    def activity(self, rows: Rows, which: Ids) -> Floats:
        """Return the left side that the solution gives the rows at some positions."""
        return rows.activity(self.x, which)

    def binding_paths(self) -> list[Path]:
        """Return the paths whose rows have a dual."""
        duals = self.y.tolist()
        return [row.path for row, dual in zip(self.derivations, duals, strict=True) if dual and row.path]

    def iterate(self) -> None:
        """Move towards the optimum over the present rows, and estimate `budget_gap`."""
        self._drop_idle_rows()
        if not (self.has_cuts and self._pivot()):
            self._ascend()
        self.work += 3 * len(self.rows.column) + 10 * len(self.x) + _CALL_WORK
        is_idle = self.y == 0
        if self.has_cuts:
            is_idle &= ~self._are_tight(self.rows)
        self._idle_rounds = (self._idle_rounds + 1) * is_idle
        self._estimate_gap(self._load_of(self.y / self.rows.rhs))
        self.spent = (self.x * self._cost * self.undecided).sum()  # `@` would wake the threads of BLAS

    def converge(self) -> None:
        """Separate and iterate until the gap is gone or no longer falls, and then prove it."""
        rounds = self._params.convergence_rounds
        gaps = [self.budget_gap]
        while self.budget_gap >= 0:
            if len(gaps) > rounds and gaps[-1] >= gaps[-1 - rounds] - _CONVERGED * self.residual_budget:
                break
            self.master.state.limits.check()
            self.separate()
            self.iterate()
            gaps.append(min(self.budget_gap, gaps[-1]))
        self.prove_and_fix()

    def prove_and_fix(self) -> tuple[Ints, int]:
        """Prove `budget_gap`, and unless it is negative, fix at 0 the columns whose reduced cost exceeds it.

        Return the duals that show both, as whole weights that count times 2 ** exponent, and that exponent.
        """
        rows = self.rows
        dual = self._dual_scale * self.y / rows.rhs
        for_largest = math.frexp(dual.max(initial=0))[1] - self._params.weight_bits
        exponent = max(for_largest, math.frexp(dual.sum())[1] - self._sum_bits, _LEAST_EXPONENT)
        weights = np.floor(np.ldexp(dual, -exponent) + 0.5)
        unit = 2.0**exponent

        load = self._load_of(weights)
        demand = unit * ((weights * rows.rhs).sum() - load[self.bought].sum())
        reduced_cost = (self._cost - unit * load) * self.undecided
        overload = -np.minimum(reduced_cost, 0).sum()
        magnitude = self.residual_budget + abs(demand) + unit * (load * self.undecided).sum()
        rounding_error = np.finfo(float).eps * (len(self.x) + 10) * magnitude
        self.budget_gap = self.residual_budget - demand + overload + rounding_error

        if self.budget_gap >= 0:
            self._fix(self.bought, self.undecided & (reduced_cost <= self.budget_gap))
        return weights.astype(np.int64), exponent

    def _fix(self, bought: Mask, allowed: Mask) -> None:
        """Fix the `bought` columns at 1, and at 0 those that are not `allowed` or no longer affordable."""
        self.residual_budget = self.master.state.budget - int(self.master.cost[bought].sum())
        self.bought = bought
        self.undecided = allowed & ~bought & (self.master.cost <= self.residual_budget)
        self.x = self.x * self.undecided + bought

    def _first_paths(self) -> list[Path]:
        return self.master.known_paths()

    def _violated_paths(self) -> tuple[FoundPaths, int]:
        """Return some paths, and the divisor that shows their rows to be violated."""
        return self.master.separate(self.x, self.batch, self._params.creep, self.undecided, self.assumed)

    def _add_paths(self, paths: list[Path], divisor: int = 0) -> None:
        """Add the rows of these paths, each rounded by this divisor or a better one."""
        rows, divisors = self.master.rounded_rows(paths, self.x, divisor)
        self.add_rows(rows, list(map(Derivation, paths, divisors.tolist())))

    def _are_tight(self, rows: Rows) -> Mask:
        """Return which rows ask for one item and get little more. Such a row may be part of a cut without a dual."""
        are_tight: Mask = (rows.rhs == 1) & (rows.activity(self.x) < 1 + self._params.tight_slack)
        return are_tight

    def _load_of(self, y: Floats) -> Floats:
        return self.rows.load(y, len(self.x))

    def _estimate_gap(self, load: Floats) -> None:
        """Find the multiple of y that gives the best bound, and set `budget_gap` by it.

        A multiple gains the demand, and loses the load of each column that it overloads. So the best one overloads
        columns whose loads just add up to the demand.
        """
        demand = self.y.sum() - load[self.bought].sum()
        load = load * self.undecided
        total_load = load.sum()
        if demand > 1.000001 * total_load:  # buying everything is not enough, so any large multiple prunes
            self._dual_scale = 2 * (self.residual_budget + 1) / (demand - total_load)
        else:
            heavy = np.flatnonzero(load > self._cost / _MOST_SCALE)
            overloaded_at = self._cost[heavy] / load[heavy]
            order = overloaded_at.argsort()
            last = load[heavy[order]].cumsum().searchsorted(demand)
            self._dual_scale = float(overloaded_at[order[last]]) if last < len(order) else _MOST_SCALE
        overload = np.maximum(self._dual_scale * load - self._cost, 0).sum()
        self.budget_gap = self.residual_budget - self._dual_scale * demand + overload

    def _ascend(self) -> None:
        self._solves += 1
        self.work += ascend(self.rows, self.y, self.x, self._cost, self.undecided, self._params, seed=self._solves)

    def _pivot(self) -> bool:
        """Run the simplex method, and return whether it gave a solution."""
        cutoff = 1.001 * self.master.state.budget + 0.01  # far enough above the budget to survive the rounding
        vertex = pivot(self.rows, self._cost, self.bought, self.bought | self.undecided, cutoff, self._basis)
        if vertex is None:
            return False
        self.x = vertex.x
        self.y = vertex.y
        self._basis = vertex.basis
        self.work += vertex.work
        return True

    def _drop_idle_rows(self) -> None:
        most_rounds = self._params.idle_rounds_with_cuts if self.has_cuts else self._params.idle_rounds
        idle = self._idle_rounds >= most_rounds
        if self.has_cuts:  # many paths have the same row, and tight ones are never idle
            idle |= self.rows.repeats(len(self.x))
        idle &= self._basis.rows == BASIC
        if np.count_nonzero(idle) <= 20 + len(idle) // 8:  # too few to be worth copying the others
            return
        kept = ids_of(~idle)
        self.rows = self.rows.take(kept)
        self.derivations = [self.derivations[row] for row in kept.tolist()]
        self.y = self.y[kept]
        self._idle_rounds = self._idle_rounds[kept]
        self._basis = Basis(self._basis.columns, self._basis.rows[kept])
