"""The rows of paths where delays add up, as they do in a static graph and not in a timetable.

A path that is R short of beating the threshold needs Σ min(delay(i), R)·x(i) ≥ R, where a removal is an endless
delay. For a divisor δ, let the rest f be what R leaves over a multiple of δ, from 1 to δ. Mixed-integer rounding gives

    Σ (f·⌊d/δ⌋ + min(d mod δ, f))·x(i) ≥ f·⌈R/δ⌉    with d = min(delay(i), R),

which for equal delays counts the items that are needed. Each row is then scaled to the right side SCALED_RHS and
rounded up, so that all its numbers are small. A plain covering row is the case in which R and every delay are 1.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from milp_interdict.interdiction.branch_and_cut.rows import Rows
from milp_interdict.interdiction.state import InterdictionState
from milp_interdict.kernels.compiled import helper, kernel
from milp_interdict.model.arrays import Array, Floats, Ids, Ints, Ticks
from milp_interdict.network.oracle import Path, PathRequest

SCALED_RHS = 2520  # has many divisors, so that most rows lose nothing by the scaling
MOST_SHORTFALL = 1 << 40  # keeps a coefficient times SCALED_RHS within 64 bits

_IN_SUPPORT = 1e-3  # a column with a smaller x has no say in the choice of a row's divisor
_IN_USE = 0.05  # nor one with less than this in the divisor that separation tries


class DelayedPaths(NamedTuple):
    """Paths laid end to end: path p has the connections from ``ends[p - 1]`` up to ``ends[p]``."""

    columns: Array  # by owner and connection, negative for none; a connection may have several owners
    delay: Ticks  # by connection
    ends: Ints
    shortfall: Ticks  # by path: its R


class Delays:
    """Turns the separation of rounded rows into a search for light paths.

    For a fixed divisor and rest, each column has one coefficient whatever the path, and a path needs weight k if it
    lacks more than k − 1 divisors and the rest.

    Attributes
    ----------
    equal
        Whether all delays are equal. A path's row then implies those of its delayed forms, or nearly so for nodes.
    """

    def __init__(self, state: InterdictionState, column_of: Ids, columns: int, threshold: int, spare: int) -> None:
        """`column_of` is by item, and `spare` is how much longer than the shortest a path may be."""
        self.of_connection = state.connection_delay
        self.equal = not len(state.free) and not np.ptp(self.of_connection)
        self._state = state
        self._connections = state.oracle.connections
        self._column_of = column_of
        self._columns = columns
        self._threshold = threshold
        self._spare = spare
        self._random = np.random.default_rng(threshold % 1000 + 1000 * state.params.seed)

    def undelayed(self, path: Path) -> Path:
        """Return the path without its delays, if then its row speaks for all ways of delaying it.

        It does if each connection has at most one owner, and that one is not free.
        """
        if self._connections.other_items or len(self._state.free):
            return path
        slow = path.connections[self._connections.slow[path.connections]]
        length = path.length - int(self.of_connection[slow].sum())
        return Path(length, self._state.undelayed_connection[path.connections])

    def draw_rounding(self, x: Floats | None) -> tuple[int, int]:
        """Return a divisor and a rest, drawn from the delays that `x` uses."""
        if self.equal:
            return int(self._of_column.max(initial=1)), 1
        unrounded = self._spare + 1
        used = () if x is None else self._of_column[x > _IN_USE]
        if not len(used):
            return unrounded, 1
        divisor, other = self._random.choice(used, 2).tolist()
        draw = self._random.random()
        share = self._state.params.lp.unrounded_share
        if draw < share:
            return unrounded, other if draw < share / 2 else 1
        return divisor, max(other % divisor, 1)

    def coefficients(self, divisor: int, rest: int) -> Floats:
        """Return each column's coefficient in the rows of this rounding, in units of the rest."""
        delays, of_column = self._distinct
        times, remainder = np.divmod(delays, divisor)
        coefficients: Floats = (times + np.minimum(remainder, rest) / rest).take(of_column)
        return coefficients

    def requests(self, divisor: int, rest: int) -> list[PathRequest]:
        """Return how short and how light a path must be for its row of this rounding to be violated."""
        most = min((self._spare + 1 - rest) // divisor + 1, self._state.params.lp.most_counts)
        longest = self._threshold + 1 - rest
        return [PathRequest(longest - (count - 1) * divisor, count) for count in range(1, most + 1)]

    @cached_property
    def _distinct(self) -> tuple[Ticks, Ints]:
        """The different values of `_of_column`, which are often few, and each column's place among them."""
        return np.unique(self._of_column, return_inverse=True)

    @cached_property
    def _of_column(self) -> Ticks:
        """The most that each column delays a path by, as far as that can matter; a node does so on two connections."""
        delay = self.of_connection.clip(0, self._spare + 1)
        total = np.zeros(self._columns + 2, np.int64)
        for owner in self._connections.items_on(slice(None)):
            longest = np.zeros_like(total)
            np.maximum.at(longest, self._column_of[owner], delay)
            total += longest
        return total[: self._columns].clip(1, self._spare + 1)


def rounded_rows(paths: DelayedPaths, x: Floats, hint: int | None, rhs: int) -> tuple[Rows, Ticks]:
    """Return the paths' rows, scaled to the right side `rhs`, and the divisor of each.

    Each gets the divisor that cuts `x` off best, of its own delays and of any `hint` above 0. With None for a hint,
    the rows are not rounded.
    """
    count = len(paths.ends)
    most_entries = paths.columns.size
    start = np.zeros(count + 1, np.int64)
    rows = Rows(start, np.empty(most_entries, np.int32), np.empty(most_entries, np.int32), np.full(count, rhs))
    divisors = paths.shortfall.copy()
    _build_rows(paths, x, -1 if hint is None else hint, np.zeros(len(x), np.int64), rows, divisors)
    return Rows(start, rows.column[: start[-1]], rows.value[: start[-1]], rows.rhs), divisors


@kernel
def _build_rows(paths: DelayedPaths, x: Floats, hint: int, delay_of: Ticks, rows: Rows, divisors: Ticks) -> None:
    """Add up each path's delays by column, choose its divisor unless `hint` is negative, and round.

    Invariants: `delay_of` is 0 between rows. A row's entries up to `support` are the columns that x uses.
    """
    end = 0
    for row in range(len(paths.ends)):
        shortfall = paths.shortfall[row]
        begin = end
        support = end
        for connection in range(paths.ends[row - 1] if row else 0, paths.ends[row]):
            delay = paths.delay[connection]
            for owner in range(len(paths.columns)):
                column = paths.columns[owner, connection]
                if column < 0 or not delay:
                    continue
                if not delay_of[column]:
                    rows.column[end] = column
                    if x[column] > _IN_SUPPORT:
                        rows.column[end] = rows.column[support]
                        rows.column[support] = column
                        support += 1
                    end += 1
                delay_of[column] = shortfall if delay >= shortfall - delay_of[column] else delay_of[column] + delay
        rows.start[row + 1] = end

        if hint >= 0:
            divisors[row] = _best_divisor(rows.column, begin, support, delay_of, x, shortfall, hint)
        divisor = divisors[row]
        rest = (shortfall - 1) % divisor + 1
        needed = _rounded(shortfall, divisor, rest)
        for entry in range(begin, end):
            column = rows.column[entry]
            worth = needed if delay_of[column] == shortfall else _rounded(delay_of[column], divisor, rest)
            rows.value[entry] = rows.rhs[row] if worth == needed else (rows.rhs[row] * worth - 1) // needed + 1
            delay_of[column] = 0


@helper
def _best_divisor(column: Ids, begin: int, end: int, delay_of: Ticks, x: Floats, shortfall: int, hint: int) -> int:
    """Return the divisor whose row x satisfies least: the hint, the shortfall itself, or a column's delay."""
    best = hint if hint else shortfall
    if shortfall == 1:
        return best
    least = np.inf
    for candidate in range(begin - 2, end):
        if candidate == begin - 2:
            divisor = best
        elif candidate == begin - 1:
            divisor = shortfall
        else:
            divisor = delay_of[column[candidate]]
        rest = (shortfall - 1) % divisor + 1
        activity = 0.0
        for entry in range(begin, end):
            activity += _rounded(delay_of[column[entry]], divisor, rest) * x[column[entry]]
        satisfied = activity / _rounded(shortfall, divisor, rest)
        if satisfied < least:
            best = divisor
            least = satisfied
    return best


@helper
def _rounded(delay: int, divisor: int, rest: int) -> int:
    times = delay // divisor
    remainder = delay - times * divisor
    return rest * times + (rest if rest < remainder else remainder)
