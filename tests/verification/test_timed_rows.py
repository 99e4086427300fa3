"""Timed rows lose no strategy that beats the bound, and are weighed by the greatest load of any start."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

from milp_interdict.model.options import Options
from milp_interdict.model.problem import pose
from milp_interdict.verification.proofs.program import Bound, PathProgram
from milp_interdict.verification.proofs.tree import Row, TreeChecker
from milp_interdict.verification.routers.router import Router
from milp_interdict.verification.verdict import Refuted
from tests.instances import graph_of, table

ENDS = ["sa", "sb", "ab", "ba", "ac", "bc", "ct", "bt"]


def program_of(arcs, badness, waypoints=(), remove="arc"):
    problem = pose(graph_of(arcs), "s", "t", "static", len(arcs), Options(remove=remove))
    columns = list(range(len(problem.items))) if remove == "arc" else []
    heading = {"columns": columns, "replaced": [], "stand_ins": [], "copies": False, "waypoints": list(waypoints)}
    return PathProgram(Bound(Router(problem), len(arcs), badness), heading)


def random_name(rng, arcs):
    """A walk, which may circle, with some delays and waits, and any two ends."""
    walk = [rng.randrange(len(arcs))]
    while rng.random() < 0.8 and (onward := [id for id, arc in enumerate(arcs) if arc["from"] == arcs[walk[-1]]["to"]]):
        walk.append(rng.choice(onward))
    places = [place for place in range(len(walk)) if rng.random() < 0.4]
    ends = [rng.choice([None, None, len(arcs), len(arcs) + 1]) for _ in range(2)]
    return walk, [id for id in walk if rng.random() < 0.2], places, [rng.randint(0, 4) for _ in places], *ends


def distances(arcs, bought):
    network = nx.DiGraph()
    for arc, is_bought in zip(arcs, bought, strict=True):
        network.add_edge(arc["from"], arc["to"], weight=arc["length"] + (arc["delay"] if is_bought else 0))
    return nx.single_source_dijkstra_path_length(network, "s")


def test_every_strategy_that_beats_the_bound_satisfies_every_timed_row():
    tight = 0
    for seed in range(25):
        rng = random.Random(seed)
        rows = [(*ends, rng.randint(0, 2), rng.choice([0, 1, 2, 3, 3, 5, math.inf])) for ends in ENDS]
        arcs, badness = table("from to length delay", *rows), rng.randint(4, 9)
        waypoints = [[rng.randrange(2, len(arcs)), rng.randint(1, 5)] for _ in range(2)]
        program, accepted = program_of(arcs, badness, waypoints), []
        for _ in range(400):
            try:
                accepted.append(program.timed_row(*random_name(rng, arcs)))
            except Refuted:
                continue
        for bought in itertools.product([0, 1], repeat=len(arcs)):
            distance = distances(arcs, bought)
            if distance["t"] <= badness:
                continue
            starts = [distance[arc["from"]] for arc in arcs]
            x = np.array([*bought, *(starts[arc] <= length for arc, length in waypoints)])
            for row in accepted:
                stops = sum(x[column] and begin <= starts[column] < end for column, begin, end in row.spans.tolist())
                assert stops + x[row.columns] @ row.values >= row.least, seed
                tight += stops == 1 and sum(x[row.spans[:, 0]]) > 1
    assert tight > 200  # rows that hold only by one span, although more of their columns are bought


def test_the_spans_of_a_path():
    arcs = table("from to length delay", ("s", "a", 4, 3), ("a", "b", 1, 2), ("b", "t", 2, 3))
    row = program_of(arcs, 12).timed_row([0, 1, 2], [1], [0, 2], [1, 2])
    assert row.spans.tolist() == [[0, 0, 2], [2, 8, 11]]  # the arcs are entered at 1 and at 10
    with pytest.raises(Refuted, match="waits for longer"):
        program_of(arcs, 11).timed_row([0, 1, 2], [1], [0, 2], [1, 2])
    with pytest.raises(Refuted, match="single arcs"):
        program_of(arcs, 12, remove="node").timed_row([0, 1, 2], [], [], [])


class Spans:
    items, cost, budget = np.arange(3), np.zeros(3, np.int64), 0

    def timed_row(self, spans):
        return Row(np.zeros(0, np.int64), np.zeros(0, np.int64), 1, np.array(spans))


@pytest.mark.parametrize("scale", [1, 10**30])
def test_a_column_bears_the_greatest_load_of_any_start(scale):
    for seed in range(50):
        rng, checker = random.Random(seed), TreeChecker(Spans())
        rows = [[(rng.randrange(3), *sorted(rng.sample(range(8), 2))) for _ in range(3)] for _ in range(4)]
        weights = [rng.randint(0, 5) * scale for _ in rows]
        for spans in rows:
            checker.timed(spans)
        entries = [(weight, *span) for weight, spans in zip(weights, rows, strict=True) for span in spans]
        loads = [
            max(sum(w for w, owner, begin, end in entries if owner == column and begin <= at < end) for at in range(8))
            for column in range(3)
        ]
        reduced, _ = checker.weigh(checker.open[0], 1, [0, 1, 2, 3], weights)
        assert (-reduced).tolist() == loads
