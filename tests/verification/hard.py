"""Small instances whose proofs need every rule, by what they are there for."""

import random

import milp_interdict as mi
from milp_interdict.study import delay_grid, layered_grid, road_grid
from milp_interdict.theory import Formula, oracles, reduce_max2sat
from tests.instances import graph_of, medium


def _formula(seed):
    formula = Formula.random(6, 24, seed)
    reduction = reduce_max2sat(formula, oracles.most_satisfiable(formula) + 1)
    return reduction.graph, "sd", reduction.budget


def _delays(seed):
    """Equal delays among fine lengths, which get rounded rows."""
    return mi.from_pandas(layered_grid(7, seed=seed, max_length=1000).assign(delay=401)), "static", 30


def _windows(seed):
    return mi.from_pandas(delay_grid(9, seed=seed, max_cost=3)), "static", 24


def _chains(seed):
    rng, arcs = random.Random(seed), []
    for id, arc in enumerate(layered_grid(6, seed=seed).to_dict("records")):
        arcs += [arc | {"to": f"m{id}"}, arc | {"from": f"m{id}", "length": 0, "cost": arc["cost"] + rng.randint(0, 1)}]
    return graph_of(arcs), "static", 17


def _copies(seed):
    grid = layered_grid(6, seed=seed).to_dict("records")
    return graph_of([arc | {"cost": 1} for arc in grid for _ in range(int(min(arc["cost"], 18)))]), "static", 17


def _huge_costs(seed):
    arcs, budget = medium(seed, wide_costs=True)
    return graph_of(arcs), "static", budget


KINDS = {
    "branches": lambda seed: (mi.from_pandas(layered_grid(7, seed=seed)), "static", 22),
    "waypoints": lambda seed: (mi.from_pandas(layered_grid(11, seed=seed)), "static", 30),
    "cuts": _formula,
    "copies": _copies,
    "delays": _delays,
    "windows": _windows,
    "stand-ins": _chains,
    "few items": lambda seed: (mi.from_pandas(road_grid(24, seed=seed)), "static", 3),
    "huge costs": _huge_costs,
}


def solved(kind, seed=0, **options):
    graph, objective, budget = KINDS[kind](seed)
    return graph, mi.solve(graph, "s", "t", objective, budget, **options)
