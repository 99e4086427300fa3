"""The numbers that tune the separation of paths. None of them can change an optimum."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SeparationParams:
    """How hard violated paths are sought. Families to measure after a change: all grids, and lattices with `st`.

    Attributes
    ----------
    levels
        Levels of spare length that the table tells apart. More miss fewer paths, and take longer.
    few_cells, most_cells, fewest_levels
        Arcs times levels. A small network gets more levels, up to `few_cells`. A large one gets fewer, to stay within
        `most_cells`, but never under `fewest_levels`.
    most_passes
        Passes over a network with cycles. Each lets a path turn away from the sink once more.
    least_improvement
        A node that gets no more than this lighter is not passed on to its predecessors. Less takes more passes, and
        makes the table of a network with cycles more exact.
    weight_tolerance
        A path that is this close to the lightest is good enough. Less gives lighter paths, after more backtracking.
    patience
        Steps for each arc after which the search for a further path gives up. More find more in one separation.
    timed_fills
        How often the table is computed in one separation of timed paths, after the search has given up on it.
    steps_within_ride
        Arcs without an item that may lie between two arcs of one item for them to weigh once. More add more arcs.
    least_for_core, most_in_core
        A network of so many arcs is mostly searched on its core, while that has at most this part of them.
    whole_share
        The work on the whole network for each unit on the core. More misses fewer paths.
    core_growth, few_paths
        While a search of the whole adds this part to the core, it also follows any that finds fewer paths than these.
    interval_work
        With interval arcs, the work after which no further search starts. More finds more paths in one separation.
    interval_paths
        With interval arcs, the paths of one search. More come cheaply, but resemble each other.
    """

    levels: int = 64
    few_cells: int = 200_000
    most_cells: int = 20_000_000
    fewest_levels: int = 8
    most_passes: int = 12
    least_improvement: float = 0.03
    weight_tolerance: float = 0.1
    patience: int = 2
    timed_fills: int = 3
    steps_within_ride: int = 4
    least_for_core: int = 15_000
    most_in_core: float = 0.3
    whole_share: float = 1
    core_growth: float = 0.02
    few_paths: int = 3
    interval_work: int = 30_000_000
    interval_paths: int = 30


DEFAULT_SEPARATION = SeparationParams()
