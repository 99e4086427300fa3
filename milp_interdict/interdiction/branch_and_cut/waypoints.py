"""Finds a node and a length k to branch on: the traveller either gets there within k, or does not.

If not, all paths to the node within k must be spoilt; if so, all paths on from it within the threshold less k. The
LP tends to do half of each, so both children gain, whereas an item that is ruled out soon has a substitute.

Lengths are counted in levels of one `grain`, from a node's distance upwards.
"""

from typing import NamedTuple, Self

import numpy as np

from milp_interdict.interdiction.branch_and_cut.lifted import LiftedRelaxation
from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.relaxation import Relaxation
from milp_interdict.kernels.compiled import borrowing_kernel, helper, inlined_helper
from milp_interdict.model.arrays import INF, Array, Floats, Ids, Ints, Ticks, ids_of
from milp_interdict.model.problem import Objective
from milp_interdict.network.network import Network
from milp_interdict.network.oracle import Assumptions, Path, Waypoint, arrivals_of, end_to_end
from milp_interdict.network.shortest_paths import SINK, SOURCE

_CALL_WORK = 300_000
_BINDING = 0.02  # of the largest dual; nearly half of the rows have less, and together about a hundredth of all
_ZERO = np.float32(0)
_ONE = np.float32(1)


class _Layout(NamedTuple):
    """The network, laid out for following paths through it."""

    tail: Ids
    head: Ids
    length: Ticks
    delay: Array  # by arc; endless for a removal
    onward: Ids  # by node: its one arc that is no connection, such as a wait, or -1
    from_source: Ticks
    grain: int
    shortfall: Array  # by number of levels: the delay that a path needs if it is so many too short


class _BindingPaths(NamedTuple):
    """The paths of the LP's binding rows. `arcs` has those of their connections, end to end."""

    arcs: Ids
    size: Ints
    origin: Ints
    destination: Ints
    travelled: Ticks  # before the origin
    spare: Ticks  # up to the threshold
    dual: Array


class _TimedPaths(NamedTuple):
    """The same for the lifted LP, with the `weight` that each arc has at the path's time."""

    arcs: Ids
    arrivals: Ticks
    weight: Array
    ends: Ints
    dual: Array


class _Violations(NamedTuple):
    """By how much the LP would violate the rows of each child, weighted by the duals of the whole paths."""

    low: Ints  # by node: the levels from `low` up to `high` do not follow from what is assumed
    high: Ints
    slot: Ids  # by node: its line in `amount`, or -1 if no binding path passes it
    amount: Array  # by slot, child and level


