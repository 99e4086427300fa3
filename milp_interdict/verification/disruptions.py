"""The claims of a saved disruption, recomputed on the demand that it lists."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from milp_interdict.answers.disruption import Disruption
from milp_interdict.answers.losses import Losses
from milp_interdict.model.arrays import INF, Ids, ids_of
from milp_interdict.model.demand import DemandProblem, DemandTable, pose_demand
from milp_interdict.model.exact.column import Column
from milp_interdict.model.exact.numbers import exact, spelled
from milp_interdict.model.graph import Graph
from milp_interdict.model.json_values import from_json
from milp_interdict.model.wording import counted
from milp_interdict.verification.audit import Audit
from milp_interdict.verification.claims import on_same_input, options_of
from milp_interdict.verification.crowd import Crowd
from milp_interdict.verification.listings import compare_records
from milp_interdict.verification.verdict import Verdict, require

_MOST_STEPS = 500_000  # arcs and rows looked at to try every strategy, which takes a second or two
_STEPS_A_SEARCH = 20  # what starting one costs
_RECOMPUTED = (
    "travellers", "left_out", "exact_value", "value", "bound", "cost", "affected", "stranded", "described",
    "ranked_value", "cost_resolution",
)  # fmt: skip


def verdict_on_disruption(graph: Graph, saved: Mapping[str, Any]) -> Verdict:
    """Recompute every loss, and check optimality where that is within reach without the search."""
    problem = _posed(graph, saved)
    shared, crowd, audit = problem.shared, Crowd(problem), Audit(saved)
    before = crowd.badness(set())

    def losses(chosen: Ids) -> Losses:
        return Losses(problem, before, crowd.badness(set(chosen.tolist())))

    def bought(field: str) -> Ids:
        chosen = shared.items.locate_all(saved[field], "item")
        fits = sum(shared.purse.cost[chosen].tolist()) <= shared.purse.budget
        require(fits, f"the {field} cost more than the budget {spelled(shared.budget)}")
        return chosen

    chosen, ranked = bought("items"), None if saved["ranked_items"] is None else bought("ranked_items")
    outcome, bound = losses(chosen), exact(saved["exact_bound"], "exact_bound")
    require(outcome.total <= bound < math.inf, f"the bound {spelled(bound)} is below the loss {spelled(outcome.total)}")
    theirs = Fraction(0) if ranked is None else (outcome if np.array_equal(ranked, chosen) else losses(ranked)).total
    true = json.loads(Disruption(outcome, chosen, audit.status(), Fraction(bound), ranked, theirs, 0).to_json())
    compare_records("losses", saved["losses"], true["losses"])
    for field in _RECOMPUTED:
        require(saved[field] == true[field], f"the {field} is {true[field]}, not {saved[field]}")
    for field in ("arcs", "time_resolution"):
        require(saved["input"][field] == true["input"][field], f"the input's {field} is {true['input'][field]}")
    absent = compare_records("removed", sorted(saved["removed"], key=lambda arc: arc["id"]), true["removed"])
    require((saved["status"] == "optimal") == (bound == outcome.total), "optimal means that the bound is the value")

    most, reason = problem.total(np.where(before < INF, INF, 0)), "every traveller loses the cap"
    if most > outcome.total and (strategies := _every_strategy(problem, crowd)) is not None:
        most = max(losses(strategy).total for strategy in strategies)
        reason = f"{counted(len(strategies), 'full set')} of items tried"
        require(most <= bound, f"a strategy within the budget causes a loss of {spelled(most)}, above the bound")
    require(theirs <= bound, "the ranked_items cause a loss above the bound")
    audit.unchecked += ["seconds", *["ranked_items"] * (ranked is not None)]
    audit.mention_absent(absent)
    message = f"losses recomputed for the {counted(len(problem.demand), 'row')} of demand in the result; "
    if most == outcome.total:
        message += f"optimality checked ({reason})"
    elif most <= bound:
        message += "the bound holds, and the strategy is not claimed to be optimal"
    else:
        claim = "optimality" if saved["status"] == "optimal" else "the bound"
        message += f"{claim} was not checked: it rests on the search, which uses no solver"
        audit.unchecked += ["status", "bound"]
    audit.mention_rounding("lengths" if graph.is_static else "times", graph.scale)
    audit.mention_rounding("costs", shared.purse.scale)
    return audit.passed(most == outcome.total, message)


def _posed(graph: Graph, saved: Mapping[str, Any]) -> DemandProblem:
    stated, rows, where = saved["problem"], saved["losses"], "losses, entry {}".format
    fields = {"from": "from", "to": "to", "after": "earliest", "before": "latest", "travellers": "travellers"}
    cells = pd.DataFrame(
        {role: pd.Series([from_json(row.get(field)) for row in rows], dtype=object) for role, field in fields.items()}
    )
    travellers = Column.parse(cells["travellers"], "travellers", where)
    is_count = ~(travellers.blank | travellers.infinite) & (travellers.numerators >= 0)
    require(is_count.all() and cells[["from", "to"]].notna().all(axis=None), "a row lacks its places or travellers")
    demand = DemandTable(cells, travellers, where)
    problem = pose_demand(graph, demand, stated["objective"], stated["budget"], stated["cap"], None, options_of(saved))
    on_same_input(problem.shared, saved)
    return replace(problem, demand=replace(problem.demand, row=np.array([row["row"] for row in rows], np.int64)))


def _every_strategy(problem: DemandProblem, crowd: Crowd) -> list[Ids] | None:
    """Return the affordable sets to which nothing can be added, if they are few. Buying more never helps anyone."""
    purse = problem.shared.purse
    steps = crowd.searches * (len(problem.shared.graph) + _STEPS_A_SEARCH) + _STEPS_A_SEARCH * len(problem.demand) // 4
    most, cost = max(_MOST_STEPS // steps, 1), purse.cost.tolist()
    items = sorted(ids_of((purse.cost > 0) & (purse.cost < INF)).tolist(), key=cost.__getitem__, reverse=True)
    rest = np.cumsum([0, *(cost[item] for item in reversed(items))])[::-1].tolist()

    def full_sets() -> Iterator[tuple[int, ...]]:
        stack: list[tuple[int, tuple[int, ...], int, int]] = [(0, (), purse.budget, INF)]
        while stack:
            at, taken, left, skipped = stack.pop()
            if left - rest[at] >= skipped:  # the cheapest item passed over would still fit in the end
                continue
            if at == len(items) or left < cost[items[-1]]:
                yield taken
                continue
            stack.append((at + 1, taken, left, cost[items[at]]))
            if cost[items[at]] <= left:
                stack.append((at + 1, (*taken, items[at]), left - cost[items[at]], skipped))

    found = list(islice(full_sets(), most + 1))
    free = ids_of(purse.cost == 0)
    return None if len(found) > most else [np.append(free, taken).astype(np.int32) for taken in found]
