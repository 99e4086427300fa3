"""Method `cover`: to beat length L, every route no longer than L must be blocked within the budget.

Local search raises the length, and branch and cut on the covering LP proves that it cannot rise further.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import islice

from milp_interdict.methods.bounds import open_quickly
from milp_interdict.methods.contest import Contest
from milp_interdict.methods.cover.climbing import Search, climb
from milp_interdict.methods.cover.corridor import Corridor
from milp_interdict.methods.cover.tree import Tree
from milp_interdict.methods.watch import Stop, Watch
from milp_interdict.model.arrays import INF

_NODES_BEFORE_BISECTING = 40
_LPS_PER_PROBE = 40
_WORK_FOR_A_CERTIFICATE = 1e8  # which the root LP may still give once the search has proved the answer


def run(contest: Contest) -> None:
    """Solve the contest."""
    open_quickly(contest)
    bisected = False
    while not contest.solved:
        contest.watch.check()
        search = climb(contest, patience=1)
        if search is not None:
            bisected = _decide(search, bisect=not bisected) or bisected


def _decide(search: Search, *, bisect: bool) -> bool:
    """Decide the search's corridor by branch and cut, with the search going on beside it.

    Return whether it took long enough to bisect for a better bound on the way.
    """
    contest, tree = search.corridor.contest, Tree(search.corridor)
    helpers, bisected, head_start = contest.watch.portion(1), False, search.work
    with ThreadPoolExecutor(contest.threads) as pool, closing(tree.steps(contest.watch)) as steps:
        jobs: list[Future[None]] = []
        try:
            for work in steps:
                search.advance(head_start + search.share(work))
                if search.exhausted and (tree.explored or work > _WORK_FOR_A_CERTIFICATE):
                    contest.cap(search.corridor.limit)
                if tree.explored and len(jobs) < contest.threads - 1:
                    jobs.append(pool.submit(_help, tree, helpers))
                if bisect and not bisected and tree.explored >= _NODES_BEFORE_BISECTING:
                    bisected = True
                    _bisect(contest)
                if search.corridor.decided or any(job.done() for job in jobs):
                    break
        finally:
            helpers.dismissed.set()
    for job in jobs:
        job.result()
    return bisected


def _help(tree: Tree, watch: Watch) -> None:
    with suppress(Stop):
        for _ in tree.steps(watch):
            pass


def _bisect(contest: Contest) -> None:
    """Lower the bound to about where the LP alone puts it, in case the search is stopped early."""
    low, routes = contest.length, contest.routes
    while (high := min(contest.bound, INF - 1)) - low > max(1, (high - contest.length) // 8):
        limit = high if contest.bound == INF else (low + high) // 2
        tree = Tree(Corridor(contest, limit))
        with closing(tree.steps(contest.watch)) as steps:
            for _ in islice(steps, _LPS_PER_PROBE):
                if tree.explored:
                    break
        if contest.bound > limit:
            low = max(limit, contest.length)
    contest.routes = routes
