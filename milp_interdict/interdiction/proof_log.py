"""Writes down why a threshold cannot be beaten, as the steps of a proof. docs/proofs.md has the rules."""

import pickle
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np

from milp_interdict.model.arrays import Array, Ids, Ticks
from milp_interdict.network.oracle import Path, Waypoint
from milp_interdict.results.proof import MOST_NUMBERS

_STEP_SIZE = 20  # the memory that a step takes beside its numbers, counted in numbers


@dataclass(eq=False, slots=True)
class Derivation:
    """Why a row holds: it is a path's, rounded by a divisor if delays add up, or else half the sum of others.

    The row is timed if it has `arrivals`. Its path may have some from another LP, which mean nothing here.
    """

    path: Path | None = None
    divisor: int = 0
    arrivals: Ticks | None = None
    halved: Sequence["Derivation"] = ()
    lowered: Ids | None = None  # the columns for which x <= 1 is part of that sum
    number: int = -1  # its place among the rows of the proof, once it has one

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle a path's arrays as bytes, which is several times as quick. Workers send thousands of them."""
        if self.path is None:
            return Derivation, (None, self.divisor, None, self.halved, self.lowered, self.number)
        length, connections, since, until, _ = self.path
        arrivals = self.arrivals
        arrays = connections.astype(np.int32, copy=False).tobytes(), None if arrivals is None else arrivals.tobytes()
        return _unpickled, (length, since, until, *arrays, self.divisor, self.number)


def _unpickled(
    length: int,
    since: Waypoint | None,
    until: Waypoint | None,
    connections: bytes,
    arrivals: bytes | None,
    divisor: int,
    number: int,
) -> Derivation:
    times = None if arrivals is None else np.frombuffer(arrivals, np.int64)
    return Derivation(
        Path(length, np.frombuffer(connections, np.int32), since, until, times), divisor, times, number=number
    )


class DualMultipliers(NamedTuple):
    """A step `fix` or `close` by some rows, whose weights count times 2 ** exponent."""

    rule: str
    derivations: Sequence[Derivation]
    weights: Array
    exponent: int = 0


class ProofLog:
    """The steps so far, in the search's own terms: connections for arcs, and columns for items. Threads may share one.

    A row is only written once a step uses it.

    Attributes
    ----------
    items, dominators
        Each column's item, and a function that says by item which one does all that it does.
    waypoints
        The column of each that the tree has branched on; they follow those of the items.
    size, room
        How many numbers it has, and may have. Past MOST_NUMBERS they go to disk, and past `room` all are dropped.
    """

    def __init__(self, items: Ids, dominators: Callable[[], Ids | None], room: float) -> None:
        self.items = items
        self.dominators = dominators
        self.waypoints: dict[Waypoint, int] = {}
        self.size = 0
        self.room = room
        self._steps: list[tuple[Any, ...]] = []
        self._nodes = 1
        self._rows = 0
        self._disk: IO[bytes] | None = None
        self._size_on_disk = 0
        self._rows_on_disk = 0  # a checker forgets these, so a step that needs one again writes it again
        self._lock = threading.Lock()

    @property
    def whole(self) -> bool:
        """Whether all steps have fitted."""
        return self.size < self.room

    def add(self, node: int, step: DualMultipliers) -> None:
        """Record a step in a node."""
        with self._lock:
            if not self.whole:
                return
            if self.size - self._size_on_disk >= MOST_NUMBERS:
                self._spill()
            for derivation in step.derivations:
                if not self._is_written(derivation):
                    self._write_row(derivation)
            rows = self._numbers(step.derivations)
            self._write(2 * len(rows), step.rule, node, step.exponent, rows, step.weights)

    def branch(self, node: int, variable: int | Waypoint) -> tuple[int, int]:
        """Record a branching, and return the nodes in which the column or waypoint is 0 and 1."""
        with self._lock:
            if isinstance(variable, Waypoint):
                variable = self.waypoints.setdefault(variable, len(self.items) + len(self.waypoints))
            self._write(0, "branch", node, variable)
            self._nodes += 2
            return self._nodes - 2, self._nodes - 1

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        if self._disk is not None:
            end = self._disk.seek(0, 2)
            self._disk.seek(0)
            while self._disk.tell() < end:
                yield from pickle.load(self._disk)
        yield from self._steps

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as the list of steps, which is all that a result needs; a lock and a file cannot be pickled."""
        return list, (list(self),)

    def _is_written(self, derivation: Derivation) -> bool:
        return derivation.number >= self._rows_on_disk

    def _write_row(self, derivation: Derivation) -> None:
        """Write a row after those that it is derived from. Cuts of cuts go too deep for recursion."""
        waiting = [derivation]
        while waiting:
            row = waiting.pop()
            if self._is_written(row):
                continue
            if row.path is not None:
                self._write_path(row.path, row.divisor, row.arrivals)
            elif missing := [part for part in row.halved if not self._is_written(part)]:
                waiting += [row, *missing]
                continue
            else:
                self._write(len(row.halved), "half", self._numbers(row.halved), row.lowered)
            row.number = self._rows
            self._rows += 1

    def _write_path(self, path: Path, divisor: int, arrivals: Ticks | None) -> None:
        ends = []
        if path.since or path.until:
            ends = [end and self.waypoints[end] for end in (path.since, path.until)]
        if arrivals is None:
            self._write(len(path.connections), "path", path.connections, divisor, *ends)
            return
        # Copies, since the arrays are views that would keep all paths of their separation.
        arrivals = arrivals - (path.since.length if path.since else 0)
        self._write(2 * len(arrivals), "timed", path.connections.copy(), arrivals, *ends)

    def _numbers(self, derivations: Sequence[Derivation]) -> Ids:
        return np.array([row.number for row in derivations], np.int32) - np.int32(self._rows_on_disk)

    def _write(self, numbers: int, *step: object) -> None:
        self.size += numbers + _STEP_SIZE
        self._steps.append(step)
        if not self.whole:
            self._steps.clear()

    def _spill(self) -> None:
        self._disk = self._disk or tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the log
        pickle.dump([*self._steps, ("forget",)], self._disk)
        self._steps = []
        self._size_on_disk = self.size
        self._rows_on_disk = self._rows
