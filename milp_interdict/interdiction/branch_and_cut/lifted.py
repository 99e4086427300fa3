"""The lifted LP of a node, whose columns are the `windows` of delays."""

import numpy as np

from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.relaxation import Relaxation
from milp_interdict.interdiction.branch_and_cut.rows import Rows
from milp_interdict.interdiction.branch_and_cut.window_ascent import ascend
from milp_interdict.interdiction.branch_and_cut.windows import EXACT_BITS, NO_VALUES
from milp_interdict.interdiction.proof_log import Derivation
from milp_interdict.model.arrays import Floats, Ids
from milp_interdict.network.oracle import FoundPaths, Path
from milp_interdict.network.weight_table import Profiles


class LiftedRelaxation(Relaxation):
    """Its x is the total of each column's windows, and a column's load is the greatest of any window.

    A path that takes a bought arc without its delay says nothing that those with the delay do not, so it has no dual.
    """

    _sum_bits = EXACT_BITS

    def __init__(self, master: MasterProblem) -> None:
        self._z = NO_VALUES
        super().__init__(master)

    def profiles(self) -> Profiles:
        """Return how much each undecided column stops a path, by the level at which that enters its arc."""
        return self.master.windows.profiles(self._z, self.undecided)

    def activity(self, rows: Rows, which: Ids) -> Floats:
        return self.master.windows.activity(rows, which, self._z, self.bought)

    def _first_paths(self) -> list[Path]:
        return []  # those of other thresholds make the LP larger, and no better

    def _violated_paths(self) -> tuple[FoundPaths, int]:
        return self.master.separate_timed(self.profiles(), self.batch, self.bought, self.undecided, self.assumed), 0

    def _add_paths(self, paths: list[Path], divisor: int = 0) -> None:
        paths = [self.master.timed(path) if path.arrivals is None else path for path in paths]
        self.add_rows(self.master.windows.rows(paths), [Derivation(path, 0, path.arrivals) for path in paths])

    def _load_of(self, y: Floats) -> Floats:
        return self.master.windows.load(self.rows, y)

    def _ascend(self) -> None:
        self._solves += 1
        master = self.master
        fixings = self.bought, self.undecided
        found = ascend(
            master.windows, self.rows, self.y, self._z, self._cost, *fixings, master.state.params, self._solves
        )
        if found is None:
            return
        self._z = found.z
        self.x = np.minimum(found.x, 1) + self.bought
        self.work += found.work
