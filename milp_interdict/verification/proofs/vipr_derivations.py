"""A checker that says each step again as VIPR's constraints and derivations.

VIPR numbers them all in a row: x >= 0 for each column, x <= 1 for each, the budget, the links of `vipr_starts`,
the paths, and then what is derived.
A derivation must cancel every coefficient exactly, which the bounds on x serve for.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from milp_interdict.model.arrays import Array
from milp_interdict.verification.proofs.tree import MALFORMED, Program, Row, TreeChecker
from milp_interdict.verification.proofs.vipr_starts import StartVariables
from milp_interdict.verification.verdict import Refuted, require

_ABSURD = "G 1 0"


class _Assumptions(NamedTuple):
    """The constraints that make a node what it is: x >= 1 by column, and sets of columns with Σ x <= 0."""

    bought: dict[int, int]
    ruled_out: tuple[tuple[int, Array], ...]

    @property
    def size(self) -> int:
        """About how many bytes a copy takes."""
        return 40 * len(self.bought) + 8 * len(self.ruled_out)


class ViprTranslator(TreeChecker):
    """Hands each line of the sections CON and DER to the function for it."""

    def __init__(
        self,
        program: Program,
        rows: Iterable[Sequence[Any]],
        con: Callable[[str], object],
        der: Callable[[str], object],
    ) -> None:
        """`rows` has the steps `path` and `timed`, since VIPR wants to know their number and variables first."""
        super().__init__(program)
        self._con = con
        self._der = der
        self._width = len(self.cost)
        self._paths = 0
        self._starts = StartVariables(self._width, self._timed_among(rows))
        # These are numbers of VIPR's constraints.
        self._budget = 2 * self._width
        self._last_path = self._budget + self._starts.links
        self._first_derived = self._last_path + 1 + self._paths
        self._next = self._first_derived
        self._of_row: list[int] = []
        self._assumptions = {0: _Assumptions({}, ())}  # by open node
        self._origin: dict[int, tuple[int, int]] = {}  # each node's parent and assumption
        self._absurd: dict[int, tuple[int, int]] = {}  # by parent: a closed child's absurdity and assumption

    @property
    def derived(self) -> int:
        """How many derivations there have been."""
        return self._next - self._first_derived

    def opening(self) -> Iterator[str]:
        """Yield the lines up to the first path."""
        names = [f"x{item}" for item in self.program.items.tolist()]
        columns = np.arange(self._width)
        yield "VER 1.0"
        yield f"VAR {len(names) + len(self._starts.variable)}"
        yield from names
        yield from (f"{names[column]}_before_{time}" for column, time in self._starts.variable)
        yield f"INT {len(names)}"
        yield from map(str, columns)
        yield "OBJ min"
        yield "0"
        yield f"CON {self._first_derived} {self._budget}"
        yield from (f"{name}_low G 0 1 {column} 1" for column, name in enumerate(names))
        yield from (f"{name}_high L 1 1 {column} 1" for column, name in enumerate(names))
        yield f"budget L {self.program.budget} {_terms(columns[self.cost > 0], self.cost[self.cost > 0])}"
        yield from (f"link{number} G 0 {_sum(terms)}" for number, terms in enumerate(self._starts.link_terms(), 1))

    def path(self, *name: Any) -> None:
        """State the row as a constraint."""
        super().path(*name)
        self._state_last_row()

    def timed(self, *name: Any) -> None:
        """State the row as a constraint."""
        super().timed(*name)
        self._state_last_row()

    def half(self, rows: list[int], lowered: list[int]) -> None:
        """Derive the cut by `rnd`, which needs whole coefficients: x >= 0 is added where the sum's is odd."""
        super().half(rows, lowered)
        multipliers = Counter(self._of_row[row] for row in rows)
        total = np.zeros(self._width, np.int64)
        for row in rows:
            total[self.rows[row].columns] += self.rows[row].values
        for column in {self.column[item] for item in lowered}:
            multipliers[self._width + column] = -1
            total[column] -= 1
        multipliers.update(np.flatnonzero(total % 2).tolist())
        halves = {index: f"{count}/2" if count % 2 else count // 2 for index, count in multipliers.items()}
        self._of_row.append(self._derive(self._at_least(self.rows[-1]), f"rnd {_sum(halves)}"))

    def forget(self) -> None:
        """Start our numbers of rows again; VIPR's go on."""
        super().forget()
        self._of_row = []

    def branch(self, node: int, item: int) -> None:
        """Assume x <= 0 for the one child, and x >= 1 for the other."""
        require(node in self._assumptions, "is about a node that is not open")
        bought, ruled_out = self._take(node)
        column = self.column[item]
        without_item = self.nodes
        with_item = self.nodes + 1
        at_most_0 = self._derive(f"L 0 1 {column} 1", "asm")
        at_least_1 = self._derive(f"G 1 1 {column} 1", "asm")
        self._put(without_item, _Assumptions(bought, (*ruled_out, (at_most_0, np.array([column])))))
        self._put(with_item, _Assumptions(bought | {column: at_least_1}, ruled_out))
        self._origin[without_item] = node, at_most_0
        self._origin[with_item] = node, at_least_1
        super().branch(node, item)

    def fix(self, node: int, unit: int, rows: list[int], weights: list[int]) -> None:
        """Derive Σ x <= 0 over the columns that are ruled out.

        Each keeps the least of their reduced costs as its coefficient, which gives least·Σ x <= slack. As `least`
        exceeds the slack, dividing by it and rounding down leaves 0.
        """
        before = self.open[node]
        reduced, slack = self.weigh(before, unit, rows, weights)
        multipliers = self._combination(node, unit, rows, weights, reduced)
        super().fix(node, unit, rows, weights)
        fixed = np.flatnonzero(before.allowed & ~self.open[node].allowed)
        if not len(fixed):
            return
        least = int(reduced[fixed].min())
        multipliers.subtract(dict.fromkeys(fixed.tolist(), least))
        scaled_sum = _terms(fixed, np.full(len(fixed), -least, object))
        within_slack = self._derive(f"G {-slack} {scaled_sum}", f"lin {_sum(multipliers)}")
        plain_sum = _terms(fixed, np.ones(len(fixed), int))
        none_bought = self._derive(f"L 0 {plain_sum}", f"rnd 1 {within_slack} -1/{least}")
        bought, ruled_out = self._take(node)
        self._put(node, _Assumptions(bought, (*ruled_out, (none_bought, fixed))))

    def close(self, node: int, unit: int, rows: list[int], weights: list[int]) -> None:
        """Derive 0 >= 1 under the node's assumptions, and by `uns` for each ancestor whose children both have it."""
        reduced, _ = self.weigh(self.open[node], unit, rows, weights)
        multipliers = self._combination(node, unit, rows, weights, reduced)
        super().close(node, unit, rows, weights)
        absurdity = self._derive(_ABSURD, f"lin {_sum(multipliers)}")
        self._take(node)
        while node != 0:
            parent, assumption = self._origin.pop(node)
            if parent not in self._absurd:
                self._absurd[parent] = absurdity, assumption
                break
            other_absurdity, other_assumption = self._absurd.pop(parent)
            absurdity = self._derive(_ABSURD, f"uns {other_absurdity} {other_assumption} {absurdity} {assumption}")
            node = parent

    def _timed_among(self, steps: Iterable[Sequence[Any]]) -> Iterator[Row]:
        """Count the paths, and yield the timed ones' rows. One that is wrong is refuted when its turn comes."""
        for step in steps:
            self._paths += 1
            with suppress(Refuted, *MALFORMED):
                if step[0] == "timed":
                    yield self.program.timed_row(*step[1:])

    def _state_last_row(self) -> None:
        self._last_path += 1
        self._of_row.append(self._last_path)
        self._con(f"path{self._last_path - self._budget - self._starts.links} {self._at_least(self.rows[-1])}")

    def _at_least(self, row: Row) -> str:
        terms = dict(zip(row.columns.tolist(), row.values.tolist(), strict=True)) | self._starts.terms(row.spans)
        return f"G {row.least} {_sum(dict(sorted(terms.items())))}"

    def _put(self, node: int, assumptions: _Assumptions) -> None:
        self.memory.hold(assumptions.size)
        self._assumptions[node] = assumptions

    def _take(self, node: int) -> _Assumptions:
        assumptions = self._assumptions.pop(node)
        self.memory.release(assumptions.size)
        return assumptions

    def _combination(self, node: int, unit: int, rows: list[int], weights: list[int], reduced: Array) -> Counter[int]:
        """Return the multipliers, by constraint, that add up to 0 >= −slack.

        The budget and the rows leave −reduced as each column's coefficient. A negative reduced cost is cancelled by
        the assumption that rules the column out, or else by x <= 1. A positive one is cancelled by the assumption
        that buys the column, or else by x >= 0.
        """
        bought, ruled_out = self._assumptions[node]
        uncancelled = reduced.astype(object)
        multipliers = Counter({self._budget: -unit})
        for row, weight in zip(rows, weights, strict=True):
            multipliers[self._of_row[row]] += weight
        for link, multiplier in self._starts.multipliers(self._rows(rows), weights).items():
            multipliers[self._budget + 1 + link] = multiplier
        for constraint, columns in ruled_out:
            lowest = uncancelled[columns].min()
            if lowest < 0:
                multipliers[constraint] = lowest
                uncancelled[columns] -= lowest
        for column, rest in enumerate(uncancelled.tolist()):
            constraint = self._width + column if rest < 0 else bought.get(column, column)
            multipliers[constraint] = rest
        return multipliers

    def _derive(self, constraint: str, reason: str) -> int:
        """Hand over a derivation, and return its number."""
        number = self._next
        self._der(f"d{number} {constraint} {{ {reason} }} -1")
        self._next += 1
        return number


def _terms(columns: Array, values: Array) -> str:
    return _sum(dict(zip(columns.tolist(), values.tolist(), strict=True)))


def _sum(terms: Mapping[int, object]) -> str:
    pairs = [f"{index} {factor}" for index, factor in terms.items() if factor]
    return " ".join([str(len(pairs)), *pairs])
