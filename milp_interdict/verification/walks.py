"""The traveller once more, in plain Python integers, sharing no search code with the solvers.

Values here are *badness*: the objective in ticks, negated for latest start, so that lower is better.
"""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from milp_interdict.model.arrays import INF
from milp_interdict.model.problem import Problem


class Move(NamedTuple):
    """An arc as the traveller meets it: delayed if it is interdicted, and clipped to the time window."""

    arc: int
    tail: int
    head: int
    opens: int
    closes: int
    takes: int


class Rules:
    """Which arcs make a path, and what it is worth."""

    def __init__(self, problem: Problem) -> None:
        graph, factor = problem.graph, problem.refinement
        self.objective, (self.first, self.last) = problem.objective.value, problem.window
        self.intervals = graph.last_start is not None
        self.tail, self.head = graph.tail.tolist(), graph.head.tolist()
        self.takes = [tick * factor for tick in graph.duration.tolist()]
        self.opens = [0] * len(graph) if graph.start is None else [tick * factor for tick in graph.start.tolist()]
        self.closes = self.opens if graph.last_start is None else [tick * factor for tick in graph.last_start.tolist()]
        delays = [] if graph.delay is None else graph.delay.tolist()
        self.delay = {arc: tick * factor for arc, tick in enumerate(delays) if tick < INF}
        sources, targets = problem.sources.tolist(), problem.targets.tolist()
        self.patience = [INF] * len(graph.nodes) if problem.wait_limit is None else problem.wait_limit.tolist()
        for node in sources + targets:
            self.patience[node] = INF
        closed = [] if graph.no_through is None else graph.no_through.tolist()
        self.transfers = {node: {} if closed and closed[node] else {node: 0} for node in range(len(graph.nodes))}
        self.access, self.egress = dict.fromkeys(sources, 0), dict.fromkeys(targets, 0)
        self.onward, self.can_board, self.can_alight = (
            [-1] * len(graph),
            [True] * len(graph),
            [True] * len(graph),
        )
        if (transit := graph.transit) is not None:
            self.onward, self.can_board = transit.onward.tolist(), transit.can_board.tolist()
            self.can_alight, self.transfers = (
                transit.can_alight.tolist(),
                {node: {} for node in self.transfers},
            )
            columns = (
                transit.transfer_from.tolist(),
                transit.transfer_to.tolist(),
                transit.transfer_time.tolist(),
            )
            for origin, destination, time in zip(*columns, strict=True):
                self.transfers[origin][destination] = time
                if origin in sources:
                    self.access[destination] = min(time, self.access.get(destination, time))
                if destination in targets:
                    self.egress[origin] = min(time, self.egress.get(origin, time))

    def move(self, arc: int, interdicted: bool) -> Move | None:
        """Return the arc as a move, or None if it is gone or outside the window."""
        if interdicted and arc not in self.delay:
            return None
        takes = self.takes[arc] + (self.delay[arc] if interdicted else 0)
        opens, closes = max(self.opens[arc], self.first), min(self.closes[arc], self.last - takes)
        return Move(arc, self.tail[arc], self.head[arc], opens, closes, takes) if opens <= closes else None

    def leaves_source(self, move: Move) -> int | None:
        """Return the latest time to set out for a path that begins with this move, if one can."""
        walk = self.access.get(move.tail)
        return (
            None
            if walk is None or not self.can_board[move.arc] or move.closes - walk < self.first
            else move.closes - walk
        )

    def reaches_target(self, move: Move, arrival: int) -> int | None:
        """Return when a path that ends with this move gets to the target, if it does."""
        walk = self.egress.get(move.head)
        return None if walk is None or not self.can_alight[move.arc] or arrival + walk > self.last else arrival + walk

    def worth(self, path: Sequence[Move]) -> float:
        """Return the badness of a sequence of moves at its best timing; infinite if it is not a path."""
        if not path or (leaves := self.leaves_source(path[0])) is None:
            return math.inf
        if self.intervals:
            leaves = path[-1].closes + path[-1].takes
            for move in reversed(path):
                leaves = min(leaves - move.takes, move.closes)
        now = max(path[0].opens, leaves if self.objective in ("ls", "sd") and self.intervals else self.first)
        for previous, move in zip([None, *path], path, strict=False):
            if previous is not None and self.onward[previous.arc] != move.arc:
                change = self.transfers[previous.head].get(move.tail)
                if change is None or not (self.can_alight[previous.arc] and self.can_board[move.arc]):
                    return math.inf
                now += change
                if self.patience[move.tail] < min(move.opens - now, INF):
                    return math.inf
            if now > move.closes and self.objective != "static":
                return math.inf
            now = max(now, move.opens) + move.takes
        if (arrives := self.reaches_target(path[-1], now)) is None:
            return math.inf
        return self._badness(leaves, arrives, sum(move.takes for move in path))

    def best(self, interdicted: set[int], guess: float = math.inf) -> float:
        """Return the badness of the best path that is left. A right `guess` only saves time."""
        if guess < math.inf and self.objective in ("ls", "ea"):
            # A path that is as good as the guess has no arc on the far side of it.
            times = self.opens if self.objective == "ea" else (-time for time in self.closes)
            if (found := self._best_of([arc for arc, time in enumerate(times) if time <= guess], interdicted)) <= guess:
                return found
        return self._best_of(range(len(self.tail)), interdicted)

    def _best_of(self, arcs: Sequence[int], interdicted: set[int]) -> float:
        moves = [move for arc in arcs if (move := self.move(arc, arc in interdicted))]
        outgoing: dict[int, list[Move]] = defaultdict(list)
        for move in sorted(moves, key=lambda move: move.opens):
            if self.can_board[move.arc]:
                outgoing[move.tail].append(move)
        search = self._with_intervals if self.intervals else self._at_fixed_times
        return min(search(moves, outgoing), default=math.inf)

    def _badness(self, leaves: int, arrives: int, travelled: int) -> int:
        return {"ls": -leaves, "ea": arrives, "sd": arrives - leaves}.get(self.objective, travelled)

    def _at_fixed_times(self, moves: list[Move], unreached: dict[int, list[Move]]) -> Iterator[int]:
        """Reach each move once, by the path that has travelled least (st, static) or set out last."""
        by_arc, by_travel = {move.arc: move for move in moves}, self.objective in ("st", "static")
        heap: list[tuple[int, int, int, Move]] = []

        def take(move: Move, leaves: int, travelled: int) -> None:
            travelled += move.takes
            heapq.heappush(heap, (travelled if by_travel else -leaves, leaves, travelled, move))

        for move in moves:
            if (leaves := self.leaves_source(move)) is not None:
                take(move, leaves, 0)
        while heap:
            _, leaves, travelled, move = heapq.heappop(heap)
            if by_arc.pop(move.arc, None) is None:
                continue
            arrival = 0 if self.objective == "static" else move.opens + move.takes
            if (arrives := self.reaches_target(move, arrival)) is not None:
                yield self._badness(leaves, arrives, travelled)
                if self.objective not in ("ea", "sd"):  # the heap's order is the objective's
                    return
            if self.onward[move.arc] in by_arc:
                take(by_arc[self.onward[move.arc]], leaves, travelled)
            for node, change in self.transfers[move.head].items() if self.can_alight[move.arc] else ():
                waiting, ready = unreached[node], arrival + change
                low = bisect_left(waiting, ready, key=lambda move: move.opens)
                high = bisect_right(waiting, ready + self.patience[node], key=lambda move: move.opens)
                for following in waiting[low:high]:
                    take(following, leaves, travelled)
                del waiting[low:high]

    def _with_intervals(self, _: list[Move], outgoing: dict[int, list[Move]]) -> Iterator[int]:
        """Keep at each node the undominated triples of earliest arrival, travel time and latest start."""
        kept: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        heap = [(-INF, -2 * INF, 0, -2 * INF, node) for node in self.access]
        while heap:
            badness, arrival, travelled, lateness, node = heapq.heappop(heap)
            if node in self.egress:
                yield badness
                return
            # Only what bears on the objective is compared.
            triple = (
                arrival,
                0 if self.objective == "ea" else travelled,
                lateness if self.objective in ("ls", "sd") else 0,
            )
            if any(all(map(int.__le__, rival, triple)) for rival in kept[node]):
                continue
            kept[node].append(triple)
            for move in outgoing[node] if self.transfers[node] or node in self.access else ():
                if arrival <= move.closes:
                    there, total = max(arrival, move.opens) + move.takes, travelled + move.takes
                    latest = min(-lateness, move.closes - travelled)
                    arrives = there if self.objective == "ea" else max(there, latest + total)
                    heapq.heappush(heap, (self._badness(latest, arrives, total), there, total, -latest, move.head))
