"""The LP, its rows and its cuts, each by itself against a plain reference."""

import itertools

import highspy
import numpy as np
import pytest

from milp_interdict.interdiction.branch_and_cut.cuts import zero_half_cuts
from milp_interdict.interdiction.branch_and_cut.delays import SCALED_RHS, DelayedPaths, rounded_rows
from milp_interdict.interdiction.branch_and_cut.first_order import ascend
from milp_interdict.interdiction.branch_and_cut.heuristics.moves import Columns, anneal, weight_rows
from milp_interdict.interdiction.branch_and_cut.rows import Rows
from milp_interdict.interdiction.params import CutParams, LPParams
from milp_interdict.network.shortest_paths import csr


def random_rows(rng, count, columns):
    """Return rows of two to four entries that ask for one column or for several, and the same as a matrix."""
    matrix = np.zeros((count, columns), np.int32)
    for row in matrix:
        members = rng.choice(columns, rng.integers(2, 5), replace=False)
        row[members] = rng.choice([3, 6, 6], len(members))
    where, column = matrix.nonzero()
    shape = Rows.covering(np.bincount(where), column)
    return shape._replace(value=matrix[where, column], rhs=np.full(count, 6)), matrix


def lp_optimum(matrix, cost, lower, upper):
    model = highspy.Highs()
    model.silent()
    x = [model.addVariable(*bounds) for bounds in zip(lower.tolist(), upper.tolist(), cost.tolist(), strict=True)]
    for row in matrix.tolist():
        model.addConstr(sum(value * variable for value, variable in zip(row, x, strict=True)) >= 6)
    model.run()
    return model.getObjectiveValue()


def test_products_equal_those_of_the_matrix():
    rng = np.random.default_rng(0)
    rows, matrix = random_rows(rng, 12, 9)
    x, y, some = rng.random(9), rng.random(12), np.array([7, 2, 2], np.int32)
    assert rows.activity(x) == pytest.approx(matrix @ x)
    assert rows.activity(x, some) == pytest.approx(rows.take(some).activity(x))
    assert rows.joined(rows).load(np.append(y, y), 9) == pytest.approx(2 * y @ matrix)


@pytest.mark.parametrize("seed", range(8))
def test_the_first_order_method_reaches_the_optimum_of_the_simplex_method(seed):
    rng = np.random.default_rng(seed)
    rows, matrix = random_rows(rng, 40, 25)
    cost = rng.integers(1, 6, 25).astype(float)
    bought = rng.random(25) < 0.1
    x, y = bought.astype(float), np.zeros(40)
    for call in range(60):
        ascend(rows, y, x, cost, ~bought, LPParams(), call)
    best = lp_optimum(matrix, cost, 1.0 * bought, np.ones(25))
    reduced_cost = cost - y @ matrix / 6
    bound = y.sum() + np.where(bought, reduced_cost, reduced_cost.clip(max=0)).sum()
    assert (y >= 0).all()
    assert (matrix @ x >= 6 - 0.01).all()
    assert best - 0.01 <= bound <= best + 1e-6
    assert cost @ x == pytest.approx(best, abs=0.02)


def test_the_first_order_method_gives_a_ray_for_a_row_that_cannot_hold():
    rows = Rows.covering(np.array([2, 1]), np.array([0, 1, 1]))
    x, y = np.zeros(2), np.ones(2)
    ascend(rows, y, x, np.ones(2), np.array([True, False]), LPParams(), 1)
    assert y.tolist() == [0, 1]


@pytest.mark.parametrize("search", ["weighting", "annealing"])
def test_local_search_covers_just_when_enumeration_can(search):
    rng = np.random.default_rng(3)
    points = np.array(list(itertools.product([0, 1], repeat=11)))
    for seed in range(1, 16):
        rows, matrix = random_rows(rng, 14, 11)
        cost = rng.integers(1, 4, 11)
        least = int((points @ cost)[(points @ matrix.T >= 6).all(axis=1)].min())
        by_column = csr(11, rows.column, np.repeat(np.arange(14, dtype=np.int32), rows.sizes))
        for budget in (least, least - 1):
            columns = Columns(*by_column, cost, np.zeros(11, np.int64))
            bought, weight, most = np.zeros(11, bool), np.ones(14, np.int64), 300_000
            if search == "weighting":
                work = weight_rows(rows, columns, weight, weight.copy(), budget, bought, 2, most, seed)
            else:
                calls = (anneal(rows, columns, weight, budget, bought, 1.0, most, seed + call) for call in range(8))
                work = next((work for work in calls if work < most), most)
            assert (work < most) == (budget == least), seed
            assert work >= most or ((matrix @ bought >= 6).all() and cost @ bought <= budget)


def test_rounded_rows_keep_every_set_of_delays_that_is_enough():
    rng, points, cut_off = np.random.default_rng(2), np.array(list(itertools.product([0, 1], repeat=6))), 0
    for _ in range(300):
        columns, delay = rng.integers(-1, 6, (2, 8), np.int32), rng.integers(0, 12, 8)
        shortfall, x = rng.integers(1, 30, 1), rng.random(6) * 0.6
        row, _ = rounded_rows(
            DelayedPaths(columns, delay, np.array([8]), shortfall), x, int(rng.integers(9)), SCALED_RHS
        )
        gained = np.array([delay[np.append(point, 0)[columns].any(axis=0)].sum() for point in points])
        assert all(row.activity(point) >= row.rhs for point in points[gained >= shortfall])
        plain = np.minimum([(delay * (columns == j)).sum() for j in range(6)], shortfall) @ x >= shortfall
        cut_off += bool(plain and row.activity(x) < row.rhs)
    assert cut_off > 10  # rounding sees more than the sum of the delays does


def test_zero_half_cuts_are_violated_and_keep_every_cover():
    rng, found = np.random.default_rng(1), 0
    points = np.array(list(itertools.product([0, 1], repeat=9)))
    for _ in range(40):
        sets = [np.sort(rng.choice(9, rng.integers(2, 4), replace=False)) for _ in range(14)]
        rows = Rows.covering(np.array([len(s) for s in sets]), np.concatenate(sets))
        covers = [point for point in points if all(point[s].any() for s in sets)]
        for _ in range(2):  # the second round cuts from cuts
            x = rng.choice([0.5, 0.5, 0.5, 0.5, 0.6, 1, 0], 9)
            cuts, _, _ = zero_half_cuts(rows, x, CutParams(per_round=10), rng)
            assert (cuts.activity(x) < cuts.rhs).all()
            assert all((cuts.activity(point) >= cuts.rhs).all() for point in covers)
            rows, found = rows.joined(cuts), found + len(cuts.rhs)
    assert found > 40
