"""The definitions, applied by brute force to lists of dicts. Shares no code with the package."""

import itertools
import math
from fractions import Fraction

import networkx as nx


def number(value):
    return math.inf if value in ("inf", math.inf) else Fraction(str(value))


def badness(arcs, objective, hit=(), max_wait=None, after=None, before=None):
    """The best value over all walks from s to t, negated for ls. Intervals are tried every half unit."""
    moves = []
    for id, arc in enumerate(arcs):
        takes = number(arc["length" if objective == "static" else "duration"])
        if id in hit:
            takes += number(arc.get("delay", "inf"))
        start = number(arc.get("start", 0))
        for half in range(int(2 * (number(arc.get("last_start", start)) - start)) + 1):
            time = start + Fraction(half, 2)
            inside = (after is None or time >= number(after)) and (before is None or time + takes <= number(before))
            if takes < math.inf and inside:
                moves.append((arc["from"], arc["to"], time, takes))

    def patience(node):
        limit = max_wait.get(node) if isinstance(max_wait, dict) else max_wait
        return math.inf if limit is None or node in ("s", "t") else number(limit)

    best, least_travel = math.inf, {}
    stack = [(head, time, time + takes, takes) for tail, head, time, takes in moves if tail == "s"]
    while stack:
        node, left, now, travelled = stack.pop()
        state = node if objective == "static" else (node, left, now)
        if least_travel.get(state, math.inf) <= travelled:
            continue
        least_travel[state] = travelled
        if node == "t":
            best = min(best, {"ls": -left, "ea": now, "sd": now - left}.get(objective, travelled))
        for tail, head, time, takes in moves:
            if tail == node and (objective == "static" or 0 <= time - now <= patience(node)):
                stack.append((head, left, time + takes, travelled + takes))
    return best


def value(arcs, objective, hit=(), **options):
    return badness(arcs, objective, hit, **options) * (-1 if objective == "ls" else 1)


def items(arcs, remove="arc", costs=None):
    """Each item's name, with its cost and its arcs."""
    found = {}
    for id, arc in enumerate(arcs):
        names = {
            "arc": {id},
            "node": {arc["from"], arc["to"]} - {"s", "t"},
            "link": {(arc["from"], arc["to"])},
        }
        for name in names[remove] if remove in names else [arc[remove]]:
            cost = (costs or {}).get(name, arc.get("cost", 1) if remove == "arc" else 1)
            found.setdefault(name, (number(cost), set()))[1].add(id)
    return found


def staircase(arcs, objective, budget, remove="arc", costs=None, **options):
    """The least cost of each value that the budget reaches, as (cost, value) in order."""
    offers = [offer for offer in items(arcs, remove, costs).values() if offer[0] <= number(budget)]
    outcomes = []
    for size in itertools.count():
        sets = [s for s in itertools.combinations(offers, size) if sum(cost for cost, _ in s) <= number(budget)]
        if not sets:
            break
        for chosen in sets:
            hit = set().union(*(ids for _, ids in chosen))
            outcomes.append((sum(cost for cost, _ in chosen), -badness(arcs, objective, hit, **options)))
    steps = []
    for cost, negated in sorted(outcomes):
        if not steps or negated < steps[-1][1]:
            steps.append((cost, negated))
    return [(cost, negated if objective == "ls" else -negated) for cost, negated in steps]


def optimum(arcs, objective, budget, **options):
    return staircase(arcs, objective, budget, **options)[-1][1]


def static_optimum(arcs, budget):
    """The same optimum for larger static graphs: some arc of the shortest path has to go, so try each."""
    network = nx.MultiDiGraph()
    network.add_nodes_from("st")
    network.add_edges_from((arc["from"], arc["to"], id, arc) for id, arc in enumerate(arcs))

    def best(left, spared):
        try:
            length, nodes = nx.single_source_dijkstra(network, "s", "t", weight="length")
        except nx.NetworkXNoPath:
            return math.inf
        for u, v in itertools.pairwise(nodes):
            id = min(network[u][v], key=lambda id: arcs[id]["length"])
            if id not in spared and arcs[id]["cost"] <= left:
                network.remove_edge(u, v, id)
                length = max(length, best(left - arcs[id]["cost"], spared))
                network.add_edges_from([(u, v, id, arcs[id])])
                spared = spared | {id}
        return length

    return best(budget, frozenset())
