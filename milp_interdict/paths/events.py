"""From a problem to its event graph, in which every objective is the length of a shortest path."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from milp_interdict.model.arrays import INF, Ids, Ticks, ids_of, spans
from milp_interdict.model.graph import Graph
from milp_interdict.model.items import NONE
from milp_interdict.model.problem import Objective, Problem
from milp_interdict.model.transit import Transit
from milp_interdict.paths.legs import Legs
from milp_interdict.paths.network import Network
from milp_interdict.paths.search import BOARDING, SINK, SOURCE
from milp_interdict.paths.waiting import DEAD_END, UNREACHED, Waiting, connect

_FIRST_EVENT = DEAD_END + 1

#: With no window and no waiting limit, the events are the same for every question about a graph.
_waiting_by_graph = WeakKeyDictionary[Graph, Waiting]()


@dataclass
class _Events:
    """Arcs between events, the legs first. Terminals have no clock: each of their arcs has its own time."""

    clock: Ticks
    tail: Ids
    head: Ids
    leaving: Ids  # the arcs out of SOURCE
    leave_time: Ticks
    reaching: Ids  # the arcs into SINK
    reach_time: Ticks
    boardings: int = 0  # this many arcs after the legs get on a vehicle


def event_graph(problem: Problem, legs: Legs) -> Network:
    """Return the network whose SOURCE-SINK paths are the problem's paths, with their lengths."""
    if problem.graph.is_static:
        return static_graph(problem, legs)
    transit = problem.graph.transit
    events = _timetable(problem, legs) if transit is None else _transit(problem, legs, transit)
    # Turned around, earliest arrival is like latest start: only the arcs out of SOURCE have lengths.
    return _network(legs, events, _lengths(problem, legs, events), backward=problem.objective is Objective.EA)


def static_graph(problem: Problem, legs: Legs, *, backward: bool = False) -> Network:
    """Return the legs as a network of their durations, with no regard to time."""
    event = np.arange(_FIRST_EVENT, _FIRST_EVENT + len(problem.graph.nodes), dtype=np.int32)
    event[problem.sources], event[problem.targets] = SOURCE, SINK
    clock, none = np.zeros(_FIRST_EVENT + len(event), np.int64), np.zeros(0, np.int32)
    events = _Events(clock, event[legs.tail], event[legs.head], none, clock[none], none, clock[none])
    return _network(legs, events, legs.duration, backward=backward)


def _network(legs: Legs, events: _Events, length: Ticks, *, backward: bool) -> Network:
    tail, head, count = events.tail, events.head, len(events.clock)
    item, leg = np.full(len(tail), NONE, np.int32), np.full(len(tail), NONE, np.int32)
    item[: len(legs)], leg[: len(legs)] = legs.item, np.arange(len(legs), dtype=np.int32)
    leg[len(legs) : len(legs) + events.boardings] = BOARDING
    if legs.second_item is not None:
        # A network arc has one item, so a leg with two becomes two arcs in a row.
        split = ids_of(legs.second_item != NONE)
        middle = np.arange(count, count + len(split), dtype=np.int32)
        tail, head = np.concatenate([tail, middle]), np.concatenate([head, head[split]])
        item, leg = np.concatenate([item, item[split]]), np.concatenate([leg, np.full_like(split, NONE)])
        length = np.concatenate([length, np.zeros(len(split), np.int64)])
        head[split], item[split], count = middle, legs.second_item[split], count + len(split)
    if backward:
        tail, head = head, tail
        tail[tail == SINK], head[head == SOURCE] = SOURCE, SINK
    return Network(legs, count, tail, head, length, item, leg, backward)


def _lengths(problem: Problem, legs: Legs, events: _Events) -> Ticks:
    length = np.zeros(len(events.tail), np.int64)
    match problem.objective:
        case Objective.LS:
            length[events.leaving] = problem.zero - events.leave_time
        case Objective.EA:
            length[events.reaching] = events.reach_time - problem.zero
        case Objective.SD:
            length = events.clock.take(events.head)
            length -= events.clock.take(events.tail)
            length[events.leaving] -= events.leave_time
            length[events.reaching] += events.reach_time
            length[(events.tail == UNREACHED) | (events.head == DEAD_END)] = 0
        case _:
            length[: len(legs)] = legs.duration
    return length


