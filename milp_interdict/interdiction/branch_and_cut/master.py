"""The master problem at one threshold: cover every path that is no longer, within the budget."""

from functools import cached_property, partial

import numpy as np

from milp_interdict.interdiction.branch_and_cut.delays import (
    MOST_SHORTFALL,
    SCALED_RHS,
    DelayedPaths,
    Delays,
    rounded_rows,
)
from milp_interdict.interdiction.branch_and_cut.rows import Rows
from milp_interdict.interdiction.branch_and_cut.windows import Windows, window_grain
from milp_interdict.interdiction.proof_log import ProofLog
from milp_interdict.interdiction.state import InterdictionState
from milp_interdict.model.arrays import INF, Floats, Ids, Mask, Ticks
from milp_interdict.model.items import NONE
from milp_interdict.network.core import CoreSeparator
from milp_interdict.network.network import Network
from milp_interdict.network.oracle import Assumptions, FoundPaths, Path, PathOracle, PathRequest, end_to_end
from milp_interdict.network.weight_table import Profiles

_TOLERANCE = 1e-3  # a path that is this close to covered is not worth a row
_MOST_CREEP = 1e-3  # on one item
_MOST_PATH_CREEP = 0.05  # on all items of a shortest path


class MasterProblem:
    """A column for each item worth buying, and a row for each path no longer than `threshold`.

    It is presolved: the graph is reduced to the arcs on such paths, and free and dominated items get no column.
    There are far too many rows to list, so they are separated as they are needed.

    Attributes
    ----------
    items, cost
        By column.
    delays
        None unless delays add up and are too short to count as removals.
    rhs
        The right side of a path's row.
    """

    def __init__(
        self, state: InterdictionState, threshold: int, oracle: PathOracle | None = None, *, every_item: bool = False
    ) -> None:
        """With `every_item`, dominated items have columns too."""
        self.state = state
        self.threshold = threshold
        with state.limits.timing("presolve"):
            self._item_oracle = (oracle or state.oracle).within(threshold)
            self._window_grain = window_grain(state, self._item_oracle, threshold)
            self._drops_dominated = state.problem.items.are_single_arcs and not (every_item or self._window_grain)
            useful = self._item_oracle.useful_items(state.cost, single_arcs=self._drops_dominated)
        self.items: Ids = useful[state.cost[useful] > 0]
        self.cost: Ticks = state.cost[self.items]
        self.columns = len(self.items)

        # All free items share one extra column, which is always bought. One more entry stands for no column.
        self._column_of = np.full(len(state.cost), NONE, np.int32)
        self._column_of[state.free] = self.columns
        self._column_of[self.items] = np.arange(self.columns)
        self._oracle = self._item_oracle.relabelled(self._column_of)
        self._cheapness = self.cost.min(initial=state.budget) / self.cost
        self._row_lengths = {0}  # of the longest path in each batch of rows; threads can add to a set

        self.delays: Delays | None = None
        self.rhs = 1
        if self._delays_add_up():
            self.delays = Delays(state, self._column_of, self.columns, threshold, self.spare_length)
            self.rhs = SCALED_RHS

    @property
    def size(self) -> int:
        """The number of arcs in the reduced graph."""
        return self._oracle.size

    @property
    def search_work(self) -> int:
        """The work of finding one shortest path."""
        return 30 * self.size

    @property
    def spare_length(self) -> int:
        """How much longer than the shortest a path may be, up to a size that keeps sums of tolls finite."""
        return max(0, min(self.threshold - self._shortest.length, MOST_SHORTFALL))

    @property
    def decided(self) -> bool:
        """Whether the state knows if this threshold can be beaten. Once true, it stays so."""
        return not self.state.primal_bound <= self.threshold < self.state.dual_bound

    @property
    def is_lifted(self) -> bool:
        """Whether the tree solves the lifted LP."""
        return self.delays is not None and self._window_grain > 0

    @property
    def separates_at_random(self) -> bool:
        """Whether each separation tries another rounding of the delays, so that one says little."""
        return self.delays is not None and not (self.delays.equal or self.is_lifted)

    @property
    def network(self) -> Network | None:
        """The network in which paths are separated, whose items are columns; None if the arcs have intervals."""
        return self._separation_oracle if isinstance(self._separation_oracle, Network) else None

    @cached_property
    def windows(self) -> Windows:
        """The columns of the lifted LP."""
        assert self.network is not None
        return Windows(self.network, self.threshold, self._window_grain, self.state.connection_delay, self.columns)

    @property
    def longest_row(self) -> int:
        """The length of the longest path that has had a row."""
        return max(self._row_lengths.copy())

    def note_row_length(self, length: int) -> None:
        """Record that a path of this length has had a row."""
        self._row_lengths.add(length)

    @cached_property
    def with_every_item(self) -> "MasterProblem":
        """The same problem with columns for dominated items too, as a part of the graph may not dominate them."""
        return MasterProblem(self.state, self.threshold, self._item_oracle, every_item=True)

    def restricted_to(self, paths: list[Path]) -> "MasterProblem":
        """Return the relaxation that has only these paths' connections, and whose rows ask for one item each."""
        used = np.zeros(len(self._oracle.connections), bool)
        used[np.concatenate([path.connections for path in paths])] = True
        part = MasterProblem(self.state, self.threshold, self._item_oracle.only(used))
        part.delays = None
        part.rhs = 1
        return part

    def known_paths(self) -> list[Path]:
        """Return the state's paths that are within the threshold."""
        return [path for path in self.state.paths if path.length <= self.threshold]

    def rows(self, paths: list[Path]) -> Rows:
        """Return the rows of paths within the threshold."""
        rows, _ = self.rounded_rows(paths, np.zeros(self.columns), None)
        return rows

    def rounded_rows(self, paths: list[Path], x: Floats, hint: int | None) -> tuple[Rows, Ticks]:
        """Return them as `delays.rounded_rows` does, with their divisors, which are 0 if there are no delays."""
        connections, ends = end_to_end(paths)
        lengths = np.array([path.length for path in paths], np.int64)
        self.note_row_length(int(lengths.max(initial=0)))
        if self.delays is None:
            delay = np.ones(len(connections), np.int64)
            shortfall = np.ones(len(paths), np.int64)
        else:
            delay = self.delays.of_connection[connections]
            shortfall = self.threshold + 1 - lengths
        columns = self._column_of[self._oracle.connections.items_on(connections)]
        rows, divisors = rounded_rows(DelayedPaths(columns, delay, ends, shortfall), x, hint, self.rhs)
        return rows, divisors * (self.delays is not None)

    def separate(
        self, x: Floats, most: int, creep: float, allowed: Mask | None = None, assumed: Assumptions | None = None
    ) -> tuple[FoundPaths, int]:
        """Return up to `most` paths whose rows `x` violates, and the divisor that shows it. Some may be missed.

        `creep` scales a little weight on every item, which favours paths with few items: those are sparse, strong
        rows. Without `allowed` columns, `x` is taken to be whole.
        """
        share = self._cheapness if allowed is None else self._cheapness * allowed
        weight = x + creep * self._creep * (share > 0)
        divisor = 0
        requests = [PathRequest(self.threshold, 1)]
        if self.delays is not None:
            divisor, rest = self.delays.draw_rounding(None if allowed is None else x)
            weight *= self.delays.coefficients(divisor, rest)
            requests = self.delays.requests(divisor, rest)
        requests = [PathRequest(length, heaviest * (1 - _TOLERANCE)) for length, heaviest in requests]

        prohibitive = 2 * self.state.params.lp.most_counts
        weight = np.append(weight, [prohibitive, 0])
        share = np.append(share, [0, 0])
        if self.network:
            return self._separator.paths(weight, share, requests, most, assumed), divisor
        return self._separation_oracle.separate(weight, share, requests, most, self.state.params.separation), divisor

    def separate_timed(
        self, profiles: Profiles, most: int, bought: Mask, allowed: Mask, assumed: Assumptions
    ) -> FoundPaths:
        """Return up to `most` timed paths that are light by these profiles, and take bought arcs with their delay."""
        creep = self.state.params.lifting.creep * self._creep
        weight = np.append(creep * allowed + bought, [1, 0])
        share = np.append(self._cheapness * allowed, [0, 0])
        request = PathRequest(self.threshold, 1 - _TOLERANCE)
        return self._separator.paths(weight, share, [request], most, assumed, profiles)

    def timed(self, path: Path) -> Path:
        """Return a whole path with the times that it has if it never waits."""
        return path._replace(arrivals=np.cumsum(self._oracle.connections.duration[path.connections]))

    def separate_integral(self, bought: Mask, most: int) -> FoundPaths:
        """Return paths that these columns leave open; none only if there are none."""
        found, _ = self.separate(bought.astype(float), most, creep=1)
        if found.paths:
            return found
        path = self.shortest_path(bought)
        return FoundPaths([path] if path.length <= self.threshold else [], found.work + self.search_work)

    def shortest_path(self, bought: Mask, toll: Ticks | None = None) -> Path:
        """Return a shortest path around these columns, or the shortest once each column adds its toll."""
        if toll is None:
            return self._oracle.shortest_path(_blocked(bought))
        return self._oracle.shortest_path_with_tolls(_blocked(bought), np.append(toll, [0, 0]))

    def try_cover(self, bought: Mask) -> bool:
        """Try these columns as a strategy if they are affordable and block every path. Return whether they do."""
        if self.cost[bought].sum() > self.state.budget:
            return False
        if self._oracle.length_without(_blocked(bought)) <= self.threshold:
            return False
        self.state.try_strategy(self.items[bought])
        return True

    def try_near_miss(self, bought: Mask) -> int:
        """Try affordable columns that are no cover, but may still beat the incumbent. Return the work."""
        if self.state.primal_bound >= self.threshold:
            return 0
        if self._oracle.length_without(_blocked(bought)) > self.state.primal_bound:
            self.state.try_strategy(self.items[bought])
        return 10 * self.size

    def new_proof_log(self) -> ProofLog:
        """Return an empty proof that there is no affordable cover."""
        # The log outlives this object, so it must not hold on to `self`.
        dominators = partial(self._item_oracle.dominators, self.state.cost) if self._drops_dominated else lambda: None
        return ProofLog(self.items, dominators, self.state.proof_room)

    def declare_infeasible(self, proof: ProofLog, *, branched: bool) -> None:
        """Tell the state that the rows made so far have no affordable cover.

        A plain covering row holds at every threshold from its path's length on, so the longest path is a bound.
        """
        bound = self.longest_row if self.delays is None else self.threshold
        self.state.update_dual_bound(bound, proof, branched=branched)

    def _delays_add_up(self) -> bool:
        graph = self.state.problem.graph
        if graph.delay is None or not graph.is_static:
            return False
        # Where every delay exceeds the spare length, each is as good as a removal.
        return bool(graph.delay.min(initial=INF) <= self.spare_length < MOST_SHORTFALL)

    @cached_property
    def _separation_oracle(self) -> PathOracle:
        if self.delays is None or not self.delays.equal or self.is_lifted:
            return self._oracle
        return self._oracle.only(~self._oracle.connections.slow).within(self.threshold)

    @cached_property
    def _separator(self) -> CoreSeparator:
        assert self.network is not None
        grain = self._window_grain if self.is_lifted else 0
        return CoreSeparator(self.network, self.state.params.separation, grain, self.state.in_core)

    @cached_property
    def _creep(self) -> float:
        return min(_MOST_CREEP, _MOST_PATH_CREEP / max(len(self._shortest.connections), 1))

    @cached_property
    def _shortest(self) -> Path:
        return self.shortest_path(np.zeros(self.columns, bool))


def _blocked(bought: Mask) -> Mask:
    """Return the oracle's mask: these columns, that of the free items, and not the entry for no column."""
    return np.append(bought, [True, False])
