"""True proofs pass, and no proof passes for a false claim."""

import copy
import functools
import itertools
import json
import pickle
import random

import numpy as np
import pytest

import milp_interdict as mi
from milp_interdict.interdiction import proof_files, proof_log, solver
from milp_interdict.model.options import Options
from milp_interdict.model.problem import pose
from milp_interdict.verification.proofs.program import Bound, PathProgram
from milp_interdict.verification.proofs.tree import Row, TreeChecker
from milp_interdict.verification.routers.router import Router
from milp_interdict.verification.verdict import Refuted
from tests.instances import graph_of
from tests.interdiction.test_stopping import expire_after
from tests.verification.hard import KINDS, solved

NEEDED = {
    "branches": lambda proof: {"branch", "fix"} <= {step[0] for step in proof["steps"]},
    "waypoints": lambda proof: any(step[0] == "path" and step[4:] and None not in step for step in proof["steps"]),
    "cuts": lambda proof: any(step[0] == "half" for step in proof["steps"]),
    "copies": lambda proof: proof["copies"],
    "delays": lambda proof: (
        len({step[3] for step in proof["steps"] if step[0] == "path"}) > 3 and NEEDED["branches"](proof)
    ),
    "windows": lambda proof: any(step[0] == "timed" and step[3] and step[5:] for step in proof["steps"]),
    "stand-ins": lambda proof: proof["replaced"],
    "few items": lambda proof: any(step[0] == "fix" and step[4] == [1] for step in proof["steps"]),
    "huge costs": lambda proof: any(step[0] == "close" and max(step[4]) > 1 << 30 for step in proof["steps"]),
}


@functools.cache
def _example(kind):
    for seed in range(30):
        graph, result = solved(kind, seed)
        if (saved := json.loads(result.to_json()))["proof"] and NEEDED[kind](saved["proof"]):
            return graph, saved
    raise AssertionError(f"no proof needs {kind}")


def example(kind):
    graph, saved = _example(kind)
    return graph, copy.deepcopy(saved)


def steps(saved, rule):
    return [step for step in saved["proof"]["steps"] if step[0] == rule]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_every_optimum_is_checked(kind, threads):
    assert mi.verify(*example(kind)).optimal
    for seed in range(3):
        assert mi.verify(*solved(kind, seed, threads=threads)).message.startswith("optimal, certificate checked")


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_is_pickled_with_its_proof(kind):
    result = mi.certify(*example(kind))
    assert result.evidence.tree is not None
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()


def raise_a_weight(saved):
    weights = steps(saved, "close")[0][4]
    weights[0] += 100 * sum(weights)


def another_budget(saved):
    saved["problem"]["budget"] += 3


def wrong_rounding(saved):
    for step in steps(saved, "path"):
        step[3] = 1 << 39


def wait(change):
    def mutate(saved):
        for step in steps(saved, "timed"):
            step[4] = [change(length) for length in step[4]]

    return mutate


def halve_a_timed_row(saved):
    saved["proof"]["steps"].insert(1, ["half", [0], []])


def time_a_path(saved):
    step = steps(saved, "path")[0]
    step[:4] = ["timed", step[1], step[2], [], []]


def move_waypoints(by):
    def mutate(saved):
        saved["proof"]["waypoints"] = [[arc, max(length + by, 0)] for arc, length in saved["proof"]["waypoints"]]

    return mutate


def swap_sides(saved):
    number = next(
        number for number, step in enumerate(steps(saved, "branch")) if step[2] > saved["proof"]["columns"][-1]
    )
    other = {2 * number + 1: 2 * number + 2, 2 * number + 2: 2 * number + 1}
    for step in steps(saved, "branch") + steps(saved, "fix") + steps(saved, "close"):
        step[1] = other.get(step[1], step[1])


