"""The covering program of a bound: a strategy that does better must spoil every path within the bound."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from milp_interdict.model.arrays import INF, Array, Mask, Ticks
from milp_interdict.model.items import NONE
from milp_interdict.model.problem import Problem
from milp_interdict.verification.proofs.tree import LARGEST_ENTRY, Row, indices
from milp_interdict.verification.routers.router import Path, Router, Waypoint
from milp_interdict.verification.verdict import Refuted, require

_WAYPOINTS_PER_ARC = 100  # the search has at most 32 for a node
_FULL = 2520  # the right side of a rounded row

# What an item has in place of a column, and of a stand-in.
_UNAFFORDABLE = -1
_NO_COLUMN = -2
_NO_STAND_IN = -3


class Bound(NamedTuple):
    """The claim that no strategy within `budget`, in ticks of cost, leaves a badness above `badness`."""

    router: Router
    budget: int
    badness: float

    def path(self, arcs: object, delayed: object, since: Waypoint | None = None, until: Waypoint | None = None) -> Path:
        """Return a named path if it is within the bound. To stay at home, with no arcs, is infinitely bad."""
        count = len(self.router.problem.graph)
        ids = indices(arcs, count, "an arc")
        slowed = _slowed(ids, indices(delayed, count, "an arc")) if delayed else None
        if self.badness == math.inf and not ids and until is None:
            return Path(math.inf, set())
        found = self.router.path(ids, slowed, since, until)
        if found is None:
            ends = "between its ends" if since or until else "from source to target"
            raise Refuted(f"is not a path {ends}")
        if found.badness <= self.most(until):
            return found
        limit = "its waypoint allows" if until else "the value"
        raise Refuted(f"is worse for the traveller than {limit}")

    def most(self, until: Waypoint | None) -> float:
        """Return the badness within which a path has to reach a waypoint, or else the target."""
        return until.length if until else self.badness


class PathProgram:
    """A covering program that has a solution if some strategy beats the bound.

    Given such a strategy, set x = 1 for the items that it buys. A waypoint is a further item, which is free; set
    x = 1 if the strategy lets the traveller reach it. An arc's *start* is the least length within which the
    strategy lets the traveller get to its tail. This solution satisfies every row, as `row` and `timed_row` argue.

    Only some items have a column. Any other that is on a path must be unaffordable, so that its x is 0, or have a
    *stand-in*: a column that costs no more and that alone satisfies every row that the item is in. Buying the
    stand-in in its place keeps x within the budget and the rows satisfied.
    """

    def __init__(self, bound: Bound, proof: Mapping[str, Any]) -> None:
        self.bound = bound
        self.budget = bound.budget
        self._problem = bound.router.problem
        self._first_copy: Array | None = None
        cost = self._problem.knapsack.cost
        if proof["copies"]:
            self._first_copy, cost = _copies(self._problem)
        count = len(cost)
        try:
            items = np.array(indices(proof["columns"], count, "an item"), np.int64)
            replaced = np.array(indices(proof["replaced"], count, "an item"), np.int64)
            stand_ins = np.array(indices(proof["stand_ins"], count, "an item"), np.int64)
            waypoints = _waypoints(bound.router, proof.get("waypoints", []))
        except Refuted as error:
            raise Refuted(f"the proof {error}") from None
        are_distinct = (np.diff(items) > 0).all()
        require(are_distinct and (cost[items] < INF).all(), "the proof's columns are not for sale")

        # Waypoints are numbered on from the items, and their columns come last.
        self._waypoints = dict(enumerate(waypoints, count))
        self.items = np.append(items, count + np.arange(len(waypoints)))
        cost = np.append(cost, np.zeros(len(waypoints), np.int64))
        self.cost = cost[self.items]
        self._column = np.where(cost > self.budget, _UNAFFORDABLE, _NO_COLUMN)
        self._column[self.items] = np.arange(len(self.items))

        require(len(replaced) == len(stand_ins), "the proof has not one stand-in for each item that is replaced")
        can_stand_in = (self._column[stand_ins] >= 0) & (cost[stand_ins] <= cost[replaced])
        require(can_stand_in.all(), "a stand-in of the proof is no column, or costs more than the item it replaces")
        self._stand_in = np.full(count, _NO_STAND_IN)
        self._stand_in[replaced] = self._column[stand_ins]

    def row(self, *name: Any) -> Row:
        """Return the row of a path, which is named by its arcs, the delayed ones, a divisor, and perhaps two ends.

        The path is within the bound, so a strategy that beats the bound cannot leave it as it is. It buys one of
        the path's items, which is the row Σ x >= 1. With a divisor, the row says that it buys enough delay.
        """
        arcs, delayed, divisor, *ends = name
        start, end = self._ends(ends)
        path = self.bound.path(arcs, delayed, start, end)
        if divisor:
            shortfall = self.bound.most(end) + 1 - path.badness
            items, values = self._rounded_delays(arcs, delayed, shortfall, divisor)
            row = self._in_columns(items, values, _FULL)
        else:
            items = np.fromiter(path.items, np.int64, len(path.items))
            if self._first_copy is not None:
                items = np.unique(self._first_copy[items])
            row = self._in_columns(items, np.ones(len(items), np.int64), 1)
        return self._conditional(row, *ends) if ends else row

    def timed_row(self, *name: Any) -> Row:
        """Return the row of a path that waits: its arcs, the delayed ones, where it waits, how long, and perhaps ends.

        The path enters each arc at some time t, and is within the bound even so. Under a strategy that beats the bound,
        the traveller can keep the path's time at its origin and not at its end. So some arc has a start of at most t,
        and yet its head is reached late. That arc is bought, the path does not take it delayed, and its start plus its
        delay exceeds t. So it starts in the span from t − delay + 1 to t.
        """
        arcs, delayed, positions, waits, *ends = name
        graph = self._problem.graph
        items = self._problem.items
        if graph.delay is None or not (graph.is_static and items.are_single_arcs):
            raise Refuted("times a path, which only a static graph with delays of single arcs allows")
        start, end = self._ends(ends)
        path = self.bound.path(arcs, delayed, start, end)
        positions = indices(positions, len(arcs), "a place to wait")
        waits = indices(waits, INF, "a wait")
        require(len(waits) == len(positions), "has not one wait for each place")
        is_in_time = path.badness + sum(waits) <= min(self.bound.most(end), INF - 1)
        require(is_in_time, "waits for longer than its path can spare")

        ids = np.array(arcs, np.int64)
        slowed = _slowed(arcs, delayed) if delayed else np.zeros(len(ids), bool)
        delay = graph.delay[ids]
        takes = graph.duration[ids] + delay * slowed
        waited = np.zeros(len(ids), np.int64)
        np.add.at(waited, positions, waits)
        entered = np.cumsum(waited + takes) - takes + (start.length if start else 0)

        owners = items.of_arc[ids]
        can_stop = ~slowed & (delay > 0) & (owners != NONE)
        owners = owners[can_stop] if self._first_copy is None else self._first_copy[owners[can_stop]]
        columns = self._column[owners]
        require(_NO_COLUMN not in columns, "has an affordable item with no column, and no stand-in has its start")
        spans = np.column_stack([columns, (entered + 1 - delay).clip(0)[can_stop], entered[can_stop] + 1])
        row = Row(columns[:0], columns[:0], 1, spans[columns != _UNAFFORDABLE])
        return self._conditional(row, *ends) if ends else row

    def _ends(self, named: list[int | None]) -> tuple[Waypoint | None, Waypoint | None]:
        since, until = named or (None, None)
        return None if since is None else self._waypoints[since], None if until is None else self._waypoints[until]

    def _in_columns(self, items: Array, values: Ticks, least: int) -> Row:
        """Return a row over items as one over columns, if the items that have none may be left out."""
        columns = self._column[items]
        has_column = columns >= 0
        if np.count_nonzero(has_column) == len(columns):
            return Row(columns, values, least)
        affordable = items[columns == _NO_COLUMN]
        if len(affordable):
            stand_ins = set(self._stand_in[affordable].tolist())
            sufficient = set(columns[values >= least].tolist())
            require(stand_ins <= sufficient, "has an affordable item with neither a column nor a stand-in on the path")
        return Row(columns[has_column], values[has_column], least)

    def _conditional(self, row: Row, since: int | None, until: int | None) -> Row:
        """Turn Σ a·x >= b into Σ a·x >= b·(x(since) − x(until)), where the source counts as 1 and the target as 0.

        If the first waypoint is reached and the second is not, the strategy has spoiled the path between them, so
        the row holds as it was. In every other case the right side is at most 0, and no a is negative.
        """
        require(since != until, "does not lead from one place to another")
        waypoints = []
        coefficients = []
        least = row.least
        if since is not None:
            waypoints.append(since)
            coefficients.append(-row.least)
            least = 0
        if until is not None:
            waypoints.append(until)
            coefficients.append(row.least)
        columns = np.concatenate([row.columns, self._column[waypoints]])
        return Row(columns, np.concatenate([row.values, coefficients]), least, row.spans)

    def _rounded_delays(
        self, path: list[int], delayed: list[int], shortfall: float, divisor: int
    ) -> tuple[Array, Ticks]:
        """Return the items and the coefficients of a row with the right side _FULL, by mixed-integer rounding.

        The strategy must add the shortfall s to the path's length, so Σ a·x >= s, where a is the delay that an item
        adds, up to s. For a divisor d, write s = (k − 1)·d + r with 0 < r <= d, and let

            f(a) = r·⌊a / d⌋ + min(a mod d, r).

        This f never falls, f(0) = 0 and f(a + b) <= f(a) + f(b). So Σ f(a)·x >= f(Σ a·x) >= f(s) = r·k. That row is
        scaled to the right side _FULL, and rounding its coefficients up only weakens it.
        """
        graph = self._problem.graph
        if graph.delay is None or not graph.is_static:
            raise Refuted("adds up delays, which only a static graph with delays allows")
        are_whole = type(shortfall) is int and type(divisor) is int
        require(are_whole and shortfall <= LARGEST_ENTRY and 0 < divisor <= LARGEST_ENTRY, "has no proper divisor")
        shortfall = int(shortfall)
        arcs = np.array(path, np.int64)
        if delayed:
            arcs = arcs[~_slowed(path, delayed)]  # their delay is in the path's length already
        items, added = self._delay_by_item(arcs, np.minimum(graph.delay[arcs], shortfall))
        quotients, remainders = np.divmod(np.minimum(added, shortfall), divisor)
        r = (shortfall - 1) % divisor + 1
        k = -(-shortfall // divisor)
        rounded = r * quotients + np.minimum(remainders, r)
        return items, -(-_FULL * rounded // (r * k))

    def _delay_by_item(self, arcs: Array, delays: Ticks) -> tuple[Array, Ticks]:
        """Return the items that delay some of these arcs, and by how much in all.

        An arc of several items counts in full for each. That overstates what they add together, which weakens the row.
        """
        columns = self._problem.items.owners
        owners = np.concatenate([column[arcs] for column in columns])
        delays = np.concatenate([delays] * len(columns))
        counts = (owners != NONE) & (delays > 0)
        owners = owners[counts]
        if self._first_copy is not None:
            owners = self._first_copy[owners]
        items, position = np.unique(owners, return_inverse=True)
        total = np.zeros(len(items), np.int64)
        np.add.at(total, position, delays[counts])
        return items, total


def _slowed(path: list[int], delayed: list[int]) -> Mask:
    """Return where a path is delayed. If it circles, an arc is delayed as often as it is listed, and at the last."""
    left = Counter(delayed)
    slowed = np.zeros(len(path), bool)
    for position, arc in reversed(list(enumerate(path))):
        if left.get(arc):
            left[arc] -= 1
            slowed[position] = True
    return slowed


def _waypoints(router: Router, named: Any) -> list[Waypoint]:
    """Return the waypoints that a proof names, each by an arc and a length."""
    are_pairs = isinstance(named, list) and all(isinstance(pair, list) and len(pair) == 2 for pair in named)
    require(are_pairs, "has waypoints that are not pairs of an arc and a length")
    count = len(router.problem.graph)
    is_within_limit = len(named) <= _WAYPOINTS_PER_ARC * count
    require(is_within_limit, f"has {len(named):,} waypoints; the limit is {_WAYPOINTS_PER_ARC} for each arc")
    arcs = indices([arc for arc, _ in named], count, "an arc")
    lengths = indices([length for _, length in named], INF, "a length")
    return [router.waypoint(arc, length) for arc, length in zip(arcs, lengths, strict=True)]


def _copies(problem: Problem) -> tuple[Array, Ticks]:
    """Return the first arc that is identical to each arc, and for that one what they all cost.

    The traveller takes any copy that is not bought, so only all of them together spoil a path.
    """
    graph = problem.graph
    cost = problem.knapsack.cost
    require(problem.items.are_single_arcs and graph.transit is None, "the proof merges arcs that are not its items")
    traits = graph.tail, graph.head, graph.start, graph.last_start, graph.duration, graph.delay
    identical = pd.Series(np.arange(len(graph))).groupby([trait for trait in traits if trait is not None])
    first = identical.transform("min").to_numpy()
    together = np.zeros(len(cost), np.int64)
    np.add.at(together, first, np.where(cost < INF, cost, 0))
    together[first[cost == INF]] = INF
    return first, together
