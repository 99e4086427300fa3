"""`rank` and `disrupt`."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from milp_interdict.demand.oracle import DemandOracle
from milp_interdict.demand.params import DemandParams
from milp_interdict.demand.path_pool import PathPool
from milp_interdict.demand.search import worst_set
from milp_interdict.demand.state import DisruptionState
from milp_interdict.model.arrays import INF, Ids
from milp_interdict.model.demand import DemandProblem
from milp_interdict.model.exact.numbers import plain
from milp_interdict.results.disruption import Disruption
from milp_interdict.results.ranking import Ranking
from milp_interdict.search.backends.choice import Backend
from milp_interdict.search.limits import LimitReached, Limits
from milp_interdict.search.log import LOGGER
from milp_interdict.search.progress import Progress, follow, retract
from milp_interdict.search.state import Gap
from milp_interdict.search.statistics import TracePoint


def ranking_of(problem: DemandProblem, limits: Limits, progress: Progress, params: DemandParams) -> Ranking:
    """Rank a problem's items."""

    def report(share: float) -> None:
        if progress is True:
            print(f"{share:.0%} ranked", file=sys.stderr)
        elif progress:
            progress(share, 1)

    log_problem("rank", problem)
    oracle = DemandOracle(problem, replace(params, proof=False), limits)
    with limits.timing("ranking"):
        return oracle.ranking(limits, report)


@dataclass(frozen=True)
class Request:
    """How `disrupt` is to search.

    Attributes
    ----------
    backend
        The solver, for method `milp`.
    afterwards
        Is given the state in which the search ended.
    """

    params: DemandParams
    progress: Progress = False
    start: Ids | None = None
    backend: Backend | None = None
    afterwards: Callable[[DisruptionState], None] | None = None


def worst_disruption(problem: DemandProblem, limits: Limits, request: Request) -> Disruption:
    """Search, and then claim only what holds for the true costs if any had to be rounded."""
    log_problem("disrupt", problem)
    oracle = DemandOracle(problem, request.params, limits)
    may_stop = request.start is None and request.afterwards is None
    routing = replace(limits, deadline=limits.deadline + request.params.overtime) if may_stop else Limits()
    try:
        with limits.timing("routing"):
            pool = PathPool(oracle, replace(routing, statistics=limits.statistics))
    except LimitReached:
        return _unrouted(oracle, limits)

    state = DisruptionState.of(problem, pool, limits, request.params)
    state.gap = Gap(limits.gap)
    follow(state, lambda loss: loss * problem.worth, request.progress)
    state.report()
    worst = worst_set(state, request.start, request.backend)
    if request.afterwards is not None:
        request.afterwards(state)
    if not problem.shared.affords(state.incumbent):  # the trace was for the rounded costs
        retract(limits, worst.value, worst.bound)
    return worst


def log_problem(question: str, problem: DemandProblem) -> None:
    """Open the log with the size of the problem."""
    LOGGER.info("%s on %d arcs and %d items", question, len(problem.shared.graph), len(problem.shared.items))


def _unrouted(oracle: DemandOracle, limits: Limits) -> Disruption:
    """Return the answer of a search that was stopped before every traveller had a path: anyone may lose all."""
    outcome = oracle.undisturbed()
    bound = oracle.problem.total(np.where(outcome.counted | ~np.asarray(outcome.routed), INF, 0))
    limits.statistics.root_bound = plain(bound)
    limits.statistics.points.append(TracePoint(limits.elapsed, 0, plain(bound)))
    return Disruption(
        outcome=outcome,
        strategy=np.zeros(0, np.int32),
        status=limits.status(not bound),
        exact_bound=bound,
        ranked=None,
        exact_ranked_value=Fraction(0),
        seconds=limits.elapsed,
        statistics=limits.statistics,
    )