MUTATIONS = {
    "later waypoints": ("waypoints", move_waypoints(1), "than the value"),
    "earlier waypoints": ("waypoints", move_waypoints(-1), "than its waypoint allows"),
    "other waypoints": ("waypoints", lambda saved: saved["proof"]["waypoints"].reverse(), "between its ends"),
    "no waypoints": ("waypoints", lambda saved: saved["proof"].pop("waypoints"), "malformed"),
    "odd waypoints": ("waypoints", lambda saved: saved["proof"].update(waypoints=[3]), "not pairs"),
    "swapped sides": ("waypoints", swap_sides, "not enough"),
    "waypoints in sd": ("cuts", lambda saved: saved["proof"].update(waypoints=[[0, 1]]), "does not allow"),
    "missing branch": ("branches", lambda saved: saved["proof"]["steps"].remove(steps(saved, "close")[0]), "open"),
    "missing branching": ("branches", lambda saved: saved["proof"]["steps"].remove(steps(saved, "branch")[0]), "open"),
    "no steps": ("branches", lambda saved: saved["proof"]["steps"].clear(), "node 0 open"),
    "raised weight": ("branches", raise_a_weight, "not enough"),
    "negative weight": ("branches", lambda saved: steps(saved, "close")[0][4].__setitem__(0, -1), "not allowed"),
    "fractional weight": ("branches", lambda saved: steps(saved, "close")[0][4].__setitem__(0, 0.5), "not allowed"),
    "negative unit": ("branches", lambda saved: steps(saved, "close")[0].__setitem__(2, -1), "not allowed"),
    "row from the end": ("branches", lambda saved: steps(saved, "close")[0][3].__setitem__(0, -1), "does not exist"),
    "no path": ("branches", lambda saved: steps(saved, "path")[0][1].pop(1), "not a path"),
    "empty path": ("branches", lambda saved: steps(saved, "path")[0][1].clear(), "not a path"),
    "missing column": ("branches", lambda saved: saved["proof"]["columns"].pop(), "neither a column|malformed"),
    "another budget": ("branches", another_budget, "not enough"),
    "unknown rule": ("branches", lambda saved: saved["proof"]["steps"].insert(0, ["weigh", 0, 1, [], []]), "malformed"),
    "rounding without delays": ("branches", wrong_rounding, "adds up delays"),
    "wrong rounding": ("delays", wrong_rounding, "not enough"),
    "longer waits": ("windows", wait(lambda length: length + 9), "waits for longer"),
    "no waits": ("windows", wait(lambda length: 0), "not enough"),
    "negative waits": ("windows", wait(lambda length: -length), "a wait that does not exist"),
    "a wait too many": ("windows", lambda saved: steps(saved, "timed")[0][4].append(0), "not one wait for each"),
    "a wait at the end": ("windows", lambda saved: steps(saved, "timed")[0][3].append(99), "a place to wait"),
    "timed row halved": ("windows", halve_a_timed_row, "halves a timed row"),
    "window without a column": ("windows", lambda saved: saved["proof"]["columns"].pop(), "no column|malformed"),
    "another budget for windows": ("windows", another_budget, "not enough"),
    "timed without delays": ("branches", time_a_path, "times a path"),
    "no rounding": ("cuts", lambda saved: [step[1].extend(step[1]) for step in steps(saved, "half")], "not enough"),
    "false stand-ins": ("stand-ins", lambda saved: saved["proof"]["stand_ins"].reverse(), "stand-in"),
    "copies one by one": ("copies", lambda saved: saved["proof"].update(copies=False), "step"),
}


@pytest.mark.parametrize("mutation", MUTATIONS)
def test_a_mutated_proof_fails(mutation):
    kind, mutate, message = MUTATIONS[mutation]
    graph, saved = example(kind)
    mutate(saved)
    verdict = mi.verify(graph, saved)
    assert not verdict.ok
    assert any(words in verdict.message for words in message.split("|")), verdict


@pytest.mark.parametrize("kind", KINDS)
def test_a_proof_does_not_serve_a_weaker_strategy(kind):
    graph, saved = example(kind)
    weaker = json.loads(mi.solve(graph, "s", "t", saved["problem"]["objective"], 0).to_json())
    if weaker["value"] != saved["value"]:
        assert not mi.verify(graph, weaker | {name: saved[name] for name in ("problem", "certificate", "proof")})


class Listed:
    def __init__(self, cost, budget, rows):
        self.items, self.cost, self.budget, self.rows = np.arange(len(cost)), cost, budget, rows

    def row(self, number):
        values, least = self.rows[number]
        return Row(np.flatnonzero(values), values[values > 0], least)


@pytest.mark.parametrize("scale", [1, 10**17])
def test_no_step_loses_a_solution(scale):
    """Whatever steps are tried on a program with solutions, each of those stays in some open node."""
    points, accepted = np.array(list(itertools.product([False, True], repeat=5))), 0
    for seed in range(120):
        rng, draw = random.Random(seed), np.random.default_rng(seed).integers
        program = Listed(draw(0, 4, 5) * scale, 5 * scale, [(draw(0, 3, 5), rng.randint(1, 3)) for _ in range(5)])
        fits = [points @ program.cost <= program.budget, *(points @ values >= least for values, least in program.rows)]
        checker, solutions = TreeChecker(program), points[np.all(fits, axis=0)]
        for number in range(5):
            checker.path(number)
        for _ in range(60 * bool(len(solutions))):
            node, rows = rng.choice(list(checker.open)), rng.choices(range(len(checker.rows)), k=rng.randint(1, 3))
            weighing = node, rng.randint(0, 2), rows, [rng.randint(0, 3) * scale for _ in rows]
            rule, fields = rng.choice(
                [("half", (rows, rng.sample(range(5), 2))), ("branch", (node, rng.randrange(5)))]
                + [("fix", weighing), ("close", weighing)] * 2
            )
            try:
                getattr(checker, rule)(*fields)
                accepted += rule == "close"
            except Refuted:
                continue
            for x in solutions:
                assert any((x >= bought).all() and (x <= bought | free).all() for bought, free in checker.open.values())
    assert accepted > 30


