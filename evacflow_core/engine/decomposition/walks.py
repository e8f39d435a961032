"""Peeling single departures off a flow over time.

Invariant: at every node, what has left by any step is at most what has arrived. A walk keeps this
true by always taking the earliest way on that is left, so waiting need not be stored. A walk that
comes back to a node has its loop taken out of the flow, and waits there instead.
"""

from typing import NamedTuple

from evacflow_core.engine.jit import kernel, part
from evacflow_core.model.numbers import Column, Integers

ARC, HEAD, TRANSIT, FIRST, LAST, BASE = range(6)
NODE, STEP, AMOUNT = range(3)
DONE, MORE, UNBALANCED = range(3)


class Remainder(NamedTuple):
    """What is left of the flow."""

    arc_start: Integers
    arcs: Integers
    """Rows of (ARC, HEAD, TRANSIT, FIRST, LAST, BASE), grouped by tail."""
    flow: Column
    sources: Integers
    """Rows of (NODE, STEP, AMOUNT). The step moves on past those that have nothing left."""
    end_start: Integers
    ends: Integers
    """Rows of (NODE, STEP, AMOUNT), grouped by node and in order of step."""


@part
def _way_on(rest: Remainder, node: int, step: int) -> tuple[int, int, int]:
    """The earliest (step, row, end) with flow left. Row -1 means that the walk ends here."""
    arcs, flow = rest.arcs, rest.flow
    end, limit = rest.end_start[node], -1
    while end < rest.end_start[node + 1] and (
        rest.ends[end, STEP] < step or rest.ends[end, AMOUNT] == 0
    ):
        end += 1
    if end < rest.end_start[node + 1]:
        limit = rest.ends[end, STEP] - 1
    else:
        end = -1
        for row in range(rest.arc_start[node], rest.arc_start[node + 1]):
            limit = max(limit, arcs[row, LAST])
    for later in range(step, limit + 1):
        best, most = -1, 0
        for row in range(rest.arc_start[node], rest.arc_start[node + 1]):
            if (
                arcs[row, FIRST] <= later <= arcs[row, LAST]
                and flow[arcs[row, BASE] + later] > most
            ):
                best, most = row, flow[arcs[row, BASE] + later]
        if best >= 0:
            return later, best, -1
    return limit + 1, -1, end


@part
def _subtract(rest: Remainder, path: Integers, first: int, stop: int, most: int) -> int:
    for at in range(first, stop):
        most = min(most, rest.flow[rest.arcs[path[at, 0], BASE] + path[at, 1]])
    for at in range(first, stop):
        rest.flow[rest.arcs[path[at, 0], BASE] + path[at, 1]] -= most
    return most


@kernel
def peel(
    rest: Remainder, path: Integers, depth_of: Integers, trips: Integers, legs: Column
) -> tuple[int, int, int]:
    """Fill `trips` with (source, end, step, amount, legs) and `legs` with (arc, wait).

    Returns (state, trips written, legs written); call again on MORE. `path` and `depth_of` are
    scratch, with a row for each node.
    """
    arcs, sources, trip, leg = rest.arcs, rest.sources, 0, 0
    for source in range(len(sources)):
        origin = sources[source, NODE]
        while sources[source, AMOUNT] > 0:
            if trip == len(trips) or leg + len(path) > len(legs):
                return MORE, trip, leg
            node, step, depth = origin, sources[source, STEP], 0
            while True:
                depth_of[node], path[depth, 2] = depth, node
                step, row, end = _way_on(rest, node, step)
                if depth == 0:
                    sources[source, STEP] = step
                if row < 0:
                    break
                path[depth, 0], path[depth, 1] = row, step
                node, step, depth = arcs[row, HEAD], step + arcs[row, TRANSIT], depth + 1
                seen = depth_of[node]
                if seen < depth and path[seen, 2] == node:
                    closing = rest.flow[arcs[row, BASE] + path[depth - 1, 1]]
                    _subtract(rest, path, seen, depth, int(closing))
                    step, depth = path[seen, 1], seen
            if end < 0:
                return UNBALANCED, trip, leg
            amount = min(sources[source, AMOUNT], rest.ends[end, AMOUNT])
            amount = _subtract(rest, path, 0, depth, amount)
            sources[source, AMOUNT] -= amount
            rest.ends[end, AMOUNT] -= amount
            clock = path[0, 1] if depth else -1
            trips[trip, 0], trips[trip, 1], trips[trip, 2] = source, end, clock
            trips[trip, 3], trips[trip, 4] = amount, depth
            trip += 1
            for at in range(depth):
                legs[leg, 0], legs[leg, 1] = arcs[path[at, 0], ARC], path[at, 1] - clock
                clock = path[at, 1] + arcs[path[at, 0], TRANSIT]
                leg += 1
    return DONE, trip, leg
