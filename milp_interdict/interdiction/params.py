"""Every number that tunes the solver of one traveller's problem. None of them can change an optimum.

Efforts are in units of counted work (see `search.work`). Estimates of what a loop costs in those units, and
tolerances, are not tuning, and stand beside their code.

The numbers were set by trial on the families of the benchmark. Each class names those that exercise it, which are the
ones to measure after a change.
"""

from dataclasses import dataclass

from milp_interdict.network.params import DEFAULT_SEPARATION, SeparationParams


@dataclass(frozen=True)
class InitialBoundParams:
    """The bounds that come before any search. Families: timetables and contact networks, where they often suffice.

    Attributes
    ----------
    enabled
        Whether to compute them at all.
    most_lengths
        Distinct path lengths after which the greedy packing gives up. Each costs one shortest path search.
    """

    enabled: bool = True
    most_lengths: int = 2000


@dataclass(frozen=True)
class ThresholdParams:
    """Which thresholds are tried, and with what share of the work. Families: layered, delay and down-right grids.

    Attributes
    ----------
    heuristic_effort
        First efforts of a heuristic before the LP joins in. More spares the LP where there is a cover, and is lost
        where there is none.
    greedy_effort
        The same for method `greedy`, which has no LP to turn to.
    cheap_step
        If beating the incumbent took more work than this, higher thresholds are tried at once. Below it, single steps
        are cheaper than a miss.
    side_delay
        Work before any other threshold is tried beside the incumbent's. Most searches are over by then.
    root_bound_share, bisection_share
        The shares of the root bound search and of bisection. They give a stopped search a better bound and a better
        strategy, and delay the proof.
    wide_gap, least_share, most_share
        The share of whole trees just below the dual bound: the square of the relative gap over the wide one, from and
        up to these. A wide gap is unlikely to close, so a better bound is worth more.
    descent_stride, descent_work, descent_growth
        Such a tree goes this part of the gap below the bound. It is given up for half the stride after so much work,
        or this multiple of the largest tree so far. Longer strides reach a good bound sooner, or not at all.
    descent_trial
        The part of that work which a tree gets in any case. It gets more as it progresses, and all at one half.
    end_in_sight, least_side_weight
        All work beside the incumbent's tree, local search included, fades as that tree nears this progress, down to
        this part. Whoever would stop the search later is then likely to get a proof instead.
    gap_share
        The share of the tree at the threshold that meets the user's gap. The rest goes to better strategies, each of
        which raises that threshold.
    root_bound_precision, bisection_precision
        The two end within one part in so many of their range. More parts try more thresholds.
    boldness
        The part of the way that a stride goes to where the LP would use up the budget. A stride that goes too far
        costs more than several that succeed.
    attempt_base, attempt_per_gap
        A short attempt gets this multiple of its root's work, and that much more if the LP spends nothing.
    """

    heuristic_effort: float = 0.4
    greedy_effort: float = 10
    cheap_step: float = 5e7
    side_delay: float = 2e8
    root_bound_share: float = 0.3
    bisection_share: float = 0.1
    wide_gap: float = 0.035
    least_share: float = 0.02
    most_share: float = 2
    descent_stride: float = 0.33
    descent_work: float = 5e8
    descent_growth: float = 8
    descent_trial: float = 0.3
    end_in_sight: float = 0.25
    least_side_weight: float = 0.1
    gap_share: float = 2
    root_bound_precision: int = 12
    bisection_precision: int = 5
    boldness: float = 0.3
    attempt_base: float = 1.5
    attempt_per_gap: float = 8


@dataclass(frozen=True)
class LPParams:
    """The relaxation and its rows. Families: all grids, and lattices with `st`.

    Attributes
    ----------
    sweeps
        Sweeps of the first-order method between two separations. More give a better x to separate, later.
    step
        How far x moves for a load of twice the cost. Longer steps move x sooner and the bound later.
    sleep
        Sweeps for which a clearly slack row is not looked at. More are quicker, and notice a violation later.
    unused_mobility
        How much a column at 0 is expected to move with its row. Less is bolder, and may not converge.
    base_batch, columns_per_row
        A separation adds so many rows, and one more for so many columns in use. More rows take fewer, dearer rounds.
    creep
        Scales a little weight on every item in separation. More finds sparser rows, and misses more violated ones.
    idle_rounds, idle_rounds_with_cuts
        Rounds after which a row without a dual goes. Kept rows cost time, and dropped ones may be needed again.
    tight_slack
        With cuts, a path's row is not idle while its slack is below this. More rows give more cuts and dearer pivots.
    convergence_rounds
        Rounds without progress that count as convergence, where an LP is solved to the end.
    weight_bits
        Bits of the largest dual in a proof. More make proofs longer, and fewer lose close calls.
    pool_entries
        Entries that the row pool holds. More take longer to scan than a separation does.
    pool_violation
        How much a pooled row must be violated to come back. Less spares separations, with weaker rows.
    most_counts
        With delays, the most items that a row is sought for. Paths that lack more get weaker rows.
    unrounded_share
        With delays, the share of separations that seek rows without rounding.
    """

    sweeps: int = 30
    step: float = 0.7
    sleep: int = 10
    unused_mobility: float = 0.5
    base_batch: int = 30
    columns_per_row: int = 5
    creep: float = 0.1
    idle_rounds: int = 6
    idle_rounds_with_cuts: int = 2
    tight_slack: float = 0.3
    convergence_rounds: int = 15
    weight_bits: int = 16
    pool_entries: int = 200_000
    pool_violation: float = 0.02
    most_counts: int = 32
    unrounded_share: float = 0.2