@pytest.mark.parametrize("remove", ["arc", "node", "line"])
def test_no_rounding_cuts_off_a_strategy_that_beats_the_bound(remove):
    rng, nodes, strict = random.Random(remove), "sabcdt", 0
    for _ in range(40):
        delays = [rng.choice([0, 1, 2, 3, 5, 7, 11, float("inf")]) for _ in nodes[1:]]
        arcs = [{"from": u, "to": v, "length": 1, "line": rng.choice("xyz")} for u, v in itertools.pairwise(nodes)]
        graph = graph_of([arc | {"delay": delay} for arc, delay in zip(arcs, delays, strict=True)])
        problem = pose(graph, "s", "t", "static", options=Options(remove=remove))
        bound, items = Bound(Router(problem), 9, rng.randint(5, 20)), list(range(len(problem.items)))
        program = PathProgram(bound, {"columns": items, "replaced": [], "stand_ins": [], "copies": False})
        row = program.row([0, 1, 2, 3, 4], [], rng.randint(1, 12))
        for x in map(np.array, itertools.product([0, 1], repeat=len(items))):
            beats = (
                5 + sum(delays[arc] for arc in bound.router.interdicted(set(np.flatnonzero(x).tolist())))
                > bound.badness
            )
            assert not beats or x[row.columns] @ row.values >= row.least
            strict += bool(0 < x[row.columns] @ row.values < row.least)
    assert strict > 20


@pytest.mark.parametrize("kind", ["delays", "windows"])
def test_the_bound_of_a_stopped_search_is_checked(monkeypatch, kind):
    graph, objective, budget = KINDS[kind](1)
    for looks in (1, 10, 30, 60, 100, 200):
        expire_after(monkeypatch, looks)
        for result in (mi.solve(graph, "s", "t", objective, budget), mi.cheapest(graph, "s", "t", objective, 20)):
            verdict = mi.verify(graph, result)
            assert verdict.ok
            assert not {"bound", "cost_bound"} & set(verdict.unchecked)
        assert "bound" not in mi.verify(graph, mi.frontier(graph, "s", "t", objective, budget)).unchecked


def test_a_frontier_with_a_false_step_fails(command, write):
    question = "--source", "Harbour", "--target", "Airport", "--objective", "sd", "--budget", 4
    saved, graph = json.loads(command("frontier", "example", *question, "--json")[1]), mi.read("example")
    assert command("verify", "example", write("steps.json", json.dumps(saved)))[1] == "optimal, certificate checked\n"
    first, second, *rest = saved["steps"]
    assert not mi.verify(graph, saved | {"steps": [first, *rest]}).optimal
    assert not mi.verify(graph, saved | {"bounds": []}).optimal
    assert not mi.verify(graph, saved | {"steps": [first, second | {"budget": 0}, *rest]})
    assert not mi.verify(graph, saved | {"steps": [first, second | {"items": [], "removed": []}, *rest]})


def test_a_proof_for_one_cost_does_not_serve_a_dearer_strategy():
    graph, objective, _ = KINDS["branches"](0)
    cheap, dear = (json.loads(mi.cheapest(graph, "s", "t", objective, value).to_json()) for value in (22, 26))
    assert cheap["cost"] < dear["cost"]
    assert mi.verify(graph, cheap).optimal
    assert not mi.verify(graph, dear | {name: cheap[name] for name in ("goal", "certificate", "proof")})


def test_a_large_proof_is_left_out_or_goes_through_the_disk(monkeypatch, tmp_path):
    graph, saved = example("branches")
    for module in (proof_log, solver, proof_files):
        monkeypatch.setattr(module, "MOST_NUMBERS", 300)
    question, file = ("s", "t", "static", saved["problem"]["budget"]), tmp_path / "large.vipr"
    verdict = mi.verify(graph, mi.solve(graph, *question))
    assert (verdict.ok, verdict.optimal) == (True, False)
    assert "the proof was left out (it has more than" in verdict.message
    result = mi.solve(graph, *question, proof=file)
    assert f"the proof is in the file {file}" in mi.verify(graph, result).message
    assert '["forget"]' in file.read_text()
    assert mi.verify(graph, result, proof=file).optimal


def test_recording_can_be_turned_off_without_changing_the_answer():
    (graph, proven), (_, bare) = solved("branches"), solved("branches", proof=False)
    assert bare.items == proven.items
    assert "left out (none was asked for)" in mi.verify(graph, bare).message


def test_a_path_that_circles_may_pass_an_arc_once_delayed_and_once_not():
    ends = [("s", "a"), ("a", "b"), ("b", "a"), ("b", "t")]
    graph = graph_of([{"from": tail, "to": head, "length": 1, "delay": 10} for tail, head in ends])
    bound = Bound(Router(pose(graph, "s", "t", "static", 1)), 1, 25)
    assert bound.path([0, 1, 2, 1, 3], [1]) == (15, {0, 1, 2, 3})
    assert bound.path([0, 1, 2, 1, 3], [1, 1]) == (25, {0, 2, 3})
