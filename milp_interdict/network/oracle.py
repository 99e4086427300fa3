"""The shortest path oracle: what a solver may ask about paths, whatever the objective or the kind of arc."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from milp_interdict.model.arrays import INF, Floats, Ids, Ints, Mask, Ticks
from milp_interdict.network.connections import Connections
from milp_interdict.network.params import DEFAULT_SEPARATION, SeparationParams


class Waypoint(NamedTuple):
    """A network's node, the first connection to leave it, and a length within which the traveller may get there."""

    node: int
    connection: int
    length: int


#: For some waypoints, whether the traveller is taken to reach them.
Assumptions = Mapping[Waypoint, bool]


class Path(NamedTuple):
    """A path as connections in travelling order; no path is no connections and length INF.

    It may be a part of one, `since` or `until` a waypoint. Its length then counts what is left for the other parts.
    A *timed* path may wait, and says in `arrivals` what length is behind it after each connection.
    """

    length: int
    connections: Ids
    since: Waypoint | None = None
    until: Waypoint | None = None
    arrivals: Ticks | None = None


class PathRequest(NamedTuple):
    """Asks for paths that are no longer than `length`, and whose items weigh less than `weight`."""

    length: int
    weight: float


class FoundPaths(NamedTuple):
    """Paths, and the effort of finding them in units of about a nanosecond."""

    paths: list[Path]
    work: int


NO_PATH = Path(INF, np.zeros(0, np.int32))


def end_to_end(paths: Sequence[Path]) -> tuple[Ids, Ints]:
    """Return the connections of these paths in one array, and where each path ends in it."""
    connections = [path.connections for path in paths]
    return np.concatenate([NO_PATH.connections, *connections]), np.cumsum(list(map(len, connections)), dtype=np.int64)


def arrivals_of(paths: Sequence[Path]) -> Ticks:
    """Return the arrivals of timed paths in one array."""
    return np.concatenate([np.zeros(0, np.int64), *(path.arrivals for path in paths if path.arrivals is not None)])


def split_paths(length: Ticks, connection: Ids, ends: Ints, *, backward: bool) -> tuple[list[int], list[Ids]]:
    """Return the lengths and the connections of one or more paths whose arcs were laid end to end."""
    starts = np.concatenate([[0], ends[:-1]])
    lengths = np.add.reduceat(length, starts).tolist()
    is_connection = connection >= 0
    borders = [0, *np.cumsum(is_connection)[ends - 1].tolist()]
    connections = connection[is_connection]
    step = -1 if backward else 1
    return lengths, [connections[begin:end][::step] for begin, end in pairwise(borders)]


class PathOracle(ABC):
    """Finds short paths.

    Arrays by item have one spare last entry, which stands for "no item": never blocked, of weight 0
    and of cost INF.
    """

    connections: Connections

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of arcs that a search may have to look at."""

    @abstractmethod
    def shortest_path(self, blocked: Mask) -> Path:
        """Return a shortest path that avoids the blocked items."""

    def shortest_path_with_tolls(self, blocked: Mask, toll: Ticks) -> Path:
        """Return a path around the blocked items that, where it can, also avoids items with high tolls."""
        return self.shortest_path(blocked)

    def length_without(self, blocked: Mask) -> int:
        """Return the length of that path."""
        return self.shortest_path(blocked).length

    @abstractmethod
    def within(self, limit: int) -> Self:
        """Return a smaller oracle that still has every path of length at most `limit`."""

    @abstractmethod
    def only(self, connections: Mask) -> Self:
        """Return the oracle that has no other connections than these."""

    @abstractmethod
    def relabelled(self, label: Ids) -> Self:
        """Return the same oracle with item i called ``label[i]``; `connections` keeps the old names."""

    @abstractmethod
    def useful_items(self, cost: Ticks, *, single_arcs: bool) -> Ids:
        """Return items of finite cost among which a cheapest way to block any set of paths can be found."""

    @abstractmethod
    def dominators(self, cost: Ticks) -> Ids:
        """Return for each item, where those are single arcs, the useful one that does all that it does."""

    @abstractmethod
    def separate(
        self,
        weight: Floats,
        share: Floats,
        wanted: Sequence[PathRequest],
        most: int,
        params: SeparationParams = DEFAULT_SEPARATION,
    ) -> FoundPaths:
        """Return up to `most` varied paths of those wanted, from an oracle that `within` returned.

        Later paths avoid the items of earlier ones in proportion to their `share`. This is a heuristic: only
        `shortest_path` can tell that there are none.
        """

    def packing(self, cost: Ticks, wanted: int) -> Iterator[tuple[Path, int]]:
        """Yield shortest paths with weights that fit the costs, until the weights add up to `wanted`."""
        room = cost.copy()
        while wanted > 0:
            path = self.shortest_path(room == 0)
            if path.length >= INF:
                return
            items = np.unique(self.connections.items_on(path.connections))
            items = items[room[items] < INF]
            weight = int(room[items].min(initial=wanted))
            room[items] -= weight
            wanted -= weight
            yield path, weight

    @abstractmethod
    def minimal_subset(self, chosen: Ids, blocked: Mask, goal: int) -> Ids:
        """Return what is left of `chosen` once each in turn is put back if the length stays at `goal`."""
