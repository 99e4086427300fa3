"""One search for the worst set, on a pool of paths that several searches may share."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from milp_interdict.demand.branch_and_bound import DisruptionTree
from milp_interdict.demand.heuristics import exchanges, top_of_ranking, without_needless_items
from milp_interdict.demand.proof_log import ProofLog
from milp_interdict.demand.state import DisruptionState
from milp_interdict.model.arrays import Ids
from milp_interdict.model.cost_ticks import Rounding
from milp_interdict.results.disruption import Disruption
from milp_interdict.results.proof import TOO_LARGE
from milp_interdict.search.backends.choice import Backend
from milp_interdict.search.limits import LimitReached, Limits
from milp_interdict.search.statistics import Status
from milp_interdict.search.work import SideTask


def worst_set(state: DisruptionState, start: Ids | None, backend: Backend | None) -> Disruption:
    """Search by the MILP if there is a `backend`, or else by the tree. Claim only what holds for the true costs."""
    problem = state.problem
    worst = _worst_in_ticks(state, start, backend)
    if problem.shared.affords(worst.chosen):
        return worst

    # Costs that were rounded down hid a part of the price. The bound still holds.
    rounded_up = replace(problem, shared=replace(problem.shared, rounding=Rounding.UP))
    cautious = DisruptionState.of(rounded_up, state.pool, state.limits, replace(state.params, proof=False))
    cautious.gap = state.gap
    safe = _worst_in_ticks(cautious, None, backend)
    if start is not None:  # which may not fit the budget at these costs
        _, pairs, distance = state.pool.evaluate(problem.shared.items.mask(start), Limits())
        outcome = state.pool.oracle.losses(start, pairs, distance)
        if outcome.total > safe.exact_value:
            safe = replace(safe, outcome=outcome, strategy=start)
    status = Status.OPTIMAL if safe.exact_value == worst.exact_bound else worst.status.despite_a_gap()
    outcome = replace(safe.outcome, problem=problem)
    return replace(safe, outcome=outcome, status=status, exact_bound=worst.exact_bound, proof=worst.proof)


def _worst_in_ticks(state: DisruptionState, start: Ids | None, backend: Backend | None) -> Disruption:
    """Search from the top of the ranking and from `start`, and recompute the losses of what is found."""
    limits = state.limits
    pool = state.pool
    problem = state.problem
    first = state.with_free_items(np.zeros(0, np.int32) if start is None else start)
    if first.any():
        state.accept(first, pool.evaluate(first, Limits()))

    wants_proof = state.params.proof and backend is None
    log = ProofLog(wanted=wants_proof)
    top = None
    loss_to_top = 0
    with suppress(LimitReached):
        with limits.timing("ranking"), suppress(LimitReached):
            ranked = top_of_ranking(state, limits.portion(state.params.ranking_time))
            bought = problem.shared.items.mask(ranked)
            evaluation = pool.evaluate(bought, limits)
            top = ranked
            loss_to_top = evaluation.loss
            state.accept(bought, evaluation)
        if backend is None:
            _branch_and_bound(state, log)
        else:
            from milp_interdict.demand import milp  # PuLP takes a while to load

            milp.run(state, backend)

    with limits.timing("routing"):
        without_needless_items(state)
        outcome = pool.oracle.losses(state.incumbent, state.evaluation.pairs, state.evaluation.distance)
    if outcome.total != state.primal_bound * problem.worth or not state.affords(state.incumbent):
        raise RuntimeError("the search returned a strategy that does not check; please report this")
    has_proof = wants_proof and state.dual_bound < pool.ceiling  # which needs none
    return Disruption(
        outcome=replace(outcome, problem=problem),
        strategy=state.incumbent,
        status=state.status,
        exact_bound=state.dual_bound * problem.worth,
        ranked=top,
        exact_ranked_value=loss_to_top * problem.worth,
        proof=(log.proof(pool, state.dual_bound) or TOO_LARGE) if has_proof else None,
        seconds=limits.elapsed,
        statistics=limits.statistics,
    )


def _branch_and_bound(state: DisruptionState, log: ProofLog) -> None:
    exchange = SideTask(exchanges(state), state.params.exchange_share)
    for work in DisruptionTree(state, np.zeros(0, np.int32), log).steps():
        with state.limits.timing("heuristics"):
            exchange.keep_pace(work)
