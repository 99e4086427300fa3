"""Every step of the value as the budget rises, as a table."""

import json
import math
from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from milp_interdict.interdiction.rounded_frontier import BoundedStep, steps_at_true_costs
from milp_interdict.interdiction.solver import Solver
from milp_interdict.interdiction.staircase import FrontierSearch, ProvenBound
from milp_interdict.model.arrays import Ids
from milp_interdict.model.errors import InputError
from milp_interdict.model.exact.numbers import plain, spelled
from milp_interdict.model.json_values import jsonable
from milp_interdict.model.problem import Problem
from milp_interdict.results import document
from milp_interdict.results.hints import hints
from milp_interdict.results.summary import frontier_labels
from milp_interdict.search.progress import Progress
from milp_interdict.search.statistics import Status


def frontier_of(solver: Solver, known: Iterable[Ids] = (), progress: Progress = False) -> pd.DataFrame:
    """Return the frontier up to the solver's whole budget, from any known strategies.

    `progress` hears the value and the bound at the whole budget.
    """
    if solver.proof_file is not None:
        raise InputError("a file holds the proof for one budget, so write it with solve; a frontier holds its own")
    solver.log_problem()
    search = FrontierSearch(solver, known, progress)
    stairs = search.run()
    steps = []
    for budget, step in stairs.last_budgets().items():
        bound = stairs.bound(budget)
        steps.append(BoundedStep(solver.recheck(step.chosen, step.length, min(step.length, bound)), bound))
    status = solver.limits.status(not stairs.open_budgets())
    bounds = [_saved(solver, proven) for proven in search.needed_bounds(stairs)]
    if solver.knapsack.scale.rounded:
        steps, true_bounds = steps_at_true_costs(solver, steps)
        bounds = true_bounds + bounds[-1:]

    if all(step.is_best for step in steps):
        status = Status.OPTIMAL
    elif search.is_within_gap(stairs) and not solver.knapsack.scale.rounded:
        status = Status.GAP_LIMIT
    elif solver.limits.expired:
        status = solver.limits.status(False)
    else:
        status = status.despite_a_gap()
    table = document.table_of_steps([_row(solver.problem, steps, position) for position in range(len(steps))])
    table.attrs = _attributes(solver, status, bounds)
    return table


def _row(problem: Problem, steps: list[BoundedStep], position: int) -> dict[str, Any]:
    step = steps[position]
    is_cheapest = position == 0 or steps[position - 1].is_best
    return {
        "budget": step.answer.cost,
        "value": step.answer.value,
        "proven": is_cheapest and step.is_best,
        "bound": plain(problem.value(step.bound)),
        "items": step.answer.items,
        "removed": problem.items.arcs(step.answer.chosen).tolist(),
        "exact_value": step.answer.exact_value,
    }


def _saved(solver: Solver, proven: ProvenBound) -> dict[str, Any]:
    return {
        "budget": spelled(proven.budget * solver.knapsack.scale.unit),
        "bound": spelled(solver.problem.value(proven.bound)),
        **proven.evidence.fields(),
    }


def _attributes(solver: Solver, status: Status, bounds: list[dict[str, Any]]) -> dict[Hashable, Any]:
    problem = solver.problem
    clock = problem.graph.clock
    advice = hints(problem, has_path=math.isfinite(solver.baseline))
    saved = document.heading(problem, "frontier") | {"bounds": bounds}
    if problem.graph.transit is not None:
        saved["hints"] = advice
    return {
        "status": status,
        "method": solver.method.name,
        **document.of_solver(solver.limits.statistics),
        "seconds": solver.limits.elapsed,
        "statistics": document.of_statistics(solver.limits.statistics),
        "objective": problem.objective.value,
        "clock": clock.kind,
        "zone": clock.zone and str(clock.zone),
        "limit": jsonable(plain(problem.budget)),
        "hints": advice,
        "saved": json.dumps(saved),
        **frontier_labels(problem),
    }