@dataclass(frozen=True)
class LiftingParams:
    """The lifted LP, for delays of single arcs. Families: delay grids and down-right grids.

    Attributes
    ----------
    most_levels
        Levels of spare length that it tells apart. More take longer. With 0 it is not used.
    levels_per_delay
        If lengths are finer than that, a window is a level too long. The LP is then used only if the median delay has
        so many levels, and delays differ.
    step, step_per_value
        How far an arc's windows together move for a load of twice the cost, and how much further a window moves for
        each unit of its value. Longer steps move z sooner and the bound later.
    creep
        As for the plain LP. More keeps the LP smaller, and misses more of the paths that are barely violated.
    cold_load
        The sweeps leave out windows whose load is below this part of the cost. More is quicker, and overloads more.
    tailing_off
        Multiplies the part of the gap by which a cut loop must go on closing it.
    reach
        In rating a waypoint, a path counts the less the further it is off in time, and not at all from this part of
        the spare length on.
    """

    most_levels: int = 256
    levels_per_delay: int = 16
    step: float = 1
    step_per_value: float = 12
    creep: float = 1.5
    cold_load: float = 0.75
    tailing_off: float = 0.4
    reach: float = 0.5


@dataclass(frozen=True)
class TailingOff:
    """A cut loop ends once so many `rounds` close at most this `part` of the budget gap.

    Where separation is random, a round says less, and `random_rounds` count instead.
    """

    rounds: int
    random_rounds: int
    part: float


@dataclass(frozen=True)
class CutParams:
    """The cut loop and its zero-half cuts. Families: grids for the loop; MAX-2-SAT and node cover for the cuts.

    Attributes
    ----------
    at_root, for_root_bound, below_root
        When the loop ends: at the root, at a root of the root bound search, and in other nodes. Longer loops give
        smaller trees of dearer nodes.
    short_row
        Cuts are added if rows have fewer entries on average; from longer ones they only make the LP dense. With 0
        there are none.
    per_round
        Cuts in a round. More make each pivot dearer.
    violation
        The least by which a cut must be violated.
    most_scans
        The arcs that one separation scans, for each row. More find the last few cuts.
    cycles_per_column
        No search starts from a column once so many cuts pass it. More give a round cuts that are more alike.
    """

    at_root: TailingOff = TailingOff(4, 24, 0.03)
    for_root_bound: TailingOff = TailingOff(3, 5, 0.3)
    below_root: TailingOff = TailingOff(1, 2, 0.2)
    short_row: float = 5
    per_round: int = 70
    violation: float = 0.05
    most_scans: int = 50
    cycles_per_column: int = 1


@dataclass(frozen=True)
class BranchingParams:
    """Strong branching. Families: layered and delay grids, and lattices with `st`.

    Attributes
    ----------
    candidates_per_level, most_candidates, shallow_levels
        Candidates for each level to be expected below a node, and at most. Each costs two LPs, and the deeper the
        subtree, the more the choice matters. If a waypoint leads, the shallow levels do not count.
    optimism
        A candidate is tried if this multiple of its estimate beats the best score so far.
    least_gain, most_gain
        What a child is credited with at least and at most, in parts of the budget gap. The first keeps one idle
        child from making a candidate worthless.
    waypoint_factor
        Multiplies the estimates of waypoints. With 0 there are none.
    waypoint_levels
        Lengths that are tried at each node of the network. More find better ones, in more time.
    """

    candidates_per_level: float = 1.5
    most_candidates: int = 16
    shallow_levels: float = 4
    optimism: float = 1.25
    least_gain: float = 0.02
    most_gain: float = 1.3
    waypoint_factor: float = 1
    waypoint_levels: int = 32


