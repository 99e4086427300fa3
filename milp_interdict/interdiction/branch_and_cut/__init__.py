"""Method `cover`: branch and cut on a set-covering master problem.

A strategy beats a threshold L just when it blocks, or delays enough, every path of length at most L. That is the
covering decomposition of Israeli and Wood, "Shortest-path network interdiction" (2002). Heuristics raise the
incumbent's length, and branch and cut proves that the master problem at that length has no affordable cover.

    threshold_search    which thresholds are tried, and how the work is shared; start reading here
    master              the covering problem at one threshold, with its presolve and separation
    rows, delays        sparse rows, and their coefficients where delays add up
    tree, branching     the open nodes, and strong branching on columns and `waypoints`
    workers             further threads and processes in one tree
    cut_loop            one node: separation, the `row_pool` and zero-half `cuts`, until they tail off
    relaxation          a node's LP, solved by `first_order` or `simplex`; safe bounds and reduced-cost fixing
    lifted, windows     the stronger LP for delays of single arcs, solved by `window_ascent`
    heuristics          the primal loop, local search and diving
    exhaustive_search   stands in for local search where the budget buys only a few items

The numbers that tune all this are in `interdiction.params`.
"""
