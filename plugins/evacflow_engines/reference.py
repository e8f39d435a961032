"""The reference engine: NetworkX's textbook algorithms, in Python's exact integers."""

from collections import Counter

import networkx as nx
import numpy as np

from evacflow_core import TimeExpansion
from evacflow_core.plugin import CheapestFlow, CostGraph, Integers
from evacflow_engines.explicit import ExplicitRun, prices


def start(expansion: TimeExpansion) -> ExplicitRun:
    """A flow on the expansion, each stage of which is NetworkX's maximum flow."""
    return ExplicitRun(expansion, _maximum_flow)


def _maximum_flow(
    tail: Integers, head: Integers, capacity: Integers, source: int, sink: int
) -> Integers:
    # NetworkX refuses multigraphs, so parallel arcs are merged and their flow is shared out after.
    arcs = list(zip(tail.tolist(), head.tolist(), capacity.tolist(), strict=True))
    merged: Counter[tuple[int, int]] = Counter()
    for u, v, room in arcs:
        merged[u, v] += room
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from((source, sink))
    graph.add_edges_from((u, v, {"capacity": room}) for (u, v), room in merged.items())
    # Its default method can leave excess at a node, and then gives no flow.
    _, unshared = nx.maximum_flow(graph, source, sink, flow_func=nx.flow.shortest_augmenting_path)
    flow = []
    for u, v, room in arcs:
        flow.append(min(room, unshared[u][v]))
        unshared[u][v] -= flow[-1]
    return np.array(flow, dtype=np.int64)


def cheapest(graph: CostGraph) -> CheapestFlow:
    """A minimum-cost flow by the network simplex method, with the prices that prove it."""
    columns = (column.tolist() for column in (graph.tail, graph.head, graph.capacity, graph.cost))
    arcs = list(zip(*columns, strict=True))
    network: nx.MultiDiGraph[int] = nx.MultiDiGraph()
    network.add_nodes_from(
        (v, {"demand": -amount}) for v, amount in enumerate(graph.balance.tolist())
    )
    for key, (u, v, capacity, cost) in enumerate(arcs):
        network.add_edge(u, v, key, capacity=capacity, weight=cost)
    _, flows = nx.network_simplex(network)
    flow = np.array([flows[u][v][key] for key, (u, v, _, _) in enumerate(arcs)], dtype=np.int64)
    return CheapestFlow(flow, prices(graph, flow))
