"""Translates the proof of a state's dual bound into the user's arcs, items and costs."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from milp_interdict.interdiction.presolve import MergedArcs
from milp_interdict.interdiction.proof_log import ProofLog
from milp_interdict.interdiction.state import NO_ITEMS, InterdictionState, Packing
from milp_interdict.model.arrays import INF, Ids, Ticks, ids_of
from milp_interdict.network.connections import Connections
from milp_interdict.results.journey import Journey, WeightedJourney
from milp_interdict.results.proof import TOO_LARGE, TOO_LONG, Evidence, ProofTree


def evidence_of(state: InterdictionState, merged: MergedArcs | None) -> Evidence:
    """Return the evidence for the state's dual bound, if it has any."""
    proof = state.proof
    if proof is None or (isinstance(proof, ProofLog) and state.dual_bound == INF):
        return Evidence()
    if not proof:
        return Evidence(left_out=TOO_LONG)
    if not state.proof_room:
        return Evidence(left_out="none was asked for")
    if not isinstance(proof, ProofLog):
        return Evidence(certificate=_certificate(state, proof, merged))
    if not proof.whole:
        return Evidence(left_out=TOO_LARGE)
    return Evidence(tree=_tree(state, proof, merged))


def _certificate(state: InterdictionState, packing: Packing, merged: MergedArcs | None) -> list[WeightedJourney]:
    arcs_on = state.oracle.connections.arcs_on
    paths = [WeightedJourney(Journey(*arcs_on(path.connections)), Fraction(load)) for path, load in packing if load]
    if merged is not None:
        paths = list(merged.spread(paths))
    unit = state.knapsack.scale.unit
    return paths if unit == 1 else [path._replace(weight=path.weight * unit) for path in paths]


def _tree(state: InterdictionState, log: ProofLog, merged: MergedArcs | None) -> ProofTree:
    connections = state.oracle.connections
    first = None if merged is None else merged.first
    waypoints = [[int(_original(connections.arc[point.connection], first)), point.length] for point in log.waypoints]
    # A proof numbers its waypoints after the user's items.
    items = len(state.knapsack.cost if merged is None else merged.original_cost)
    waypoint_numbers = np.arange(items, items + len(waypoints), dtype=np.int32)
    number_of_column = np.append(_original(log.items, first), waypoint_numbers)

    on_paths, columns = _items_in(log, connections)
    replaced = NO_ITEMS
    dominators = NO_ITEMS
    if (dominator_of := log.dominators()) is not None:
        replaced = on_paths[dominator_of[on_paths] != on_paths]
        dominators = dominator_of[replaced]
    return ProofTree(
        np.sort(_original(columns, first)),
        _original(replaced, first),
        _original(dominators, first),
        merged is not None,
        waypoints,
        partial(_steps, log, connections, number_of_column, first),  # no closure, so that a result can be pickled
        log.size,
    )


def _items_in(log: ProofLog, connections: Connections) -> tuple[Ids, Ids]:
    """Return the items on the log's paths, and the items of the columns that any of its steps has."""
    is_on_path = np.zeros(len(connections), bool)
    is_named = np.zeros(len(log.items) + len(log.waypoints), bool)
    for step in log:
        match step:
            case "path" | "timed", path, *_:
                is_on_path[path] = True
            case "branch" | "half", _, columns:
                is_named[columns] = True
    on_paths = np.unique(connections.items_on(ids_of(is_on_path)))
    on_paths = on_paths[on_paths >= 0]
    return on_paths, log.items[is_named[: len(log.items)] | np.isin(log.items, on_paths)]


def _steps(
    log: Iterable[tuple[Any, ...]], connections: Connections, number_of_column: Ids, first: Ids | None
) -> Iterator[list[Any]]:
    """Yield the log's steps as they are saved."""
    for step in log:
        match step:
            case ("path" | "timed") as rule, path, detail, *ends:
                arcs, delayed = connections.arcs_on(path)
                arcs = _original(arcs, first)
                ends = [None if end is None else int(number_of_column[end]) for end in ends]
                details = [detail] if rule == "path" else _waits(detail, connections.duration[path])
                yield [rule, arcs.tolist(), arcs[delayed].tolist(), *details, *ends]
            case "half", rows, lowered:
                yield ["half", rows.tolist(), number_of_column[lowered].tolist()]
            case "branch", node, column:
                yield ["branch", node, int(number_of_column[column])]
            case rule, node, exponent, rows, weights:
                numerators = weights.astype(object) << exponent if exponent > 0 else weights
                denominator = 1 << max(-exponent, 0)
                yield [rule, node, denominator, rows.tolist(), numerators.tolist()]
            case _:
                yield list(step)


def _waits(arrivals: Ticks, durations: Ticks) -> list[list[int]]:
    """Return the positions of the arcs before which a timed path waits, and for how long."""
    waits = np.diff(arrivals, prepend=0) - durations
    positions = np.flatnonzero(waits)
    return [positions.tolist(), waits[positions].tolist()]


def _original(numbers: Ids, first: Ids | None) -> Ids:
    """Return arcs or items as the user numbers them, given the `first` original of each if arcs were merged."""
    return numbers if first is None else first[numbers]
