"""How soon each node can be reached, which bounds the steps that an expansion needs."""

from heapq import heapify, heappop, heappush
from typing import TYPE_CHECKING

import numpy as np

from evacflow_core.expansion.problem import Problem
from evacflow_core.model.arrays import group_by
from evacflow_core.model.numbers import UNLIMITED, Integers

if TYPE_CHECKING:
    pass


def earliest_steps(problem: Problem) -> Integers:
    """The first step at which anyone can be at each node, or `UNLIMITED`."""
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
    """Dijkstra's algorithm, waiting for arcs to open."""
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
