"""Rows that have served in some node of a tree, from which other nodes can draw without a separation."""

import threading
from typing import NamedTuple

import numpy as np

from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.relaxation import Relaxation
from milp_interdict.interdiction.branch_and_cut.rows import Rows
from milp_interdict.interdiction.proof_log import Derivation
from milp_interdict.model.arrays import Array, Ints, ids_of
from milp_interdict.network.oracle import Waypoint

_KEPT_PART = 0.7  # of a full pool, so that it is not thinned again at once


class _Content(NamedTuple):
    """It is replaced and never changed, so a thread can read it without the lock."""

    rows: Rows
    derivations: list[Derivation]
    premises: Ints  # by row, in two lines: the assumptions that its path's start and end rest on

    def take(self, rows: Array) -> "_Content":
        derivations = [self.derivations[row] for row in rows.tolist()]
        return _Content(self.rows.take(rows), derivations, self.premises[:, rows])


class RowPool:
    """The rows that were last binding. Threads may share one."""

    def __init__(self, master: MasterProblem) -> None:
        self._params = master.state.params.lp
        self._content = _Content(master.rows([]), [], np.zeros((2, 0), np.int64))
        self._last_binding: dict[Derivation, int] = {}
        self._round = 0
        # The first two assumptions are those of a whole path, and always hold.
        self._assumptions: dict[tuple[Waypoint | None, bool], int] = {(None, False): 0, (None, True): 1}
        self._lock = threading.Lock()

    def keep(self, lp: Relaxation) -> None:
        """Take in the rows that bind in this LP."""
        binding = ids_of(lp.y > 0).tolist()
        with self._lock:
            self._round += 1
            new = [row for row in binding if lp.derivations[row] not in self._last_binding]
            self._last_binding.update(dict.fromkeys([lp.derivations[row] for row in binding], self._round))
            if not new:
                return
            self._add(lp.rows.take(np.array(new)), [lp.derivations[row] for row in new])
            if len(self._content.rows.column) > self._params.pool_entries:
                self._drop_oldest()
            lp.work += len(self._content.rows.column) // 2 + 100 * len(binding)

    def supply(self, lp: Relaxation, most: int) -> int:
        """Add the rows that hold in the LP's node and that it violates most, and return how many."""
        with self._lock:
            rows, derivations, premises = self._content
            holds = np.zeros(len(self._assumptions), bool)
            holds[:2] = True
            holds[[self._assumptions.get(assumption, 0) for assumption in lp.assumed.items()]] = True
        valid = ids_of(holds[premises[0]] & holds[premises[1]])
        violation = 1 - lp.activity(rows, valid) / rows.rhs[valid]
        violated = ids_of(violation > self._params.pool_violation)
        worst_first = valid[violated[np.argsort(-violation[violated])]]
        present = set(lp.derivations)
        new = [row for row in worst_first[: 2 * most].tolist() if derivations[row] not in present][:most]
        if new:
            lp.add_rows(rows.take(np.array(new)), [derivations[row] for row in new])
        lp.work += int(len(valid) * rows.mean_size)
        return len(new)

    def _add(self, rows: Rows, derivations: list[Derivation]) -> None:
        old = self._content
        premises = np.hstack([old.premises, np.transpose([self._premises(row) for row in derivations])])
        self._content = _Content(old.rows.joined(rows), old.derivations + derivations, premises)

    def _drop_oldest(self) -> None:
        content = self._content
        newest_first = np.argsort([-self._last_binding[row] for row in content.derivations], kind="stable")
        fits = np.cumsum(content.rows.sizes[newest_first]) < _KEPT_PART * self._params.pool_entries
        self._content = content.take(newest_first[fits])
        self._last_binding = {row: self._last_binding[row] for row in self._content.derivations}

    def _premises(self, derivation: Derivation) -> list[int]:
        """Number what a row assumes: that the waypoint at its start is reached, and that the one at its end is not."""
        path = derivation.path
        assumptions = [(path.since if path else None, True), (path.until if path else None, False)]
        return [self._assumptions.setdefault(assumption, len(self._assumptions)) for assumption in assumptions]
