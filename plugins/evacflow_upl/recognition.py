"""Whether every path from the source to a node has the same transit.

Compare each arc with the shortest distances. If none is slower than they allow, all paths are
shortest. A slow arc is a counterexample unless it lies on no simple path, and that is so just when
its head dominates its tail: every path to the tail has already passed the head.

Cost: one shortest-path search. Dominators are found only if every slow arc leads no deeper, since
one that leads deeper settles the matter.
"""

from collections.abc import Iterator

import numpy as np

from evacflow_core import Problem, Scenario
from evacflow_core.plugin import UNLIMITED, Integers, earliest_steps


def uniform(scenario: Scenario) -> str | None:
    """Two paths of different length to one node, if there are any."""
    problem = Problem.of(scenario)
    depth = earliest_steps(problem)
    arcs = problem.usable[depth[problem.tail[problem.usable]] < UNLIMITED]
    slack = depth[problem.tail[arcs]] + problem.transit[arcs] - depth[problem.head[arcs]]
    for arc in _on_some_path(problem, depth, arcs, arcs[slack > 0]):
        tail, head = int(problem.tail[arc]), int(problem.head[arc])
        short = problem.path(arcs[slack == 0], head)
        # The way to the tail must avoid the head, or the path shown would have a loop.
        long = [*problem.path(arcs[problem.head[arcs] != head], tail), arc]
        return (
            f"its paths to {problem.node_name(head)} differ in length: "
            f"{_describe(problem, [*short])}, but {_describe(problem, long)}"
        )
    return None


def _on_some_path(
    problem: Problem, depth: Integers, arcs: Integers, slow: Integers
) -> Iterator[int]:
    """An arc that only leads back to where every path has already been lies on no path."""
    yield from slow[depth[problem.head[slow]] > depth[problem.tail[slow]]].tolist()
    if len(slow):
        import networkx as nx

        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_edges_from(
            zip(problem.tail[arcs].tolist(), problem.head[arcs].tolist(), strict=True)
        )
        source = int(problem.source_node[0])
        dominator = nx.immediate_dominators(graph, source)
        for arc in slow.tolist():
            node = int(problem.tail[arc])
            while node not in (source, problem.head[arc]):
                node = dominator[node]
            if node != problem.head[arc]:
                yield arc


def _describe(problem: Problem, arcs: list[int]) -> str:
    nodes = [problem.node_name(node) for node in (problem.tail[arcs[0]], *problem.head[arcs])]
    ids = problem.scenario.network.ids
    last = f" (ending with arc {ids[arcs[-1]]})" if arcs[-1] < len(ids) else ""
    shown = nodes if len(nodes) <= 10 else [*nodes[:3], "...", *nodes[-5:]]
    return f"{' -> '.join(shown)}{last} takes {sum(problem.transit[arcs].tolist())}"


def away_from_source(scenario: Scenario) -> list[str]:
    """The arcs to turn so that all lead away from the source."""
    problem, network = Problem.of(scenario), scenario.network
    free = np.flatnonzero(network.reversible)
    both_ways = problem.with_arcs(
        tail=network.head[free],
        head=network.tail[free],
        capacity=network.capacity[free],
        transit=network.transit[free],
    )
    depth = earliest_steps(both_ways)
    inward = depth[network.tail[free]] > depth[network.head[free]]
    return [network.ids[arc] for arc in free[inward]]