def _wait_limit(problem: Problem) -> Ticks:
    return np.full(len(problem.graph.nodes), INF) if problem.wait_limit is None else problem.wait_limit


def _timetable(problem: Problem, legs: Legs) -> _Events:
    graph = problem.graph
    whole = legs.tail is graph.tail and problem.wait_limit is None
    if not whole or (waiting := _waiting_by_graph.get(graph)) is None:
        arrival = legs.start + legs.duration
        waiting = connect(legs.head, arrival, legs.tail, legs.start, _wait_limit(problem), _FIRST_EVENT)
    if whole:
        _waiting_by_graph[graph] = waiting
    tail = np.concatenate([waiting.departure_event, waiting.tail])
    head = np.concatenate([waiting.arrival_event, waiting.head])
    leaving, reaching = ids_of(problem.is_source.take(legs.tail)), ids_of(problem.is_target.take(legs.head))
    tail[leaving], head[reaching] = SOURCE, SINK
    reach_time = legs.start[reaching] + legs.duration[reaching]
    return _Events(waiting.clock, tail, head, leaving, legs.start[leaving], reaching, reach_time)


def _transit(problem: Problem, legs: Legs, transit: Transit) -> _Events:
    """Give each leg its own two events, so that staying aboard and changing are different arcs."""
    count, (first, last) = len(legs), problem.window
    departs = np.arange(_FIRST_EVENT, _FIRST_EVENT + count, dtype=np.int32)
    arrives, arrival = departs + count, legs.start + legs.duration
    leg_of_arc = np.full(len(problem.graph) + 1, NONE, np.int32)
    leg_of_arc[legs.arc] = np.arange(count)
    onward = leg_of_arc[transit.onward[legs.arc]]
    staying = ids_of(onward != NONE)
    can_board, can_alight = transit.can_board[legs.arc], transit.can_alight[legs.arc]

    access = _walks(problem, problem.sources, transit.transfer_from, transit.transfer_to, transit.transfer_time)
    egress = _walks(problem, problem.targets, transit.transfer_to, transit.transfer_from, transit.transfer_time)
    opening = ids_of(can_board & (access[legs.tail] < INF) & (legs.start - access[legs.tail] >= first))
    closing = ids_of(can_alight & (egress[legs.head] < INF) & (arrival + egress[legs.head] <= last))

    boarding, alighting = ids_of(can_board), ids_of(can_alight)
    by_origin = np.argsort(transit.transfer_from, kind="stable")
    offsets = np.searchsorted(transit.transfer_from[by_origin], np.arange(len(problem.graph.nodes) + 1))
    choices = np.diff(offsets)[legs.head[alighting]]
    transfer = by_origin[spans(offsets[legs.head[alighting]], choices)]
    alighting = np.repeat(alighting, choices)
    waiting = connect(
        transit.transfer_to[transfer],
        arrival[alighting] + transit.transfer_time[transfer],
        legs.tail[boarding],
        legs.start[boarding],
        _wait_limit(problem),
        _FIRST_EVENT + 2 * count,
    )
    waiting.clock[departs], waiting.clock[arrives] = legs.start, arrival
    tails, heads = zip(
        (departs, arrives),
        (waiting.departure_event, departs[boarding]),
        (np.full_like(opening, SOURCE), departs[opening]),
        (arrives[closing], np.full_like(closing, SINK)),
        (arrives[staying], departs[onward[staying]]),
        (arrives[alighting], waiting.arrival_event),
        (waiting.tail, waiting.head),
        strict=True,
    )
    tail, head = np.concatenate(tails), np.concatenate(heads)
    return _Events(
        waiting.clock,
        tail,
        head,
        ids_of(tail == SOURCE),
        legs.start[opening] - access[legs.tail[opening]],
        ids_of(head == SINK),
        arrival[closing] + egress[legs.head[closing]],
        boardings=len(boarding) + len(opening),
    )


def _walks(problem: Problem, terminal: Ids, near: Ids, far: Ids, time: Ticks) -> Ticks:
    """Return each node's walking time from or to the terminal, INF where no transfer joins them."""
    walk = np.full(len(problem.graph.nodes), INF)
    joined = np.isin(near, terminal)
    np.minimum.at(walk, far[joined], time[joined])
    walk[terminal] = 0
    return walk
