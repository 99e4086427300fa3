"""Each claim of a saved frontier, recomputed."""

import math
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import Any

from milp_interdict.answers.document import METHOD_NAMES
from milp_interdict.model.exact.numbers import exact, plain, spelled
from milp_interdict.model.json_values import jsonable
from milp_interdict.verification import evidence
from milp_interdict.verification.claims import Claims
from milp_interdict.verification.program import Bound
from milp_interdict.verification.verdict import Verdict, require


class FrontierClaims(Claims):
    """A step's strategy has its cost and value, and no budget short of the next step's beats the step's bound."""

    def verdict(self) -> Verdict:
        """Check everything that can be checked, and name the rest."""
        saved, steps = self.saved, self.saved["steps"]
        self._numbers()
        self.run(METHOD_NAMES)
        costs, values = zip(*map(self._step, steps, range(1, len(steps) + 1)), strict=True)
        rises = all(a < b for column in (costs, values) for a, b in pairwise(column))
        require(rises and costs[0] == 0, "the steps do not start at budget 0 and rise")
        facts, tops = list(self._facts()), [cost - 1 for cost in costs[1:]] + [self.problem.purse.budget]
        closed, checked = list[bool](), 0
        for number, (step, value, top) in enumerate(zip(steps, values, tops, strict=True), 1):
            shown = min((badness for budget, badness in facts if budget >= top), default=math.inf)
            stated, reached = exact(step["bound"], "a bound"), jsonable(plain(self._value(value)))
            closed.append(step["bound"] == reached)
            require(
                closed[-1] or self.problem.sign * (stated - self._value(value)) > 0, f"step {number} beats its bound"
            )
            require(all(closed[-2:]) or not step["proven"], f"step {number} is called proven, but its bounds are open")
            is_shown = (
                shown <= value if closed[-1] else self.problem.sign * stated >= self.problem.sign * self._value(shown)
            )
            checked += is_shown or (not closed[-1] and step["bound"] == jsonable(plain(self._value(shown))))
        claimed = saved["status"] == "optimal"
        require(all(closed) or not claimed, "an optimal frontier's bounds must equal its values")
        message = "optimal, certificate checked" if claimed else "feasible; optimality is not claimed"
        if checked < len(steps):
            self.unchecked += ["status", "bound", "proven"]
            message = (
                f"feasible; the bounds of {len(steps) - checked} of {len(steps)} steps have no proof (try certify)"
            )
        optimal = claimed and checked == len(steps)
        return self.passed(optimal, message)

    def _step(self, step: Mapping[str, Any], number: int) -> tuple[int, float]:
        """Check a step's strategy, and return its cost in ticks and its badness."""
        problem, value = self.problem, exact(step["exact_value"], "a value")
        chosen = problem.items.locate_all(step["items"], "item")
        bought, ticks = set(chosen.tolist()), sum(problem.purse.cost[chosen].tolist())
        require(ticks <= problem.purse.budget, f"step {number} is over the budget {spelled(problem.budget)}")
        cost = problem.items.price.take(chosen).total()
        require(step["budget"] == jsonable(plain(cost)), f"step {number} costs {spelled(cost)}, not {step['budget']}")
        require(sorted(step["removed"]) == sorted(self.rules.interdicted(bought)), f"step {number} removes other arcs")
        badness = self.rules.best(bought, self._badness(value))
        true = self._value(badness)
        is_true = value == true and step["value"] == jsonable(plain(true))
        require(is_true, f"the value of step {number} is {spelled(true)}, not {step['value']}")
        return ticks, badness

    def _facts(self) -> Iterator[tuple[int, float]]:
        """Yield budgets in ticks, each with a badness that it is proven not to exceed."""
        for holder in self.saved.get("bounds", []):
            budget = math.floor(exact(holder["budget"], "a budget") / self.problem.purse.scale.unit)
            bound = Bound(self.rules, budget, self._badness(exact(holder["bound"], "a bound")))
            if holder["certificate"] is not None:  # its better paths alone prove bounds for smaller budgets
                paths = sorted(evidence.packed(holder["certificate"], bound))
                for (badness, _), total in zip(paths, accumulate(weight for _, weight in paths), strict=True):
                    yield min(math.ceil(total) - 1, budget), badness
            elif evidence.proves(holder, bound):
                yield budget, bound.badness
