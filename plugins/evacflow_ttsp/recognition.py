"""Whether a scenario is series-parallel between its one source and its one destination.

A network is so just when merging parallel arcs, and arcs in series, leaves a single arc, and the
order of the merges does not matter (Duffin, 1965; Valdes, Tarjan and Lawler, 1982). The core does
that for directed networks. Contraflow needs it with directions ignored, and undoing the merges then
gives each road its direction toward the sink.

Cost: linear in the arcs.
"""

from collections import defaultdict

import numpy as np

from evacflow_core import Scenario
from evacflow_core.plugin import classes


def _ends_at_the_sink(scenario: Scenario) -> str | None:
    network, label = scenario.network, scenario.destinations[0].label
    sink, *others = scenario.entrances[0]
    if others:
        return f"it takes one entrance, and {label!r} has several"
    leaving = (network.tail == sink) & (network.head != sink) & (network.capacity > 0)
    for arc in np.flatnonzero(leaving):
        return f"{label!r} must be where the network ends, but {network.describe(arc)} leaves it"
    if not ((network.head == sink) & (network.tail != sink) & (network.capacity > 0)).any():
        return f"{label!r} must be where the network ends, but no arc enters it"
    return None


two_terminal = classes.all_of(
    classes.one_source, classes.one_destination, classes.series_parallel, _ends_at_the_sink
)


def toward_sink(scenario: Scenario) -> list[str] | None:
    """The arcs to turn, if the network is series-parallel when directions are ignored."""
    network = scenario.network
    source, sink = network.node_index[scenario.sources[0].node], scenario.entrances[0][0]
    arcs = np.flatnonzero((network.capacity > 0) & (network.tail != network.head))
    # Sets merge parallel arcs by themselves, so only nodes in series are left to remove.
    neighbours: dict[int, set[int]] = defaultdict(set)
    for tail, head in zip(network.tail[arcs].tolist(), network.head[arcs].tolist(), strict=True):
        neighbours[tail].add(head)
        neighbours[head].add(tail)
    pending, removed = list(neighbours), []
    while pending:
        node = pending.pop()
        if node not in (source, sink) and len(neighbours.get(node, ())) == 2:
            one, other = neighbours.pop(node)
            for end, across in ((one, other), (other, one)):
                neighbours[end].remove(node)
                neighbours[end].add(across)
            removed.append((node, one, other))
            pending += [one, other]
    if neighbours != {source: {sink}, sink: {source}}:
        return None
    # Undoing the reductions, each node comes back between two whose order is already known.
    forward = {(source, sink)}
    for node, one, other in reversed(removed):
        before, after = (one, other) if (one, other) in forward else (other, one)
        forward |= {(before, node), (node, after)}
    return [network.ids[a] for a in arcs if (network.head[a], network.tail[a]) in forward]
