"""The covering LP of a corridor, with bounds that hold even if the LP solver errs."""

import math
from fractions import Fraction

import highspy
import numpy as np

from milp_interdict.methods.cover.corridor import Corridor
from milp_interdict.methods.cover.rows import Rows
from milp_interdict.methods.watch import Watch
from milp_interdict.model.arrays import Array, Floats, Mask, Ticks, ids_of
from milp_interdict.paths.traveller import Route

_ITERATIONS_PER_CHECK = 1000
_IDLE_SOLVES = 8  # a row that was slack this often in a row is dropped
_LARGEST_BUDGET = 1e5  # as HiGHS sees it
_OVERSHOOT = 1e-3  # HiGHS stops once its bound is this far above the budget
_DEVEX = 1


class Relaxation:
    """Minimise the cost of a fractional cover, given that some columns are bought and some not allowed.

    Attributes
    ----------
    slack
        The budget minus a proven lower bound on any such cover's cost.
    reduced
        Each column adds at least this much to that bound if it is bought.
    work
        A deterministic measure of the effort so far.
    """

    def __init__(self, corridor: Corridor, watch: Watch) -> None:
        self.corridor, self.watch, self.budget = corridor, watch, corridor.contest.budget
        count = corridor.columns
        self.rows = corridor.rows([])
        self.bought, self.allowed = np.zeros(count, bool), np.ones(count, bool)
        self.x: Floats = np.zeros(count)
        self.reduced: Array = np.zeros(count)
        self.slack, self.work = float(self.budget), 0
        self._routes: list[Route | None] = []  # None for a cut
        self._dual: Floats = np.zeros(0)
        self._idle: Ticks = np.zeros(0, np.int64)
        self._unit = max(1.0, self.budget / _LARGEST_BUDGET)
        self._highs = highspy.Highs()
        for option, setting in {
            "output_flag": False,
            "presolve": "off",
            "simplex_iteration_limit": _ITERATIONS_PER_CHECK,
            "simplex_dual_edge_weight_strategy": _DEVEX,
            "simplex_scale_strategy": 0,
        }.items():
            self._highs.setOptionValue(option, setting)
        # No x <= 1: it never binds, and without it the duals are a packing of routes.
        self._highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), corridor.cost / self._unit)
        self.add_routes(corridor.known_routes())

    def add_routes(self, routes: list[Route]) -> None:
        """Add the rows of these routes."""
        self._add(self.corridor.rows(routes))
        self._routes += routes

    def add_cuts(self, rows: Rows) -> None:
        """Add rows that hold for every whole cover."""
        self._add(rows)
        self._routes += [None] * len(rows.least)

    def binding_routes(self) -> list[Route]:
        """Return the routes whose rows were tight in the last solution."""
        return [route for route, idle in zip(self._routes, self._idle, strict=True) if route and not idle]

    def restrict(self, bought: Mask, allowed: Mask) -> None:
        """Fix the `bought` columns at 1 and all but the `allowed` ones at 0."""
        changed = ids_of((bought != self.bought) | (allowed != self.allowed))
        upper = np.where(allowed[changed], np.inf, 0.0)
        self._highs.changeColsBounds(len(changed), changed, bought[changed].astype(float), upper)
        self.bought, self.allowed = bought, allowed

    def solve(self) -> bool:
        """Solve the LP over the present rows. False proves that no cover fits the budget."""
        self._drop_idle_rows()
        if (self.rows.activity(self.allowed) < self.rows.least).any():
            self.slack = -math.inf
        elif len(self._routes) and self._run(self.budget / self._unit + _OVERSHOOT) and self.slack >= 0:
            self._run(math.inf)
        return self.slack >= 0

    def packing(self) -> list[tuple[Route, Fraction]] | None:
        """After a failed `solve`, return routes with exact weights that prove it, if routes alone do."""
        for route, size in zip(self._routes, self.rows.sizes, strict=True):
            if route and size == 0:
                return [(route, Fraction(self.budget + 1))]
        if None in self._routes or self.bought.any() or not self.allowed.all():
            return None
        if (packing := self._rounded_duals()) is None:
            self._run(math.inf)  # an early stop can leave too thin a margin to survive rounding
        return packing or self._rounded_duals()

    def _add(self, rows: Rows) -> None:
        count = len(rows.least)
        unbounded = np.full(count, np.inf)
        self._highs.addRows(count, rows.least, unbounded, len(rows.column), rows.start[:-1], rows.column, rows.value)
        self.rows = self.rows.joined(rows)
        self._idle = np.concatenate([self._idle, np.zeros(count, np.int64)])

    def _drop_idle_rows(self) -> None:
        stale = self._idle >= _IDLE_SOLVES
        if stale.sum() > 20 + len(stale) // 8:
            gone, kept = ids_of(stale), ids_of(~stale)
            self._highs.deleteRows(len(gone), gone)
            self.rows, self._idle = self.rows.take(kept), self._idle[kept]
            self._routes = [self._routes[row] for row in kept]

    def _run(self, cutoff: float) -> bool:
        """Run HiGHS and read its answer. Return whether it stopped early at `cutoff`."""
        highs, status = self._highs, highspy.HighsModelStatus
        highs.setOptionValue("objective_bound", cutoff)
        while True:
            self.watch.check()
            highs.run()
            iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            self.work += (iterations + 10) * (len(self.rows.column) + len(self.x))
            if highs.getModelStatus() != status.kIterationLimit:
                break
        solution = highs.getSolution()
        self.x = np.nan_to_num(np.resize(solution.col_value, len(self.x))).clip(0, 1)
        dual = np.nan_to_num(np.resize(solution.row_dual, len(self._routes)))
        self._dual = dual.clip(0, 2 * self.budget / self._unit + 1) * self._unit
        tight = (self._dual > 0) | (self.rows.activity(self.x) < self.rows.least + 1e-6)
        self._idle = np.where(tight, 0, self._idle + 1)
        self._bound()
        return bool(highs.getModelStatus() == status.kObjectiveBound)

    def _bound(self) -> None:
        """Apply weak duality, which holds for any duals y >= 0, and allow for rounding in the sums."""
        rows, cost = self.rows, self.corridor.cost
        left = self.budget - int(cost[self.bought].sum())
        load = rows.load(self._dual, len(cost))
        self.reduced = cost - load
        demand = self._dual * (rows.least - rows.activity(self.bought))
        undecided = self.allowed & ~self.bought
        bound = demand.sum() + np.minimum(self.reduced[undecided], 0).sum()
        magnitude = abs(left) + np.abs(demand).sum() + load[undecided].sum() + cost[undecided].max(initial=0)
        error = 2 * np.finfo(float).eps * (len(rows.column) + len(demand) + len(cost) + 10) * magnitude
        self.slack = float(left - bound + error)

    def _rounded_duals(self) -> list[tuple[Route, Fraction]] | None:
        """Round the duals to fractions and shrink them until they fit the costs exactly."""
        grain = 720720 << 10  # small denominators divide it, so neat duals stay neat
        used = np.flatnonzero(self._dual * grain >= 1)
        weights = np.array([round(dual * grain) for dual in self._dual[used].tolist()], dtype=object)
        rows, load = self.rows.take(used), np.zeros(self.corridor.columns, dtype=object)
        np.add.at(load, rows.column, np.repeat(weights, rows.sizes))
        capacity = self.corridor.cost.astype(object) * grain
        over = load > capacity
        shrink = min(map(Fraction, capacity[over], load[over]), default=Fraction(1))
        weights = weights * shrink.numerator // shrink.denominator
        if sum(weights) <= self.budget * grain:
            return None
        routes = (self._routes[row] for row in used)
        return [(route, Fraction(weight, grain)) for route, weight in zip(routes, weights, strict=True) if route]
