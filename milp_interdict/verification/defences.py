"""Each claim of a saved fortification: the attack on its defence, and that no other defence does better."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from milp_interdict.answers import document
from milp_interdict.answers.itinerary import in_words
from milp_interdict.model.exact.numbers import exact, spelled
from milp_interdict.model.json_values import from_json
from milp_interdict.model.problem import Problem
from milp_interdict.model.protection import protection_of
from milp_interdict.verification.claims import Claims, asked
from milp_interdict.verification.escapes import inescapable, numbered
from milp_interdict.verification.verdict import Refuted, Verdict, require


class DefenceClaims(Claims):
    """A result of `fortify`, beside its problem."""

    def __init__(self, problem: Problem, saved: Mapping[str, Any]) -> None:
        super().__init__(problem, saved)
        costs = {from_json(name): cost for name, cost in saved["problem"]["protection_costs"] or ()}
        self.protection = protection_of(problem, saved["problem"]["protect"], costs)
        self._items: dict[Any, int] = {}

    def verdict(self) -> Verdict:
        saved, purse = self.saved, self.protection.purse
        self.run()
        resolution = document.resolution(purse.scale)
        require(saved["cost_resolution"] == resolution, f"the cost_resolution is {resolution}")
        claimed, unopposed = saved["status"] == "optimal", saved["unprotected_attack"]
        verdict = self.attack(unopposed, self.problem, "unprotected_attack", optimal=claimed)
        self._same("unprotected", exact(unopposed["exact_bound"], "unprotected"))
        require(saved["baseline"] == unopposed["baseline"], "the baseline is not the attacks'")
        self.unchecked += ["unprotected"] * ("bound" in verdict.unchecked)
        attack = _Defence(self, saved).check(purse.budget, optimal=claimed)
        self.unchecked += [f"attack: {field}" for field in attack.unchecked]
        if saved["steps"] is not None:
            self._steps(claimed)
        self.mention_rounding("protection costs", purse.scale)

        if "bound" in attack.unchecked:
            self.unchecked += ["status"] * claimed + ["value"]
            message = f"no defence beats the bound, but the value was not checked: the attack is {attack.message}"
        else:
            checked = "certificates of defence and attack checked"
            message = f"optimal, {checked}" if claimed else f"{checked}; optimality is not claimed"
            self.remarks += [remark for remark in attack.message.split("; ") if "rounded" in remark]
        optimal = claimed and not {"value", "steps"} & set(self.unchecked)
        return self.passed(optimal, message)

    def attack(self, saved: Mapping[str, Any], problem: Problem, field: str, *, optimal: bool) -> Verdict:
        """Check that a result of `solve` answers this problem, with no side constraint to excuse the interdictor."""
        shared = {name: stated for name, stated in saved["problem"].items() if name != "costs"}
        price, true = asked(problem.graph, saved).items.price, problem.items.price
        common = math.lcm(price.denominator, true.denominator)
        require(
            saved["kind"] == "solve"
            and not saved["side_constraints"]
            and saved["input"] == self.saved["input"]
            and all(self.saved["problem"][name] == stated for name, stated in shared.items())
            and np.array_equal(price.infinite, true.infinite)
            and np.array_equal(price.over(common), true.over(common)),
            f"the {field} answers another question",
        )
        require(not optimal or saved["status"] == "optimal", f"the {field} of an optimal result must be optimal")
        try:
            return Claims(problem, saved).verdict()
        except Refuted as error:
            raise Refuted(f"in the {field}, {error}") from None

    def item(self, name: Any) -> int:
        """Return the item of this name."""
        if (name := from_json(name)) not in self._items:
            items = self.problem.items.locate(name, "item")
            require(len(items) == 1, f"{name} is not one item")
            self._items[name] = items[0]
        return self._items[name]

    def _steps(self, claimed: bool) -> None:
        """Check each step as the answer for all amounts of protection below the next step's."""
        steps, sign = [_Defence(self, step) for step in self.saved["steps"]], self.problem.sign
        require(steps and steps[0].ticks == 0, "the frontier does not begin with no protection")
        require(steps[-1].protected == _Defence(self, self.saved).protected, "the frontier ends in another defence")
        tops, cheaper = [*(step.ticks - 1 for step in steps[1:]), self.protection.purse.budget], None
        for number, (step, top) in enumerate(zip(steps, tops, strict=True), 1):
            proven = step.saved["proven"]
            try:
                require(proven or not claimed, "an optimal result leaves it unproven")
                require(step.saved["protect"] == step.saved["cost"], "its protect is not its cost")
                if "bound" in step.check(top, optimal=proven).unchecked and "steps" not in self.unchecked:
                    self.unchecked.append("steps")
                value = sign * exact(step.saved["exact_value"], "exact_value")
                require(not proven or cheaper is None or cheaper > value, "less protection may do as well")
            except Refuted as error:
                raise Refuted(f"step {number} of the frontier: {error}") from None
            cheaper = sign * exact(step.saved["exact_bound"], "exact_bound")


