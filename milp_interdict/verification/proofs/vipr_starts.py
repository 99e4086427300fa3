"""VIPR's variables for the starts of columns, which timed rows are about.

For each time k at which some span of a column begins or ends, y(k) says that the column is bought and starts before k.
*Links* keep them in order: 0 <= y(first) <= ... <= y(last) <= x. A span's entry is then y(end) − y(begin).
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from milp_interdict.model.arrays import Array
from milp_interdict.verification.proofs.tree import Row


class StartVariables:
    """The variables y, which are numbered on from the columns, and their links, numbered from 0."""

    def __init__(self, columns: int, rows: Iterable[Row]) -> None:
        borders: set[tuple[int, int]] = set()
        for row in rows:
            for column, begin, end in row.spans.tolist():
                borders.update([(column, begin), (column, end)])
        self.variable = {border: number for number, border in enumerate(sorted(borders), columns)}
        self.links = 0
        self._chains: dict[int, list[int]] = {}  # by column: its variables in order, and then the column itself
        self._first_link: dict[int, int] = {}
        for column, own in groupby(self.variable, key=lambda border: border[0]):
            self._chains[column] = [*map(self.variable.__getitem__, own), column]
            self._first_link[column] = self.links
            self.links += len(self._chains[column])

    def link_terms(self) -> Iterator[dict[int, int]]:
        """Yield the left side of each link, which is at least 0."""
        for chain in self._chains.values():
            yield {chain[0]: 1}
            for position in range(1, len(chain)):
                yield {chain[position - 1]: -1, chain[position]: 1}

    def terms(self, spans: Array) -> Counter[int]:
        """Return the coefficients that some spans give the variables."""
        terms = Counter[int]()
        for column, begin, end in spans.tolist():
            terms[self.variable[column, begin]] -= 1
            terms[self.variable[column, end]] += 1
        return terms

    def multipliers(self, rows: list[Row], weights: list[int]) -> dict[int, int]:
        """Return those of the links that turn the rows' weighted spans into each column's greatest load times x.

        The spans add up to each link's left side times the load between its two times. The links make up the rest.
        """
        coefficients = Counter[int]()
        columns: set[int] = set()
        for row, weight in zip(rows, weights, strict=True):
            columns.update(row.spans[:, 0].tolist())
            for variable, coefficient in self.terms(row.spans).items():
                coefficients[variable] += weight * coefficient
        multipliers: dict[int, int] = {}
        for column in sorted(columns):
            loads = -np.cumsum(np.array([0, *map(coefficients.__getitem__, self._chains[column][:-1])], object))
            multipliers.update(enumerate(loads.max() - loads, self._first_link[column]))
        return multipliers
