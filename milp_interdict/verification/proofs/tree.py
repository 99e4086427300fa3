"""Checks that no choice of columns within a budget satisfies some covering rows. The rules are in docs/proofs.md.

A proof is a list of steps. Some add rows; the others work on a tree whose nodes have bought or ruled out some
columns, and whose root, node 0, has neither. Call a 0-1 vector x, with a number for each column that is its
*start*, a *solution* if it is within the budget and satisfies every row of the program. Each rule keeps two invariants:

1. Every solution satisfies every row that has been added.
2. Every solution lies in some open node.

So once no node is open, there is no solution.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator, MutableMapping, Sequence
from operator import length_hint, mul
from typing import Any, NamedTuple, Protocol

import numpy as np

from milp_interdict.model.arrays import Array, Mask, Ticks
from milp_interdict.verification.proofs.memory import MemoryLimit
from milp_interdict.verification.verdict import Refuted, require

LARGEST_ENTRY = 1 << 40
MALFORMED = KeyError, TypeError, ValueError, IndexError, OverflowError  # what a step of the wrong shape raises
_LARGEST_WEIGHT = 1 << 400
_LONGEST_LIST = 1 << 22
_ENTRY_BYTES = 16  # a column and its value
_LONG_ENTRY_BYTES = 120  # the same while it is weighed in Python's integers
_ENTRIES_PER_SPAN = 4  # in memory, while it is weighed
_SAFE_IN_INT64 = 1 << 62


class Row(NamedTuple):
    """Says that the `values` of the bought `columns`, which are distinct, add up to `least` or more.

    A *timed* row also has `spans`, each a column, a begin and an end. A span adds 1 if its column is bought, and starts
    at the begin or later, and before the end.
    """

    columns: Array
    values: Ticks
    least: int
    spans: Array = np.zeros((0, 3), np.int64)


class Program(Protocol):
    """What a proof is about."""

    items: Array  # by column
    cost: Ticks
    budget: int

    def row(self, *name: Any) -> Row:
        """Return the row of this name, or refute it."""

    def timed_row(self, *name: Any) -> Row:
        """Return the timed row of this name, or refute it."""


class Node(NamedTuple):
    """The choices that have all `bought` columns, and otherwise only `allowed` ones. No column is both."""

    bought: Mask
    allowed: Mask


class OpenNodes(MutableMapping[int, Node]):
    """The open nodes by number, at two bits a column. What is read from here is a copy."""

    def __init__(self, width: int, memory: MemoryLimit) -> None:
        self._width = width
        self._memory = memory
        self._packed: dict[int, tuple[Array, Array]] = {}

    def __iter__(self) -> Iterator[int]:
        return iter(self._packed)

    def __len__(self) -> int:
        return len(self._packed)

    def __getitem__(self, number: int) -> Node:
        if number not in self._packed:
            raise Refuted("is about a node that is not open")
        bought, allowed = self._packed[number]
        return Node(self._unpacked(bought), self._unpacked(allowed))

    def __setitem__(self, number: int, node: Node) -> None:
        if number not in self._packed:
            self._memory.hold(self._width // 4)
        self._packed[number] = np.packbits(node.bought), np.packbits(node.allowed)

    def __delitem__(self, number: int) -> None:
        del self._packed[number]
        self._memory.release(self._width // 4)

    def _unpacked(self, bits: Array) -> Mask:
        return np.unpackbits(bits, count=self._width).view(bool)


class TreeChecker:
    """Applies the rules, one method each. A method's docstring says why its rule keeps the invariants."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.cost = program.cost
        self.column = {item: column for column, item in enumerate(program.items.tolist())}
        self.rows: list[Row] = []
        self.memory = MemoryLimit()
        width = len(self.cost)
        self.open = OpenNodes(width, self.memory)
        self.open[0] = Node(bought=np.zeros(width, bool), allowed=np.ones(width, bool))
        self.nodes = 1  # how many there have been, and so the number of the next
        # A row's norm is at least the sum of its numbers' absolute values. Norms tell whether 64 bits are enough.
        self._row_norms: list[int] = []
        self._budget_norm = 1 + abs(program.budget) + sum(self.cost.tolist())

    def check(self, steps: Iterable[Sequence[Any]]) -> None:
        """Refute the proof unless every step holds and no node stays open."""
        rules: dict[str, Callable[..., None]] = {
            "path": self.path,
            "timed": self.timed,
            "half": self.half,
            "forget": self.forget,
            "branch": self.branch,
            "fix": self.fix,
            "close": self.close,
        }
        self._rule_out_the_unaffordable(0, self.open[0])
        for number, step in enumerate(steps, 1):
            try:
                fields = step[1:]
                self.memory.earn(len(step) + sum(map(length_hint, fields)))
                rules[step[0]](*fields)
            except Refuted as error:
                raise Refuted(f"step {number} of the proof {error}") from None
            except MALFORMED:
                raise Refuted(f"step {number} of the proof is malformed") from None
        if self.open:
            raise Refuted(f"the proof leaves its node {min(self.open)} open")

    def path(self, *name: Any) -> None:
        """Add a row of the program, which solutions satisfy by definition."""
        self._add(self.program.row(*name))

    def timed(self, *name: Any) -> None:
        """Add a timed row of the program, likewise."""
        self._add(self.program.timed_row(*name))

    def half(self, rows: list[int], lowered: list[int]) -> None:
        """Add a zero-half cut: add up rows, and −x >= −1 for the `lowered` items, then halve and round up.

        A sum of valid rows is valid, and so is its half. Rounding the coefficients up can only raise the left side,
        as x >= 0. The left side is then a whole number, so the right side may be rounded up too.
        """
        total = np.zeros(len(self.cost), np.int64)  # at most 2^22 rows with entries below 2^40 cannot overflow it
        least = 0
        for row in self._rows(rows):
            require(not len(row.spans), "halves a timed row")
            total[row.columns] += row.values
            least += row.least
        lowered_columns = list({self.column[item] for item in lowered})
        total[lowered_columns] -= 1
        least -= len(lowered_columns)
        values = (total + 1) // 2
        columns = np.flatnonzero(values)
        self._add(Row(columns, values[columns], (least + 1) // 2))

    def forget(self) -> None:
        """Drop all rows, so that memory stays bounded; numbers start from 0 again. Fewer rows claim less."""
        self.memory.release(sum(map(_bytes_of, self.rows)))
        self.rows = []
        self._row_norms = []

    def branch(self, node: int, item: int) -> None:
        """Replace a node by the next two: one rules the item out, and the other buys it.

        A solution in the node has x = 0 or x = 1 for the item, so it lies in one of them.
        """
        bought, allowed = self.open[node]
        column = self.column[item]
        require(not bought[column], "branches on an item that is bought")
        del self.open[node]
        without_item = self.nodes
        with_item = self.nodes + 1
        self.nodes += 2
        allowed[column] = False
        self.open[without_item] = Node(bought, allowed)
        bought[column] = True
        self.open[with_item] = Node(bought, allowed)
        self._rule_out_the_unaffordable(with_item, Node(bought, allowed))

    def fix(self, node: int, unit: int, rows: list[int], weights: list[int]) -> None:
        """Rule out each column whose reduced cost is positive and exceeds the slack.

        The slack was computed with such a column at 0. Buying it would take its reduced cost from the slack and
        leave less than none, so no solution in the node has it.
        """
        before = self.open[node]
        reduced, slack = self.weigh(before, unit, rows, weights)
        still_allowed = before.allowed & (reduced <= max(slack, 0))
        self.open[node] = Node(before.bought, still_allowed)

    def close(self, node: int, unit: int, rows: list[int], weights: list[int]) -> None:
        """Close a node whose slack is negative: each of its choices violates a row that all solutions satisfy."""
        _, slack = self.weigh(self.open[node], unit, rows, weights)
        if slack >= 0:
            raise Refuted(f"closes node {node}, but its weights are not enough")
        del self.open[node]

    def weigh(self, node: Node, unit: int, rows: list[int], weights: list[int]) -> tuple[Array, int]:
        """Return the reduced costs and the slack that some dual multipliers give in a node.

        A solution has Σ cost·x <= budget, and Σ values·x >= least for each row. Take the first `unit` times, and
        subtract each row times its weight. As no multiplier is negative, the solution has Σ reduced·x <= `most`.
        In the node, that sum is least if x is 1 just for the bought columns and the allowed ones of negative
        reduced cost. The slack is `most` minus that least sum.

        A bought column has one start, so its spans add no more than the greatest weight that they have at any one.
        """
        weighted = self._rows(rows)
        require(len(weights) == len(rows), "has not one weight for each row")
        require(_are_multipliers([unit, *weights]), "has a weight that is not allowed")
        integer = np.int64 if self._fits_int64(unit, rows, weights) else object
        reduced = self.cost.astype(integer) * unit
        most = unit * self.program.budget
        if weighted:
            columns, values, leasts, spans = zip(*weighted, strict=True)
            lengths = list(map(len, columns))
            entry_bytes = _LONG_ENTRY_BYTES if integer is object else 2 * _ENTRY_BYTES
            counts = list(map(len, spans))
            self.memory.check((sum(lengths) + _ENTRIES_PER_SPAN * sum(counts)) * entry_bytes)
            weight_of_entry = np.array(weights, integer).repeat(lengths)
            np.subtract.at(reduced, np.concatenate(columns), weight_of_entry * np.concatenate(values))
            if any(counts):
                reduced -= _greatest_loads(
                    np.concatenate(spans), np.array(weights, integer).repeat(counts), len(reduced)
                )
            most -= sum(map(mul, weights, leasts))
        minimiser = node.bought | (node.allowed & (reduced < 0))
        return reduced, most - int(reduced[minimiser].sum())

    def _fits_int64(self, unit: int, rows: list[int], weights: list[int]) -> bool:
        """Return whether no sum in `weigh` can overflow; none exceeds the weighted sum of the norms."""
        norms = map(self._row_norms.__getitem__, rows)
        largest: int = (unit + 1) * self._budget_norm + sum(map(mul, weights, norms))
        return largest < _SAFE_IN_INT64

    def _rule_out_the_unaffordable(self, number: int, node: Node) -> None:
        """Apply `fix` with the budget's row alone, which a proof need not spell out."""
        left = self.program.budget - int(self.cost[node.bought].sum())
        if (self.cost[node.allowed] > left).any():
            self.fix(number, 1, [], [])

    def _add(self, row: Row) -> None:
        sizes = np.abs(row.values)
        if abs(row.least) >= LARGEST_ENTRY or np.count_nonzero(sizes >= LARGEST_ENTRY):
            raise Refuted("makes a row with too large numbers")
        self.memory.hold(_bytes_of(row))
        self.rows.append(row)
        self._row_norms.append(1 + abs(row.least) + int(sizes.sum()) + len(row.spans))

    def _rows(self, numbers: list[int]) -> list[Row]:
        return [self.rows[number] for number in indices(numbers, len(self.rows), "a row")]


def _bytes_of(row: Row) -> int:
    return _ENTRY_BYTES * len(row.columns) + row.spans.nbytes


def _greatest_loads(spans: Array, weights: Array, width: int) -> Array:
    """Return for each column the greatest total weight of its spans that have a start in common.

    The running total is back at 0 after each column. At the same time, spans end before others begin.
    """
    column, begin, end = spans.T
    columns = np.concatenate([column, column])
    order = np.lexsort((np.concatenate([end, begin]), columns))  # stable, so ends stay first
    loads = np.zeros(width, weights.dtype)
    np.maximum.at(loads, columns[order], np.concatenate([-weights, weights])[order].cumsum())
    return loads


def _are_multipliers(factors: list[int]) -> bool:
    """Return whether these are all whole, not negative, and within the limit."""
    return set(map(type, factors)) == {int} and min(factors) >= 0 and max(factors) < _LARGEST_WEIGHT


def indices(numbers: object, end: int, what: str) -> list[int]:
    """Return a list from a proof, or refute it unless it has only whole numbers from 0 to before `end`."""
    if not isinstance(numbers, list | tuple) or len(numbers) > _LONGEST_LIST:
        raise Refuted(f"has no proper list where {what} should be")
    try:
        whole = array("Q", numbers).tolist()  # an unsigned array takes nothing negative or fractional
    except (TypeError, OverflowError):
        raise Refuted(f"names {what} that does not exist") from None
    if whole and max(whole) >= end:
        raise Refuted(f"names {what} that does not exist")
    return whole
