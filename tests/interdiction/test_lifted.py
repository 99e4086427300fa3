"""The lifted LP against an LP over all windows, and its trees against brute force and the checker."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import dok_matrix

import milp_interdict as mi
from milp_interdict.interdiction.branch_and_cut.lifted import LiftedRelaxation
from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.relaxation import Relaxation
from milp_interdict.interdiction.branch_and_cut.tree import BranchAndCutTree
from milp_interdict.interdiction.params import LiftingParams
from milp_interdict.study import delay_grid
from tests import brute
from tests.instances import graph_of
from tests.interdiction.tuning import BRANCHING, TREE_ALONE, WAYPOINTS, cover_with, state_of


def least_cost_by_potentials(arcs, threshold):
    """The same bound with no paths: F(v, k) says that v is reached within k, and z(a, w) has the window from w on."""
    times = range(threshold + 1)
    nodes = sorted({arc[end] for arc in arcs for end in ("from", "to")})
    names = [(node, k) for node in nodes for k in times] + [(id, k) for id in range(len(arcs)) for k in times]
    rows = [{(node, k): 1, (node, k + 1): -1} for node in nodes for k in times[:-1]]
    for id, arc in enumerate(arcs):
        delay = int(arc["delay"]) if arc["cost"] < math.inf else 0
        for k in times[: threshold + 1 - arc["length"]]:
            windows = {(id, w): -1 for w in range(max(k - delay + 1, 0), k + 1)}
            rows.append({(arc["from"], k): 1, (arc["to"], k + arc["length"]): -1} | windows)
            if k + arc["length"] + delay <= threshold:
                rows.append({(arc["from"], k): 1, (arc["to"], k + arc["length"] + delay): -1})
    column, matrix = {name: number for number, name in enumerate(names)}, dok_matrix((len(rows), len(names)))
    for number, row in enumerate(rows):
        for name, value in row.items():
            matrix[number, column[name]] = value
    cost = [min(arcs[owner]["cost"], 99) if isinstance(owner, int) else 0 for owner, _ in names]
    bounds = [{"s": (1, 1), "t": (0, 0)}.get(owner, (0, 1)) for owner, _ in names]
    return linprog(cost, matrix, np.zeros(len(rows)), bounds=bounds).fun


def test_the_root_reaches_the_bound_of_all_windows_and_beats_the_rounded_rows():
    gained = 0
    for seed in range(4):
        arcs = delay_grid(7, seed=seed, max_length=4, max_delay=4).to_dict("records")
        state = state_of(arcs, 99)
        threshold = state.primal_bound + 7
        costs = []
        for kind in (LiftedRelaxation, Relaxation):
            lp = kind(MasterProblem(state, threshold))
            for _ in range(150):
                lp.separate()
                lp.iterate()
            lp.prove_and_fix()
            costs.append(state.budget - lp.budget_gap)
        expected = least_cost_by_potentials(arcs, threshold)
        assert 0.99 * expected <= costs[0] <= expected + 1e-6
        gained += costs[0] - costs[1]
    assert gained > 1


def ladder(seed, variant):
    """Two rails with rungs both ways, whose delays are short against what the budget adds."""
    rng = random.Random(seed)
    ends = ["sa", "sb", "ac", "bd", "ce", "df", "et", "ft", "ab", "ba", "cd", "dc", "ef"]
    arcs = [{"from": u, "to": v, "length": rng.randint(0, 3), "delay": rng.randint(1, 4), "cost": 1} for u, v in ends]
    for arc in arcs:
        if variant == "common divisor":
            arc |= {"length": 7 * arc["length"], "delay": 7 * arc["delay"]}
        elif variant == "coarse levels":
            arc |= {name: 1000 * arc[name] + rng.randrange(1000) for name in ("length", "delay")}
        elif variant == "many blocks":
            arc |= {name: 12 * arc[name] + rng.randrange(12) for name in ("length", "delay")}
        elif variant == "odd arcs" and rng.random() < 0.4:
            arc |= rng.choice([{"cost": 0}, {"cost": 2}, {"cost": math.inf}, {"delay": 0}, {"delay": math.inf}])
    return arcs[:8] + arcs[:3] if variant == "copies" else arcs


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["plain", "common divisor", "coarse levels", "many blocks", "odd arcs", "copies"])
def test_lifted_trees(variant):
    lifting = LiftingParams(most_levels=6, levels_per_delay=1) if variant == "coarse levels" else LiftingParams()
    timed = 0
    for seed in range(6):
        arcs, budget = ladder(seed, variant), 3 + seed % 3
        expected = brute.optimum(arcs, "static", budget)
        for params in (TREE_ALONE, BRANCHING, WAYPOINTS):
            method = cover_with(replace(params, lifting=lifting))
            result = mi.solve(graph := graph_of(arcs), "s", "t", "static", budget, method=method)
            assert (result.status, result.exact_value) == ("optimal", expected), seed
            assert mi.verify(graph, result).optimal, seed
            timed += any(step[0] == "timed" for step in result.evidence.tree.steps())
    assert timed > 12


def test_times_of_many_digits_are_checked():
    arcs = ladder(0, "plain")
    arcs = [arc | {"length": arc["length"] + 10**15 * (arc["from"] == "s")} for arc in arcs]
    result = mi.solve(graph := graph_of(arcs), "s", "t", "static", 5, method=cover_with(TREE_ALONE))
    assert result.exact_value == brute.optimum(arcs, "static", 5)
    assert any(step[0] == "timed" for step in result.evidence.tree.steps())
    assert mi.verify(graph, result).optimal


def test_a_timed_path_gives_a_plain_row_to_an_lp_that_is_not_lifted():
    arcs = ladder(1, "plain")
    state = state_of(arcs, 4)
    state.proof_room = math.inf
    optimum = int(brute.optimum(arcs, "static", 4))
    lifted = LiftedRelaxation(MasterProblem(state, optimum))
    lifted.converge()
    state.paths = lifted.binding_paths()
    state.params = replace(state.params, lifting=LiftingParams(most_levels=0))
    for _ in BranchAndCutTree(MasterProblem(state, optimum)).steps(state.limits):
        pass
    rules = {step[0] for step in state.proof}
    assert state.paths
    assert rules & {"path", "timed"} == {"path"}
