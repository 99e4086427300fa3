"""Separation in a large network, most of the time on its *core*: the arcs of the paths that have been found so far.

In a road network the light short paths keep to a few percent of the arcs. Missing some can weaken a bound, and can do
no other harm.
"""

from collections.abc import Sequence

from milp_interdict.model.arrays import Floats, Mask, ids_of
from milp_interdict.network.network import Network
from milp_interdict.network.oracle import Assumptions, FoundPaths, PathRequest, end_to_end
from milp_interdict.network.params import SeparationParams
from milp_interdict.network.separation import PathSeparator
from milp_interdict.network.weight_table import Profiles

_LAYOUT_WORK = 300  # for each arc


class CoreSeparator:
    """Searches the whole network while that enlarges the core much, and afterwards with a share of the work."""

    def __init__(self, network: Network, params: SeparationParams, grain: int, in_core: Mask) -> None:
        """`in_core` is by connection. Separators may share it, and add to it."""
        self._network = network
        self._params = params
        self._grain = grain
        self._in_core = in_core
        self._whole = network.separator(params, grain)
        self._core: PathSeparator | None = None
        self._core_size = 0
        self._is_growing = True
        self._work_owed = 0.0  # on the core, before the whole network has its next turn
        self._last_given: tuple[PathSeparator, Assumptions, PathSeparator] | None = None
        self._lay_out_core()

    def paths(
        self,
        weight: Floats,
        share: Floats,
        wanted: Sequence[PathRequest],
        most: int,
        assumed: Assumptions | None,
        profiles: Profiles | None = None,
    ) -> FoundPaths:
        """Return what `PathSeparator.paths` does, given which waypoints are reached."""
        work = 0
        core = self._core
        if core is not None and self._work_owed >= 0:
            found = self._given(core, assumed).paths(weight, share, wanted, most, profiles)
            work = found.work + 10 * len(weight)
            self._work_owed -= work
            if len(found.paths) >= self._params.few_paths or not self._is_growing:
                return FoundPaths(found.paths, work)
        found = self._given(self._whole, assumed).paths(weight, share, wanted, most, profiles)
        self._work_owed = found.work / self._params.whole_share
        if self._network.size >= self._params.least_for_core:
            self._in_core[end_to_end(found.paths)[0]] = True
            work += self._lay_out_core()
        return FoundPaths(found.paths, work + found.work)

    def _lay_out_core(self) -> int:
        """Bring the core's separator up to date, unless the core is too large to pay. Return the work."""
        network = self._network
        if network.size < self._params.least_for_core:
            return 0
        arcs = ids_of((network.connection < 0) | self._in_core[network.connection])
        growth = len(arcs) - self._core_size
        self._core_size = len(arcs)
        self._is_growing = growth > self._params.core_growth * len(arcs)
        if len(arcs) > self._params.most_in_core * network.size:
            self._core = None
        elif growth:
            self._core = network.separator_of(arcs, self._params, self._grain)
            return _LAYOUT_WORK * len(arcs)
        return 0

    def _given(self, separator: PathSeparator, assumed: Assumptions | None) -> PathSeparator:
        """Keep the last one, since a node is separated several times in a row."""
        if not assumed:
            return separator
        last = self._last_given
        if last is None or last[0] is not separator or last[1] is not assumed:
            last = separator, assumed, separator.given(assumed)
            self._last_given = last
        return last[2]
