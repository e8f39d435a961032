"""How soon each node can be reached, which bounds the steps that an expansion needs.

This is Dijkstra's algorithm (1959) with waiting for arcs to open. Since anyone may wait, reaching a
node sooner is never worse, so a node's step is final when it leaves the heap.

Cost: O(m log m) for m arcs, whatever the horizon.
"""

from heapq import heapify, heappop, heappush

import numpy as np

from evacflow_core.expansion.problem import Problem
from evacflow_core.model.arrays import group_by
from evacflow_core.model.numbers import UNLIMITED, Integers


def earliest_steps(problem: Problem) -> Integers:
    """Find how soon anyone can be at each node, minding when arcs open and close.

    Args:
        problem: The network and its sources.

    Returns:
        The first such step for each node, or `UNLIMITED` if nobody can get there.
    """
    starts = list(zip(problem.ready.tolist(), problem.source_node.tolist(), strict=True))
    return earliest_arrivals(
        problem, (problem.tail, problem.head), (problem.opens, problem.closes), starts
    )


def earliest_arrivals(
    problem: Problem,
    ends: tuple[Integers, Integers],
    window: tuple[Integers, Integers],
    queue: list[tuple[int, int]],
) -> Integers:
    """The first step at each node, or `UNLIMITED`.

    `ends` is the arcs' (tails, heads) and `window` their (opens, closes), so that a caller can turn
    both around. `queue` lists the (step, node) to start from, and is used up.
    """
    usable = problem.usable
    offsets, order = group_by(ends[0][usable], problem.node_count)
    start = offsets.tolist()
    columns = (column[usable[order]].tolist() for column in (ends[1], problem.transit, *window))
    arcs = list(zip(*columns, strict=True))
    best = [UNLIMITED] * problem.node_count
    for step, node in queue:
        best[node] = min(best[node], step)
    heapify(queue)
    while queue:
        step, node = heappop(queue)
        if step == best[node]:
            for head, transit, opens, closes in arcs[start[node] : start[node + 1]]:
                arrival = (step if step > opens else opens) + transit
                if arrival < best[head] and arrival <= closes:
                    best[head] = arrival
                    heappush(queue, (arrival, head))
    return np.array(best, dtype=np.int64)
