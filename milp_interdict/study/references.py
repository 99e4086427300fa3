"""Methods that exist to be compared against: the textbook model, the LP bound, and `cover` without one of its parts."""

import math

import numpy as np

from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.relaxation import Relaxation
from milp_interdict.interdiction.initial_bounds import bound_by_packing
from milp_interdict.interdiction.methods import METHODS, Method
from milp_interdict.interdiction.params import (
    BranchingParams,
    CutParams,
    DivingParams,
    ExhaustiveParams,
    InitialBoundParams,
    LiftingParams,
    LocalSearchParams,
    LPParams,
    Params,
    ThresholdParams,
)
from milp_interdict.interdiction.state import InterdictionState
from milp_interdict.model.arrays import INF
from milp_interdict.network.network import Network
from milp_interdict.network.params import SeparationParams
from milp_interdict.network.shortest_paths import SINK, SOURCE


def textbook(state: InterdictionState) -> None:
    """Solve the dualised model as usually written: on the whole event graph, with one big M and no start."""
    import pulp

    from milp_interdict.search.backends.highs_model import HighsModel

    network = state.oracle
    graph = state.problem.graph
    assert isinstance(network, Network)
    big_m = network.longer_than_any_path()
    if graph.start is not None and graph.delay is None and graph.transit is None:
        big_m = min(big_m, int((graph.start + graph.duration).max() - graph.start.min()) + 1)
    items = network.useful_items(state.cost, single_arcs=False)
    problem = pulp.LpProblem("textbook", pulp.LpMaximize)
    x = {item: problem.add_variable(f"x_{item}", 0, 1, pulp.LpInteger) for item in items.tolist()}
    pi = [problem.add_variable(f"pi_{v}", 0, 0 if v == SOURCE else big_m) for v in range(network.nodes)]
    problem += pi[SINK] + 0
    problem += pulp.lpSum(int(state.cost[item]) * x[item] for item in x) + pi[SOURCE] <= state.budget
    for u, v, length, item in np.stack([network.tail, network.head, network.length, network.item], axis=1).tolist():
        if u != v:
            problem += pi[v] - pi[u] <= length + big_m * x.get(item, 0)
    solver = HighsModel(problem)
    run = solver.run(state.limits)
    items = items[[x[item].name in solver.column for item in items.tolist()]]
    for solution in run.solutions:
        state.try_strategy(items[solution[[solver.column[x[item].name] for item in items.tolist()]] > 0.5])
    if run.bound < big_m - 0.5:
        state.update_dual_bound(max(math.floor(run.bound + 0.1), state.primal_bound))


def lp_bound(state: InterdictionState) -> None:
    """Bisect for the least length that the covering LP alone proves unbeatable. It seeks no strategy."""
    bound_by_packing(state)
    low = state.primal_bound
    while low < (high := min(state.dual_bound, INF - 1)):
        master = MasterProblem(state, high if state.dual_bound == INF else (low + high) // 2)
        relaxation = Relaxation(master)
        relaxation.converge()
        if relaxation.budget_gap < 0:
            state.update_dual_bound(master.threshold)
        else:
            low = master.threshold + 1


#: The parameters that switch each part of method `cover` off.
_WITHOUT = {
    "initial-bounds": Params(initial_bounds=InitialBoundParams(enabled=False)),
    "local-search": Params(local_search=LocalSearchParams(enabled=False)),
    "annealing": Params(local_search=LocalSearchParams(short_row=0)),
    "dives": Params(diving=DivingParams(rounding_effort=10**12)),
    "exhaustive-search": Params(exhaustive=ExhaustiveParams(most_items=0)),
    "higher-thresholds": Params(threshold=ThresholdParams(side_delay=math.inf, cheap_step=math.inf)),
    "lifting": Params(lifting=LiftingParams(most_levels=0)),
    "core": Params(separation=SeparationParams(most_in_core=0)),
    "waypoints": Params(branching=BranchingParams(waypoint_factor=0)),
    "strong-branching": Params(branching=BranchingParams(most_candidates=1)),
    "row-pool": Params(lp=LPParams(pool_violation=math.inf)),
    "cuts": Params(cuts=CutParams(short_row=0)),
}

REFERENCES = {
    "textbook": Method("textbook", textbook, METHODS["milp"].objection),
    "lp-bound": Method("lp-bound", lp_bound, merges_parallel_arcs=True),
    **{f"without-{part}": METHODS["cover"]._replace(params=params) for part, params in _WITHOUT.items()},
}