class Waypoints:
    """The candidates for branching on a waypoint, in one master problem."""

    @classmethod
    def of(cls, master: MasterProblem) -> Self | None:
        """Return None unless lengths are travel times, and any way to a node joins up with any way on."""
        problem = master.state.problem
        adds_up = problem.objective in (Objective.ST, Objective.STATIC)
        joins_up = problem.wait_limit is None and problem.graph.transit is None
        return cls(master, master.network) if master.network and adds_up and joins_up else None

    def __init__(self, master: MasterProblem, network: Network) -> None:
        self._network = network
        self._threshold = master.threshold
        grain = master.spare_length // master.state.params.branching.waypoint_levels + 1
        if master.is_lifted:  # whose windows are too short for times between its levels
            grain += -grain % master.windows.grain
        self._reach = np.float32(master.state.params.lifting.reach * (master.spare_length + 1))

        rides = ids_of(network.connection >= 0)
        self._arc_of_connection = np.full(len(network.connections), -1, np.int32)
        self._arc_of_connection[network.connection[rides]] = rides
        # At most one arc that is no connection leaves a node: a wait, or the second half of one with two owners.
        others = ids_of(network.connection < 0)
        onward = np.full(network.nodes, -1, np.int32)
        onward[network.tail[others]] = others

        delay = np.full(network.size, INF)
        if master.delays is not None:
            delay[rides] = master.delays.of_connection[network.connection[rides]]
            first_halves = network.into.arc[network.into.first[network.tail[others]]]
            delay[others] = delay[first_halves]
        shortfall = (np.arange(master.spare_length // grain + 1) + 0.5) * grain + 0.5
        self._layout = _Layout(
            network.tail,
            network.head,
            network.length,
            delay.astype(np.float32),
            onward,
            network.from_source(),
            grain,
            shortfall.astype(np.float32),
        )

        # An item and its dominator are joined by nodes with one way in or out, and must stay on one side.
        is_junction = (np.diff(network.out.first) > 1) & (np.diff(network.into.first) > 1)
        spare = np.minimum(master.threshold - network.to_sink - network.from_source(), master.spare_length)
        self._levels = is_junction * (spare // grain + 1)

    def candidates(self, lp: Relaxation) -> tuple[Ids, Ticks, Floats]:
        """Return nodes, the best length for each, and how far its two children would move the LP's solution."""
        layout = self._layout
        count = self._network.nodes
        levels = len(layout.shortfall)
        low, high = self._open_levels(lp.assumed)
        violations = _Violations(low, high, np.full(count, -1, np.int32), np.empty((count, 2, levels), np.float32))
        binding = ids_of(lp.y > _BINDING * lp.y.max(initial=0))
        paths = [path for row in binding.tolist() if (path := lp.derivations[row].path)]
        dual = lp.y[binding].astype(np.float32)
        if isinstance(lp, LiftedRelaxation):
            work = _add_up_timed_violations(layout, self._timed_paths(lp, paths, dual), self._reach, violations)
        else:
            x_of_arc = np.append(lp.x, [0, 0]).astype(np.float32)[self._network.item]
            scratch = np.empty(count, np.int32), np.empty((2, levels), np.float32)
            work = _add_up_violations(layout, self._binding_paths(paths, dual), x_of_arc, violations, *scratch)
        lp.work += _CALL_WORK + int(work)
        best_level = np.full(count, -1, np.int32)
        _choose_levels(violations, best_level)

        nodes = ids_of(best_level >= 0)
        lengths = layout.from_source[nodes] + best_level[nodes].astype(np.int64) * layout.grain
        moves = violations.amount[violations.slot[nodes], :, best_level[nodes]]
        return nodes, lengths, moves.T.astype(float)

    def at(self, node: int, length: int) -> Waypoint:
        """Return the waypoint of a node and a length. A proof names the node by the first connection to leave it."""
        network = self._network
        arcs = network.out.arc[network.out.first[node] : network.out.first[node + 1]]
        leaving = network.connection[arcs]
        leaving = leaving[leaving >= 0]
        first = leaving[network.connections.start[leaving].argmin()]
        return Waypoint(int(node), int(first), int(length))

    def _binding_paths(self, paths: list[Path], dual: Array) -> _BindingPaths:
        connections, _ = end_to_end(paths)
        outlines = np.array([self._outline(path) for path in paths], np.int64).reshape(-1, 5)
        size, origin, destination, travelled, spare = np.ascontiguousarray(outlines.T)
        return _BindingPaths(self._arc_of_connection[connections], size, origin, destination, travelled, spare, dual)

    def _timed_paths(self, lp: LiftedRelaxation, paths: list[Path], dual: Array) -> _TimedPaths:
        connections, ends = end_to_end(paths)
        arrivals = arrivals_of(paths)
        weight = lp.master.windows.weights(lp.profiles(), connections, arrivals)
        return _TimedPaths(self._arc_of_connection[connections], arrivals, weight, ends, dual)

    def _outline(self, path: Path) -> tuple[int, ...]:
        origin = path.since.node if path.since else SOURCE
        destination = path.until.node if path.until else SINK
        travelled = path.since.length if path.since else 0
        return len(path.connections), origin, destination, travelled, self._threshold - path.length

    def _open_levels(self, assumed: Assumptions) -> tuple[Ints, Ints]:
        low = np.zeros_like(self._levels)
        high = self._levels.copy()
        for (node, _, length), reached in assumed.items():
            level = (length - self._layout.from_source[node]) // self._layout.grain
            if reached:
                high[node] = min(high[node], level)
            else:
                low[node] = max(low[node], level + 1)
        return low, high


@borrowing_kernel
def _add_up_violations(
    layout: _Layout, paths: _BindingPaths, x: Array, violations: _Violations, arcs: Ids, covered: Array
) -> int:
    """Split each binding path at each of its nodes, and add up what x leaves of the two parts' rows. Return the work.

    The part before the node is a row of the child in which the waypoint is not reached, at every level from the
    path's arrival up. The part after it is one of the other child, at every level that the spare length allows.

    Invariant: ``covered[0, k]`` and ``covered[1, k]`` are the left sides of those two rows, for a part that is k
    levels too short.
    """
    shortfall = layout.shortfall
    levels = len(shortfall)
    amount = violations.amount
    end = 0
    slots = 0
    work = 0
    for row in range(len(paths.dual)):
        begin = end
        end += paths.size[row]
        count = _follow(layout, paths.arcs[begin:end], paths.origin[row], paths.destination[row], arcs)
        work += count * (20 + levels)

        for k in range(levels):
            covered[0, k] = 0
            covered[1, k] = 0
        for arc in arcs[:count]:
            for k in range(levels if x[arc] else 0):
                covered[1, k] += x[arc] * min(layout.delay[arc] / shortfall[k], _ONE)

        dual = paths.dual[row]
        travelled = paths.travelled[row]
        for arc in arcs[: max(count - 1, 0)]:
            for k in range(levels if x[arc] else 0):
                term = x[arc] * min(layout.delay[arc] / shortfall[k], _ONE)
                covered[0, k] += term
                covered[1, k] -= term
            node = layout.head[arc]
            travelled += layout.length[arc]
            if violations.low[node] >= violations.high[node]:
                continue
            slots = _give_slot(violations, node, slots)
            slot = violations.slot[node]
            detour = travelled - layout.from_source[node]
            first = -(-detour // layout.grain)
            last = (detour + paths.spare[row]) // layout.grain
            for level in range(max(first, violations.low[node]), violations.high[node]):
                amount[slot, 0, level] += dual * max(_ONE - covered[0, level - first], _ZERO)
            for level in range(violations.low[node], min(last + 1, violations.high[node])):
                amount[slot, 1, level] += dual * max(_ONE - covered[1, min(last - level, levels - 1)], _ZERO)
    return work


@borrowing_kernel
def _add_up_timed_violations(layout: _Layout, paths: _TimedPaths, reach: np.float32, violations: _Violations) -> int:
    """Do the same for timed paths, whose two parts together weigh 1.

    A part is a row of a child only if the waypoint's time suits it, but similar paths would be if it nearly does.
    """
    amount = violations.amount
    slots = 0
    work = 0
    for row in range(len(paths.dual)):
        dual = paths.dual[row]
        before = _ZERO
        for step in range(paths.ends[row - 1] if row else 0, paths.ends[row] - 1):
            before = min(before + paths.weight[step], _ONE)
            node = layout.head[paths.arcs[step]]
            slots = _give_slot(violations, node, slots)
            slot = violations.slot[node]
            arrives = np.float32(paths.arrivals[step] - layout.from_source[node]) / reach
            entered = paths.arrivals[step + 1] - layout.length[paths.arcs[step + 1]]
            leaves = np.float32(entered - layout.from_source[node]) / reach
            per_level = np.float32(layout.grain) / reach
            for level in range(np.uint32(violations.low[node]), np.uint32(max(violations.high[node], 0))):
                time = np.float32(level) * per_level
                amount[slot, 0, level] += dual * max(_ONE - before - max(arrives - time, _ZERO), _ZERO)
                amount[slot, 1, level] += dual * max(before - max(time - leaves, _ZERO), _ZERO)
            work += 20 + max(violations.high[node] - violations.low[node], 0)
    return work


@inlined_helper
def _give_slot(violations: _Violations, node: int, slots: int) -> int:
    """Give a node the next slot, with zeros, unless it has one. Return how many slots are taken now."""
    if violations.slot[node] >= 0:
        return slots
    violations.slot[node] = slots
    for level in range(violations.amount.shape[2]):
        violations.amount[slots, 0, level] = 0
        violations.amount[slots, 1, level] = 0
    return slots + 1


@helper
def _follow(layout: _Layout, rides: Ids, node: int, destination: int, arcs: Ids) -> int:
    """Write a path's arcs to `arcs`: its rides, and those between. Return how many, or 0 if it leaves the network."""
    count = 0
    position = 0
    while count < len(arcs) and (position < len(rides) or node != destination):
        if position < len(rides) and layout.tail[rides[position]] == node:
            arc = rides[position]
            position += 1
        else:
            arc = layout.onward[node]
        if arc < 0:
            return 0
        arcs[count] = arc
        count += 1
        node = layout.head[arc]
    return count


@borrowing_kernel
def _choose_levels(violations: _Violations, best_level: Ids) -> None:
    """Find for each node the level at which the product of the two children's violations is greatest, if not 0."""
    for node in range(len(best_level)):
        slot = violations.slot[node]
        if slot < 0:
            continue
        most = 0.0
        for level in range(violations.low[node], violations.high[node]):
            product = np.float64(violations.amount[slot, 0, level]) * violations.amount[slot, 1, level]
            if product > most:
                most = product
                best_level[node] = level
