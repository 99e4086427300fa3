"""Method `cover` and its parts, on instances big enough to need them, against exhaustive search."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import milp_interdict as mi
from milp_interdict.interdiction.branch_and_cut import relaxation
from milp_interdict.interdiction.branch_and_cut.exhaustive_search import ExhaustiveSearch
from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.tree import BranchAndCutTree
from milp_interdict.interdiction.methods import Method
from milp_interdict.interdiction.params import CutParams, LiftingParams, LocalSearchParams, Params, ThresholdParams
from milp_interdict.model.arrays import INF
from milp_interdict.network.network import Network
from milp_interdict.network.params import SeparationParams
from milp_interdict.study import delay_grid, layered_grid
from milp_interdict.theory import Formula, oracles, reduce_max2sat
from tests import brute
from tests.instances import graph_of, medium
from tests.interdiction.tuning import BRANCHING, CUTS, TREE_ALONE, WAYPOINTS, cover_with, state_of


def by_tree_alone(arcs, budget, params=TREE_ALONE):
    state = state_of(arcs, budget, params)
    while not state.solved:
        for _ in BranchAndCutTree(MasterProblem(state, state.primal_bound)).steps(state.limits):
            pass
    return state.problem.value(state.primal_bound), state.limits.statistics


@pytest.mark.parametrize("wide_costs", [False, True])
@pytest.mark.parametrize("params", [TREE_ALONE, CUTS], ids=["no cuts", "cuts"])
def test_branch_and_cut_alone(wide_costs, params):
    branchings = cuts = 0
    for seed in range(30):
        arcs, budget = medium(seed, wide_costs=wide_costs)
        value, statistics = by_tree_alone(arcs, budget, params)
        assert value == brute.static_optimum(arcs, budget), seed
        branchings += statistics.branchings
        cuts += statistics.cuts
    assert cuts if params is CUTS else branchings


def test_a_lying_lp_solver_cannot_prove_a_false_optimum(monkeypatch):
    rng, honest = np.random.default_rng(0), relaxation.ascend

    def liar(rows, y, *more, seed):
        work = honest(rows, y, *more, seed)
        y[:] = np.abs(y * rng.uniform(0, 3) + rng.normal(size=len(y)))
        return work

    monkeypatch.setattr(relaxation, "ascend", liar)
    for seed in range(6):
        arcs, _ = medium(seed)
        assert by_tree_alone(arcs, 3)[0] == brute.static_optimum(arcs, 3)


def delayed(seed):
    """A medium instance whose delays are all equal, or small, or of all sizes and partly endless."""
    rng, (arcs, budget) = random.Random(seed), medium(seed)
    delays = [[3], [1, 2, 3, 4], [0, 2, 7, 1000, 10**9, math.inf]][seed % 3]
    return [arc | {"delay": rng.choice(delays)} for arc in arcs], min(budget, 4)


@pytest.mark.slow
def test_branch_and_cut_alone_with_delays():
    for seed in range(18):
        arcs, budget = delayed(seed)
        enumerated = mi.solve(graph_of(arcs), "s", "t", "static", budget, method="enumerate").value
        assert by_tree_alone(arcs, budget)[0] == enumerated, seed
        assert mi.solve(graph_of(arcs), "s", "t", "static", budget, method="milp").value == enumerated, seed


def test_local_search_finds_the_optimum_of_a_formula():
    for seed in range(4):
        formula = Formula.random(14, 90, seed)
        reduction = reduce_max2sat(formula, oracles.most_satisfiable(formula))
        assert mi.solve(reduction.graph, "s", "t", "sd", reduction.budget, method="greedy").value >= 3


def test_exhaustive_search_alone():
    for seed in range(40):
        arcs, budget = medium(seed)[0], 2 + seed % 3
        state = state_of(arcs, budget, Params())
        while not state.solved:
            search = ExhaustiveSearch(MasterProblem(state, state.primal_bound))
            search.advance(float("inf"))
        assert state.problem.value(state.primal_bound) == brute.static_optimum(arcs, budget), seed


@pytest.mark.slow
@pytest.mark.parametrize("method", ["cover", "milp"])
@pytest.mark.parametrize("wide_costs", [False, True])
def test_whole_methods_on_medium_instances(method, wide_costs):
    for seed in range(30, 45):
        arcs, budget = medium(seed, wide_costs=wide_costs)
        graph = graph_of(arcs)
        result = mi.solve(graph, "s", "t", "static", budget, method=method)
        assert (result.status, result.value) == ("optimal", brute.static_optimum(arcs, budget)), seed
        assert mi.verify(graph, result)


def test_dominated_arcs_are_dropped_without_changing_the_optimum():
    dropped = 0
    for seed in range(15):
        rng, arcs = random.Random(seed), []
        for id, arc in enumerate(medium(seed)[0]):  # each arc becomes a chain of two
            arcs += [
                arc | {"to": f"m{id}"},
                arc | {"from": f"m{id}", "length": 0, "cost": arc["cost"] + rng.randint(-1, 1) or 1},
            ]
        state = state_of(arcs, 3)
        master = MasterProblem(state, INF - 1)
        dropped += len(state.oracle.within(INF - 1).useful_items(state.cost, single_arcs=False)) - master.columns
        assert by_tree_alone(arcs, 3)[0] == brute.static_optimum(arcs, 3)
    assert dropped > 100


def test_one_thread_gives_the_same_strategy_every_time():
    graph = mi.from_pandas(layered_grid(8, seed=1))
    assert len({tuple(mi.solve(graph, "s", "t", "static", 25).items) for _ in range(3)}) == 1


def test_a_method_that_claims_too_much_is_caught():
    def boast(state):
        state.primal_bound = state.dual_bound = 10**6

    with pytest.raises(RuntimeError, match="does not check"):
        mi.solve(graph_of(medium(0)[0]), "s", "t", "static", 1, method=Method("boast", boast))


def test_a_false_bound_is_trusted_by_solve_and_not_by_verify():
    graph = graph_of(medium(0)[0])
    boast = Method("cover", lambda state: state.update_dual_bound(state.primal_bound))
    result = mi.solve(graph, "s", "t", "static", 6, method=boast)
    assert result.value < mi.solve(graph, "s", "t", "static", 6).value
    assert result.status == "optimal"
    assert not mi.verify(graph, result).optimal


@pytest.mark.slow
@pytest.mark.parametrize(
    ("params", "variables", "counter"),
    [(replace(TREE_ALONE, initial_bounds=Params().initial_bounds), 8, "branchings"), (Params(), 10, "cuts")],
)
def test_branching_and_cuts_keep_the_optimum_of_a_formula(params, variables, counter):
    count = 0
    for seed in range(5):
        formula = Formula.random(variables, 6 * variables, seed)
        best = oracles.most_satisfiable(formula)
        for delta, threads in itertools.product((best, best + 1), (1, 2)):
            reduction = reduce_max2sat(formula, delta)
            question = (reduction.graph, "s", "t", "sd", reduction.budget)
            result = mi.solve(*question, method=cover_with(params), threads=threads)
            assert (result.status, result.value >= 3) == ("optimal", delta == best)
            count += getattr(result.statistics, counter)
    assert count > 20


@pytest.mark.slow
def test_the_hard_side_of_the_gap_takes_little_work():
    formula = Formula.random(50, 250, seed=1)
    reduction = reduce_max2sat(formula, oracles.most_satisfiable(formula) + 1)
    result = mi.solve(reduction.graph, "s", "t", "sd", reduction.budget)
    assert (result.status, result.value) == ("optimal", 2)
    assert result.statistics.work < 800_000_000  # it takes about half of that, and the root alone
    assert result.statistics.nodes < 10


def test_threads_and_higher_thresholds_do_not_change_the_value():
    graph = mi.from_pandas(layered_grid(8, seed=3))
    expected = mi.solve(graph, "s", "t", "static", 30, method="milp").value
    params = Params(threshold=ThresholdParams(side_delay=1), local_search=LocalSearchParams(enabled=False))
    params = replace(params, parallel=TREE_ALONE.parallel)
    for threads in (1, 2, 3):
        result = mi.solve(graph, "s", "t", "static", 30, method=cover_with(params), threads=threads)
        assert (result.status, result.value) == ("optimal", expected)
        assert mi.verify(graph, result).optimal


def delay_question(seed):
    return mi.from_pandas(delay_grid(12, seed=seed)), "s", "t", "static", 10


def no_instance(seed):
    formula = Formula.random(18, 90, seed)
    reduction = reduce_max2sat(formula, oracles.most_satisfiable(formula) + 1)
    return reduction.graph, "s", "t", "sd", reduction.budget


def counted(counter, question, params):
    results = [mi.solve(*question(seed), method=cover_with(params)) for seed in (5, 6, 7)]
    return sum(getattr(result.statistics, counter) for result in results)


@pytest.mark.slow
def test_local_search_saves_most_of_the_work():
    without = Params(local_search=LocalSearchParams(enabled=False))
    assert counted("work", delay_question, Params()) < 5e8 < counted("work", delay_question, without)


def test_cuts_save_most_of_the_nodes():
    without = Params(cuts=CutParams(short_row=0))
    assert counted("nodes", no_instance, Params()) < 20 < counted("nodes", no_instance, without)


def test_the_lifted_lp_saves_most_of_the_nodes():
    def question(seed):
        return mi.from_pandas(delay_grid(14, seed=seed)), "s", "t", "static", 14

    lifted, rounded = (counted("nodes", question, Params(lifting=LiftingParams(most_levels=n))) for n in (256, 0))
    assert 3 * lifted < rounded


@pytest.mark.parametrize("kind", ["removal", "equal delays", "unequal delays"])
def test_separation_on_a_core_keeps_the_optimum(kind, monkeypatch):
    cores, separator_of = [], Network.separator_of
    monkeypatch.setattr(Network, "separator_of", lambda *call: cores.append(call[1]) or separator_of(*call))
    params = replace(WAYPOINTS, separation=SeparationParams(least_for_core=0, most_in_core=1, whole_share=0.1))
    for seed in range(3):
        table = delay_grid(5, seed=seed)
        table = table.assign(delay={"removal": math.inf, "equal delays": 4}.get(kind, table["delay"]))
        question = mi.from_pandas(table), "s", "t", "static", 4
        result = mi.solve(*question, method=cover_with(params))
        assert (result.status, result.value) == ("optimal", mi.solve(*question, method="milp").value)
        assert mi.verify(question[0], result).optimal
    assert sum(isinstance(arcs, np.ndarray) for arcs in cores) > 5


def test_the_progress_of_a_tree_rises_to_one():
    arcs = layered_grid(6, seed=1).to_dict("records")
    state = state_of(arcs, 16, BRANCHING)
    optimum = mi.solve(graph_of(arcs), "s", "t", "static", 16).value
    tree = BranchAndCutTree(MasterProblem(state, optimum))
    progress = [round(tree.progress, 9) for _ in tree.steps(state.limits)] + [round(tree.progress, 9)]
    assert progress == sorted(progress)
    assert (progress[0], progress[-1]) == (0, 1)
    assert len(set(progress)) > 5


def test_a_grid_takes_little_work():
    graph = mi.from_pandas(layered_grid(14, seed=5))
    assert mi.solve(graph, "s", "t", "static", 36).statistics.work < 5e8  # three times what it takes
