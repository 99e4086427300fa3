"""Local search for an affordable cover, with rows that grow heavier while they stay uncovered."""

from typing import NamedTuple

import numpy as np

from milp_interdict.methods.cover.corridor import Corridor
from milp_interdict.model.arrays import Ids, Mask, Ticks
from milp_interdict.paths.compiled import kernel, wide
from milp_interdict.paths.search import Star, star

_NEW_ROUTES = 30
_MOST_ROWS = 3000  # or five times the columns bought, if that is more
_WORK_PER_CALL = 2_000_000
_CALL_OVERHEAD = 100_000
_TABU_STEPS = 4


class LocalSearch:
    """Swaps columns within the budget until the known rows are covered, then asks the corridor for more."""

    exhausted = False  # it can never tell that there is no cover

    @staticmethod
    def share(tree_work: float) -> float:
        """Return the effort that this search deserves: the longer it fails, the less there is to find."""
        return min(tree_work / 2, 2e8 + tree_work / 10)

    def __init__(self, corridor: Corridor) -> None:
        self.corridor = corridor
        self.work = 0
        self.first_effort = min(3_000_000, 10_000 * corridor.columns) + 500 * corridor.size
        self._bought = np.isin(corridor.items, corridor.contest.chosen)
        self._changed = np.zeros(corridor.columns, np.int64)
        self._rows = corridor.rows(corridor.known_routes())
        self._misses = np.zeros(len(self._rows.least), np.int64)
        self._last_missed = np.zeros_like(self._misses)
        self._calls = 0

    def advance(self, work: float) -> None:
        """Search until the corridor is decided or the total effort reaches `work`."""
        corridor, contest = self.corridor, self.corridor.contest
        while self.work < work and not corridor.decided and self._rows.sizes.all():
            contest.watch.check()
            self._calls += 1
            if not self._cover_known_rows(int(min(work - self.work, _WORK_PER_CALL))):
                continue
            routes = corridor.unblocked(self._bought, _NEW_ROUTES + int(self._bought.sum()) // 4)
            self.work += 100 * corridor.size
            if not routes:
                corridor.offer(self._bought)
            self._forget_easy_rows()
            self._rows = self._rows.joined(corridor.rows(routes))
            self._misses = np.append(self._misses, np.zeros(len(routes), np.int64))
            self._last_missed = np.append(self._last_missed, np.full(len(routes), self._calls))

    def _cover_known_rows(self, work: int) -> bool:
        rows, cost = self._rows, self.corridor.cost
        self.work += 5 * len(rows.column) + _CALL_OVERHEAD
        if not len(rows.least):
            return True
        # A row weighs what its cheapest column costs, or dear rows would wait too long for their turn.
        cheapest = np.minimum.reduceat(cost[rows.column], rows.start[:-1])
        unit = np.minimum(cheapest // cheapest.min(), 1 << 20)
        weight = unit * (self._misses + 1)
        row_of_entry = np.repeat(np.arange(len(unit), dtype=np.int32), rows.sizes)
        table = _Table(rows.start, rows.column, star(len(cost), rows.column, row_of_entry), unit, weight)
        used = _swap(table, cost, self.corridor.contest.budget, self._bought, self._changed, work, self._calls)
        self.work += used
        self._last_missed[weight > unit * (self._misses + 1)] = self._calls
        self._misses = weight // unit - 1
        return used < work

    def _forget_easy_rows(self) -> None:
        most = max(_MOST_ROWS, 5 * int(self._bought.sum()))
        if len(self._misses) > most:
            kept = np.sort(np.argsort(-self._last_missed, kind="stable")[: most * 2 // 3])
            self._rows = self._rows.take(kept)
            self._misses, self._last_missed = self._misses[kept], self._last_missed[kept]


class _Table(NamedTuple):
    start: Ticks
    column: Ids
    rows_of: Star
    unit: Ticks
    weight: Ticks


@kernel
def _swap(table: _Table, cost: Ticks, budget: int, bought: Mask, changed: Ticks, most: int, seed: int) -> int:
    """Buy for a random open row and sell until affordable. Returns less than `most` once all are covered.

    A column's score is the weight of the rows that buying it would cover, or selling it would open.
    """
    start, index, rows_of, unit, weight = table
    covers, cover_sum = np.zeros(len(weight), np.int64), np.zeros(len(weight), np.int64)
    score, open_rows, place = np.zeros(len(cost), np.int64), list(range(len(weight))), np.arange(len(weight))
    for row in open_rows:
        for column in index[start[row] : start[row + 1]]:
            score[column] += weight[row]
    owed = [column for column in range(len(cost)) if bought[column]]  # bought first, to set the scores up
    chosen, spent, work, clock, newest = owed[:0], 0, 0, changed.max() + _TABU_STEPS, -1
    while work < most or owed:
        clock += 1
        if owed:
            column, change = owed.pop(), 1
        elif spent > budget:
            position, best = 0, (True, np.inf, 0)
            for k, other in enumerate(chosen):
                key = (other == newest, score[other] / cost[other], changed[other])
                if key < best:
                    position, best = k, key
            column, change, work = chosen.pop(position), -1, work + len(chosen)
            changed[column] = clock
        elif open_rows:
            for row in open_rows:
                weight[row] += unit[row]
                work += start[row + 1] - start[row]
                for other in index[start[row] : start[row + 1]]:
                    score[other] += unit[row]
            seed = (seed * 48271) % 2147483647
            row, best = open_rows[seed % len(open_rows)], (True, np.inf, 0)
            for other in index[start[row] : start[row + 1]]:
                key = (changed[other] > clock - _TABU_STEPS, -score[other] / cost[other], changed[other])
                if key < best:
                    newest, best = wide(other), key
            column, change, changed[newest] = newest, 1, clock
        else:
            return min(work, most - 1)
        bought[column], spent = change > 0, spent + change * cost[column]
        if change > 0:
            chosen.append(column)
        for slot in range(rows_of.first[column], rows_of.first[column + 1]):
            row = wide(rows_of.to[slot])
            others = covers[row] - (change < 0)
            if others == 1:
                score[cover_sum[row] - (column if change < 0 else 0)] -= change * weight[row]
            elif others == 0:
                work += start[row + 1] - start[row]
                for other in index[start[row] : start[row + 1]]:
                    score[other] -= 0 if other == column else change * weight[row]
                if change > 0:
                    open_rows[place[row]], place[open_rows[-1]] = open_rows[-1], place[row]
                    open_rows.pop()
                else:
                    place[row] = len(open_rows)
                    open_rows.append(row)
            covers[row], cover_sum[row], work = (
                covers[row] + change,
                cover_sum[row] + change * column,
                work + 1,
            )
    return work