class _Defence(Claims):
    """A defence with its attack, its bound and their proofs: the result's own, or one step's."""

    def __init__(self, whole: DefenceClaims, saved: Mapping[str, Any]) -> None:
        self.whole, self.saved, self.problem, self.rules = whole, saved, whole.problem, whole.rules
        self.protected = [whole.item(name) for name in saved["protected"]]
        self.ticks = sum(whole.protection.purse.cost[self.protected].tolist())
        self.attacks = [{whole.item(name) for name in attack} for attack in saved["proof"]["attacks"]]

    def check(self, budget: int, *, optimal: bool) -> Verdict:
        """Check the claims for a defender with this many ticks to spend, and return the verdict on the attack."""
        saved, whole, protection = self.saved, self.whole, self.whole.protection
        require(len(set(self.protected)) == len(self.protected), "an item is protected twice")
        cost = sum((protection.price[item] for item in self.protected), Fraction(0))
        require(self.ticks <= budget, f"the defence costs {spelled(cost)}, which is over the limit")
        self._same("cost", cost)
        described = [in_words(self.problem, item) for item in self.protected]
        require(saved["described"] == described, "the protected items are not as described")
        defended = protection.defended(np.array(self.protected, np.int32))
        verdict = whole.attack(saved["attack"], defended, "attack", optimal=optimal)

        value, bound = exact(saved["attack"]["exact_bound"], "the value"), exact(saved["exact_bound"], "exact_bound")
        require(exact(saved["exact_value"], "exact_value") == value, "the exact value is not the attack's bound")
        self._same("value", value)
        self._same("bound", bound)
        require(self.problem.sign * bound <= self.problem.sign * value, "the value beats the bound")
        require(not optimal or bound == value, "an optimal result's bound must equal its value")
        tree = [
            whole.item(node["item"]) if isinstance(node, Mapping) else list(node) for node in saved["proof"]["tree"]
        ]
        goals = dict.fromkeys(inescapable(self.attacks, protection.purse.cost, budget, tree), self._badness(bound))
        if optimal or saved["proof"]["witnesses"]:
            goals |= dict.fromkeys(self._witnesses(), self._badness(value) + 1)
            require(not self.protected or not isinstance(value, float), "a defence that leaves no path is not minimal")
        self._harm(goals)
        return verdict

    def _witnesses(self) -> list[int]:
        """Return for each protected item an attack that it alone stops."""
        witnesses: list[int] = self.saved["proof"]["witnesses"]
        require(len(witnesses) == len(self.protected), "not every protected item has a witness")
        for item, number in zip(self.protected, witnesses, strict=True):
            alone = numbered(self.attacks, number).intersection(self.protected) == {item}
            require(alone, f"attack {number} does not show that {in_words(self.problem, item)} is needed")
        return witnesses

    def _harm(self, goals: dict[int, float]) -> None:
        """Check that these attacks are affordable, and leave no path with less badness than their goals."""
        purse, worst = self.problem.purse, self.whole._guess("unprotected")
        for number, goal in goals.items():
            attack = self.attacks[number]
            require(sum(purse.cost[list(attack)].tolist()) <= purse.budget, f"attack {number} is over the budget")
            require(self.rules.best(attack, worst) >= goal, f"attack {number} does less harm than is claimed")