@dataclass(frozen=True)
class LocalSearchParams:
    """Row weighting and annealing. Families: all for weighting; MAX-2-SAT and node cover for annealing.

    Attributes
    ----------
    enabled
        Whether it runs at all. Without it, the tree has to find the covers.
    effort_per_column, most_column_effort, effort_per_arc
        The first effort: so much for each column up to a limit, and so much for each arc.
    shares
        Beside the tree it gets the least of these: a head start plus a share of the tree's work. Where there is no
        cover, all of it is lost.
    deep_gap, quick_cuts
        It gets up to 16 times as much where the root leaves more than so many purchases of the budget unspent, and
        at least 4 times once cuts have taken so much work. Such a tree is unlikely to end, or to come across a cover.
    new_paths
        Paths that a separation adds at least. More take fewer rounds of slower steps.
    kept_entries, kept_entries_per_column
        Entries in the rows that are kept: this many, or so many for each column bought. More slow each step.
    tabu_steps
        Steps for which a column that was sold is not bought again.
    short_row
        On shorter rows, where a column has few substitutes, annealing takes turns with weighting. On others, dives do.
    hottest, coldest
        Temperatures, in units of the least cost. Less heat does not get out of a deep basin.
    cooling_rounds
        The coolings take 3, 5, 7, ... times as many rounds.
    """

    enabled: bool = True
    effort_per_column: int = 10_000
    most_column_effort: int = 3_000_000
    effort_per_arc: int = 500
    shares: tuple[tuple[float, float], ...] = ((0, 0.5), (2e8, 0.15), (1e9, 0.06))
    deep_gap: float = 8
    quick_cuts: float = 2e8
    new_paths: int = 30
    kept_entries: int = 150_000
    kept_entries_per_column: int = 500
    tabu_steps: int = 4
    short_row: float = 5
    hottest: float = 1.2
    coldest: float = 0.15
    cooling_rounds: int = 8


@dataclass(frozen=True)
class DivingParams:
    """Dives into the root LP, which local search then repairs. Families: grids at large budgets.

    Attributes
    ----------
    root_rounds
        Rounds of the root's cut loop after which local search starts from the LP, if the root takes longer.
    rounding_effort
        First efforts that go into repairing the rounded root before the first dive, which is far dearer.
    steps
        About how many steps a dive takes at most. More buy fewer columns each, and solve more LPs.
    sure, likely
        All columns above the first value are bought at once, and a few above the second.
    vague
        A step from a largest x below this gets a second separation.
    noise
        The part by which each x is raised at most, so that dives differ.
    overspending
        A dive ends once it overspends by this part, short of which local search may repair it.
    """

    root_rounds: int = 25
    rounding_effort: int = 3
    steps: int = 40
    sure: float = 0.95
    likely: float = 0.55
    vague: float = 0.3
    noise: float = 0.3
    overspending: float = 0.05


@dataclass(frozen=True)
class ExhaustiveParams:
    """The exhaustive search for small budgets. Families: road grids and road networks.

    Attributes
    ----------
    most_items
        It replaces local search if the budget buys no more items. Its time is exponential in this number.
        With 0 it never runs.
    base_effort, effort_per_arc
        The first effort: so much, and so much for each arc.
    share
        Its work for each unit of the tree's, which it usually beats.
    paths_per_growth
        Paths that are added when the known ones have a cover. More take fewer, larger searches.
    """

    most_items: int = 5
    base_effort: int = 3_000_000
    effort_per_arc: int = 50_000
    share: float = 10
    paths_per_growth: int = 3


@dataclass(frozen=True)
class ParallelParams:
    """Further cores in the tree. Families: layered and delay grids, and lattices with `st`.

    Attributes
    ----------
    processes
        Whether they get processes, where those can be forked. Threads start sooner, and hold each other up.
    delay
        Work at a threshold before they start. Most trees are over before a fork would pay.
    loan_work
        After this much a process returns its subtree unasked. Less sends more, and more makes a longer pause.
    patience
        The seconds that a process may take to return its subtree when asked. It may be compiling.
    """

    processes: bool = True
    delay: float = 5e7
    loan_work: float = 4e8
    patience: float = 30


@dataclass(frozen=True)
class MilpParams:
    """The dualised model, of method `milp` and of `build_model`. Families: those of the study of methods.

    Attributes
    ----------
    heuristic
        Whether `greedy` supplies a warm start and a first big-M limit. Without it, the model finds every strategy.
    heuristic_seconds
        The time that it gets before a model is handed out or exported. More may give smaller big-Ms.
    stride_growth
        The big-M limit starts just above the incumbent, and its distance grows by this factor with each model.
        A greater one solves fewer models, with weaker relaxations.
    """

    heuristic: bool = True
    heuristic_seconds: float = 5
    stride_growth: int = 2


@dataclass(frozen=True)
class Params:
    """The parameters of each part. A `Method` carries one.

    Attributes
    ----------
    merge_below
        Parallel arcs are merged if that leaves at most this part of the arcs. Merging builds a second network.
    frontier_sketch
        The part of a time limit in which `frontier` finds steps by heuristics, before it proves any.
    seed
        Shifts every random choice. It is the user's option `seed`.
    """

    initial_bounds: InitialBoundParams = InitialBoundParams()
    threshold: ThresholdParams = ThresholdParams()
    separation: SeparationParams = DEFAULT_SEPARATION
    lp: LPParams = LPParams()
    lifting: LiftingParams = LiftingParams()
    cuts: CutParams = CutParams()
    branching: BranchingParams = BranchingParams()
    local_search: LocalSearchParams = LocalSearchParams()
    diving: DivingParams = DivingParams()
    exhaustive: ExhaustiveParams = ExhaustiveParams()
    parallel: ParallelParams = ParallelParams()
    milp: MilpParams = MilpParams()
    merge_below: float = 0.8
    frontier_sketch: float = 1 / 3
    seed: int = 0
