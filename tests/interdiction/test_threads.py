"""Races between the threads of one tree: many short runs, with the interpreter switching threads all the time."""

import os
import random
import sys
import time
from dataclasses import replace

import psutil
import pytest

import milp_interdict as mi
from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.tree import BranchAndCutTree
from milp_interdict.interdiction.params import ParallelParams, Params
from milp_interdict.search.limits import Limits
from milp_interdict.study import layered_grid
from tests.instances import medium
from tests.interdiction.tuning import BRANCHING, WAYPOINTS, cover_with, state_of


@pytest.fixture(autouse=True)
def frequent_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def grid_with_delays(seed):
    rng = random.Random(seed)
    table = layered_grid(5, seed=seed, max_length=5000, max_cost=1)
    return mi.from_pandas(table.assign(delay=[rng.choice([1000, 2000, 3500]) for _ in table.index]))


def at_once(*, processes, params=None, loan_work=1e9):
    return cover_with(
        replace(params or Params(), parallel=ParallelParams(processes=processes, delay=0, loan_work=loan_work))
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_many_threads_give_the_optimum_and_a_proof(seed):
    graph = grid_with_delays(seed)
    expected = mi.solve(graph, "s", "t", "static", 9, method="milp").value
    for threads in (3, 4, 6, 8) * 2:
        result = mi.solve(graph, "s", "t", "static", 9, method=at_once(processes=False), threads=threads)
        assert (result.status, result.value) == ("optimal", expected)
        assert mi.verify(graph, result).optimal


on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture
def grafts(monkeypatch):
    """The subtrees that came back from other processes."""
    subtrees = []
    graft = BranchAndCutTree.graft
    monkeypatch.setattr(BranchAndCutTree, "graft", lambda *call: (subtrees.append(call[-1]), graft(*call)))
    children = psutil.Process().children()
    yield subtrees
    assert set(psutil.Process().children()) <= set(children)


@on_linux
@pytest.mark.parametrize("params", [BRANCHING, WAYPOINTS], ids=["columns", "waypoints"])
@pytest.mark.parametrize("delays", [False, True])
@pytest.mark.slow
def test_processes_give_the_optimum_and_a_proof(grafts, params, delays):
    """With no heuristics, the processes have to come across the covers too."""
    for seed in range(2):
        graph = grid_with_delays(seed) if delays else mi.from_pandas(layered_grid(5, seed=seed))
        budget = 4 if delays else 12
        expected = mi.solve(graph, "s", "t", "static", budget, method="milp").value
        method = at_once(processes=True, params=params, loan_work=seed * 1e7)
        result = mi.solve(graph, "s", "t", "static", budget, method=method, threads=2 + seed)
        assert (result.status, result.value) == ("optimal", expected)
        assert mi.verify(graph, result).optimal
    assert grafts


@on_linux
@pytest.mark.parametrize("failure", [lambda *_: os._exit(1), lambda *_: time.sleep(60)], ids=["dies", "hangs"])
def test_the_node_of_a_failed_process_is_searched_again(grafts, monkeypatch, failure):
    graph = mi.from_pandas(layered_grid(5, seed=1))
    expected = mi.solve(graph, "s", "t", "static", 12).value
    monkeypatch.setattr(BranchAndCutTree, "subtree", failure)
    method = cover_with(replace(BRANCHING, parallel=ParallelParams(delay=0, patience=0.01)))
    result = mi.solve(graph, "s", "t", "static", 12, method=method, threads=2)
    assert (result.status, result.value, grafts) == ("optimal", expected, [])
    assert mi.verify(graph, result).optimal


class Overtaken(Limits):
    """Lets another thread run to its end just as this one is about to take a node."""

    other = ()

    def check(self):
        for _ in self.other:
            pass


def test_a_thread_takes_no_node_once_another_has_decided_the_threshold():
    for seed in range(10):
        state = state_of(*medium(seed))
        while not state.solved:
            tree = BranchAndCutTree(MasterProblem(state, state.primal_bound))
            limits = Overtaken()
            limits.other = tree.steps(state.limits)
            assert not list(tree.steps(limits))
            assert tree.master.decided


def test_a_thread_without_a_node_gives_the_heuristic_its_turn():
    state = state_of(medium(0)[0], 6)
    tree = BranchAndCutTree(MasterProblem(state, state.primal_bound))
    other = tree.steps(state.limits)
    next(other)  # it has taken the root, and keeps it
    assert next(tree.steps(state.limits)) > 0
    assert not tree.explored
