"""Sparse rows ``sum of value * x[column] >= least`` with non-negative integer data."""

from typing import NamedTuple, Self

import numpy as np

from milp_interdict.model.arrays import Array, Floats, Ids, Ticks, spans


class Rows(NamedTuple):
    """Row r has the entries ``start[r]:start[r + 1]``."""

    start: Ticks
    column: Ids
    value: Ticks
    least: Ticks

    @classmethod
    def covering(cls, sizes: Array, index: Array) -> Self:
        """Return rows that each ask for one of their columns."""
        start = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
        return cls(start, index.astype(np.int32), np.ones(len(index), np.int64), np.ones(len(sizes), np.int64))

    @property
    def sizes(self) -> Ticks:
        return np.diff(self.start)

    def joined(self, other: "Rows") -> "Rows":
        """Return these rows followed by the others."""
        start = np.concatenate([self.start, other.start[1:] + self.start[-1]])
        column, value = np.concatenate([self.column, other.column]), np.concatenate([self.value, other.value])
        return Rows(start, column, value, np.concatenate([self.least, other.least]))

    def take(self, rows: Array) -> "Rows":
        """Return the rows at these positions."""
        sizes = self.sizes[rows]
        entries = spans(self.start[rows], sizes)
        return Rows(
            np.concatenate([[0], np.cumsum(sizes)]),
            self.column[entries],
            self.value[entries],
            self.least[rows],
        )

    def activity(self, x: Array) -> Array:
        """Return each row's left-hand side at `x`."""
        sums = np.concatenate([[0], np.cumsum(self.value * x[self.column])])
        return np.diff(sums[self.start])

    def load(self, y: Floats, columns: int) -> Array:
        """Return each column's total over the rows weighted by `y`."""
        return np.bincount(self.column, self.value * np.repeat(y, self.sizes), columns)
