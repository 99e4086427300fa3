"""Waiting at nodes, as a graph of linear size."""

from typing import NamedTuple

import numpy as np

from milp_interdict.model.arrays import Ids, Ticks
from milp_interdict.paths.compiled import kernel

NOWHERE = -1


class Waiting(NamedTuple):
    """Events joined by waiting arcs, so that an arrival's event reaches just the departures it can catch.

    An event's clock lies between the arrivals that enter it and the departures that it reaches.
    """

    arrival_event: Ids  # NOWHERE if it catches nothing
    departure_event: Ids  # NOWHERE if nothing catches it
    clock: Ticks
    tail: Ids
    head: Ids


def connect(
    arrival_node: Ids,
    arrival_time: Ticks,
    departure_node: Ids,
    departure_time: Ticks,
    limit: Ticks,
    first: int,
) -> Waiting:
    """Join arrivals to departures at most ``limit[node]`` later, numbering the events from `first`."""
    arrivals, at_node, at_time = _by_node_and_time(arrival_node, arrival_time)
    departures, from_node, from_time = _by_node_and_time(departure_node, departure_time)
    low, high, run, clock = _windows(at_node, at_time, from_node, from_time, limit, first)
    event, clock, tail, head = _chains(low, high, clock)
    arrival_event, departure_event = np.empty_like(event), np.empty_like(run)
    arrival_event[arrivals], departure_event[departures] = event, run
    return Waiting(arrival_event, departure_event, clock, tail, head)


def _by_node_and_time(node: Ids, time: Ticks) -> tuple[Ticks, Ids, Ticks]:
    """Return the sorting order, and the nodes and times in that order."""
    if len(node):
        earliest = int(time.min())
        time_bits, row_bits = (int(time.max()) - earliest).bit_length(), len(node).bit_length()
        if int(node.max()).bit_length() + time_bits + row_bits < 64:
            # Sorting plain integers is several times faster than any indirect sort.
            key = node.astype(np.int64)
            key <<= time_bits
            key += time - earliest
            key <<= row_bits
            key += np.arange(len(node))
            key.sort()
            order = key & ((1 << row_bits) - 1)
            key >>= row_bits
            return order, (key >> time_bits).astype(np.int32), (key & ((1 << time_bits) - 1)) + earliest
    order = np.lexsort((time, node))
    return order, node[order], time[order]


@kernel
def _windows(
    at_node: Ids, at_time: Ticks, from_node: Ids, from_time: Ticks, limit: Ticks, first: int
) -> tuple[Ids, Ids, Ids, Ticks]:
    """Merge departures that the same arrivals catch into runs; arrival i catches runs low[i] to high[i]."""
    count = len(from_node)
    low, high = np.empty(len(at_node), np.int32), np.empty(len(at_node), np.int32)
    border, run = np.zeros(count + 1, np.bool_), np.full(count, NOWHERE, np.int32)
    begin = end = 0
    for i in range(len(at_node)):
        node, time = at_node[i], at_time[i]
        while begin < count and (
            from_node[begin] < node or (from_node[begin] == node and from_time[begin] < time)
        ):
            begin += 1
        end = max(begin, end)
        while end < count and from_node[end] == node and from_time[end] - time <= limit[node]:
            run[end] = first
            end += 1
        low[i], high[i] = begin, end
        border[begin] = border[end] = True
    clock, events = np.zeros(first + count, np.int64), first
    for j in range(count):
        if run[j] != NOWHERE:
            if border[j]:
                clock[events] = from_time[j]
                events += 1
            run[j] = events - 1
    for i in range(len(at_node)):
        caught = low[i] < high[i]
        low[i], high[i] = (run[low[i]], run[high[i] - 1]) if caught else (NOWHERE, NOWHERE)
    return low, high, run, clock[:events]


@kernel
def _chains(low: Ids, high: Ids, run_clock: Ticks) -> tuple[Ids, Ticks, Ids, Ids]:
    """Give each window of runs an event that reaches exactly those runs.

    Windows slide forward, so each is a suffix of the current block of runs plus a prefix of what follows.
    A run lies on one suffix chain and at most one prefix chain. With no waiting limit every window ends
    with its block, and the runs themselves are the only chain.
    """
    runs = events = len(run_clock)
    clock = np.empty(3 * runs + len(low), np.int64)
    clock[:runs] = run_clock
    tail = np.empty(4 * runs + 2 * len(low), np.int32)
    head, suffix, event = np.empty_like(tail), np.empty(runs, np.int32), np.empty_like(low)
    arcs, block_end, prefix_end, prefix = 0, NOWHERE, NOWHERE, NOWHERE
    for i in range(len(low)):
        if low[i] == NOWHERE or (i and low[i] == low[i - 1] and high[i] == high[i - 1]):
            event[i] = NOWHERE if low[i] == NOWHERE else event[i - 1]
            continue
        if low[i] > block_end:
            for run in range(high[i], low[i] - 1, -1):
                suffix[run] = run
                if run <= prefix_end:  # a prefix chain enters this run, and must not lead on from it
                    suffix[run], clock[events] = events, clock[run]
                    tail[arcs], head[arcs] = events, run
                    events, arcs = events + 1, arcs + 1
                if run < high[i]:
                    tail[arcs], head[arcs] = suffix[run], suffix[run + 1]
                    arcs += 1
            block_end = prefix_end = high[i]
        event[i] = suffix[low[i]]
        if high[i] > block_end:
            for run in range(prefix_end + 1, high[i] + 1):
                if run > block_end + 1:
                    tail[arcs], head[arcs], tail[arcs + 1], head[arcs + 1] = events, prefix, events, run
                    prefix, clock[events] = events, clock[block_end + 1]
                    events, arcs = events + 1, arcs + 2
                else:
                    prefix = run
            prefix_end = high[i]
            tail[arcs], head[arcs], tail[arcs + 1], head[arcs + 1] = events, event[i], events, prefix
            event[i], clock[events] = events, clock[low[i]]
            events, arcs = events + 1, arcs + 2
    return event, clock[:events], tail[:arcs], head[:arcs]
