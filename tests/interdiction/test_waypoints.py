"""Trees that branch on waypoints wherever they can, against the dual model and the checker."""

import math
import random
from dataclasses import replace

import pytest

import milp_interdict as mi
from milp_interdict.interdiction.params import InitialBoundParams, LiftingParams, LocalSearchParams, LPParams
from milp_interdict.study import lattice, layered_grid
from tests.interdiction.tuning import WAYPOINTS, cover_with
from tests.verification.hard import KINDS


def grid(seed, delays=None):
    table, rng = layered_grid(5, seed=seed), random.Random(seed)
    return table.assign(delay=[rng.choice(delays) for _ in table.index]) if delays else table


def timetable(seed):
    return lattice(8, seed=seed, departures=15, horizon=100)


def lines(seed):
    table, rng = layered_grid(7, seed=seed), random.Random(seed)
    return table.assign(line=[f"L{rng.randrange(120)}" if cost < math.inf else "ends" for cost in table["cost"]]).drop(
        columns="cost"
    )


QUESTIONS = {
    "removal": lambda seed: (grid(seed), "static", 20, {}),
    "free arcs": lambda seed: (grid(seed).replace({"cost": {1: 0}}), "static", 17, {}),
    "fine lengths": lambda seed: (layered_grid(5, seed=seed, max_length=10**7), "static", 20, {}),
    "lines": lambda seed: (lines(seed), "static", 7, {"remove": "line", "costs": {"ends": math.inf}}),
    "nodes": lambda seed: (layered_grid(7, seed=seed).drop(columns="cost"), "static", 5, {"remove": "node"}),
    "equal delays": lambda seed: (grid(seed, [4]), "static", 22, {}),
    "mixed delays": lambda seed: (grid(seed, [0, 2, 3, 7, math.inf]), "static", 22, {}),
    "delayed nodes": lambda seed: (grid(seed, [1, 2, 4]), "static", 7, {"remove": "node"}),
    "stand-ins": lambda seed: (KINDS["stand-ins"](seed)[0].arcs, "static", 17, {}),
    "copies": lambda seed: (KINDS["copies"](seed)[0].arcs, "static", 17, {}),
    "timetable": lambda seed: (timetable(seed), "st", 20, {}),
    "window": lambda seed: (timetable(seed), "st", 20, {"after": 1, "before": 100}),
    "delayed timetable": lambda seed: (timetable(seed).assign(delay=4), "st", 20, {}),
}


ROUGH = replace(WAYPOINTS, lp=LPParams(sweeps=4), initial_bounds=InitialBoundParams())


@pytest.mark.slow
@pytest.mark.parametrize("kind", QUESTIONS)
def test_waypoints_keep_the_optimum(kind):
    used = 0
    for seed in range(6):
        table, objective, budget, options = QUESTIONS[kind](seed)
        graph = mi.from_pandas(table)
        expected = mi.solve(graph, "s", "t", objective, budget, method="milp", **options)
        lifting = LiftingParams(most_levels=0 if seed % 3 else 256)  # its roots leave these little to branch on
        method = cover_with(replace(ROUGH, lifting=lifting, local_search=LocalSearchParams(enabled=seed >= 2)))
        result = mi.solve(graph, "s", "t", objective, budget, method=method, threads=1 + seed % 2, **options)
        assert (result.status, result.value) == ("optimal", expected.value), seed
        assert mi.verify(graph, result).optimal, seed
        used += len(result.evidence.tree.waypoints) if result.evidence.tree else 0
    assert used
