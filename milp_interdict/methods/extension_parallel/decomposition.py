"""Recognising extension-parallel graphs (Section 3.3.1), without recursion."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from milp_interdict.model.graph import Graph


@dataclass(eq=False, slots=True)
class Branch:
    """A chain of arcs, or two branches in parallel with a chain before them and a chain after.

    Whole chains stand in for runs of series compositions, so how those were bracketed cannot matter.
    """

    before: deque[int] | list[int]
    parts: tuple["Branch", ...] = ()
    after: list[int] = field(default_factory=list)

    def descendants(self) -> Iterator[tuple["Branch", int]]:
        """Yield every branch, parents first, with its parent's position in that order (-1 for this one)."""
        queue, position = deque([(self, -1)]), 0
        while queue:
            branch, parent = queue.popleft()
            yield branch, parent
            queue.extend((part, position) for part in branch.parts)
            position += 1


def terminals(graph: Graph) -> tuple[int, int] | None:
    """Return the only node without incoming arcs and the only one without outgoing arcs, if such exist.

    None also where some node both joins and splits: that is two parallel compositions in series.
    """
    entering, leaving = (np.bincount(end, minlength=len(graph.nodes)) for end in (graph.head, graph.tail))
    sources, sinks = (
        np.flatnonzero((entering == 0) & (leaving > 0)),
        np.flatnonzero((leaving == 0) & (entering > 0)),
    )
    if len(sources) != 1 or len(sinks) != 1 or ((entering > 1) & (leaving > 1)).any():
        return None
    return int(sources[0]), int(sinks[0])


def decompose(graph: Graph, source: int, target: int) -> Branch | None:
    """Return the graph as one branch from `source` to `target`, or None if it is not extension-parallel."""
    if terminals(graph) != (source, target):
        return None
    successors: list[dict[int, Branch]] = [{} for _ in range(len(graph.nodes))]
    predecessors: list[set[int]] = [set() for _ in range(len(graph.nodes))]

    def join(tail: int, head: int, branch: Branch) -> None:
        rival = successors[tail].get(head)
        successors[tail][head] = branch if rival is None else Branch([], (rival, branch))
        predecessors[head].add(tail)

    for arc, (tail, head) in enumerate(zip(graph.tail.tolist(), graph.head.tolist(), strict=True)):
        join(tail, head, Branch([arc]))
    # Series and parallel reductions reach a single arc in any order if they do in one.
    pending = list(range(len(graph.nodes)))
    while pending:
        node = pending.pop()
        if len(successors[node]) == 1 == len(predecessors[node]):
            tail, (head, second) = predecessors[node].pop(), successors[node].popitem()
            if node in (tail, head) or (merged := _in_series(successors[tail].pop(node), second)) is None:
                return None
            predecessors[head].remove(node)
            join(tail, head, merged)
            pending += (tail, head)
    return successors[source].get(target) if sum(map(len, successors)) == 1 else None


def _in_series(first: Branch, second: Branch) -> Branch | None:
    """Join two branches, of which one must be a chain. Of two chains the shorter is the one copied."""
    if first.parts and second.parts:
        return None
    if first.parts or (not second.parts and len(first.before) >= len(second.before)):
        (first.after if first.parts else first.before).extend(second.before)
        return first
    if isinstance(second.before, list):  # a deque is large, so only a chain that grows at its front gets one
        second.before = deque(second.before)
    second.before.extendleft(reversed(first.before))
    return second
