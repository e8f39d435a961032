"""Peeling single departures off a flow over time.

This is path decomposition (Ford and Fulkerson, 1962): walk from a source along arcs with flow to an
intake, subtract the least amount on the way, and repeat. A walk that comes back to a node has its
loop taken out of the flow, and waits there instead.

Invariant: at every node, what has left by any step is at most what has arrived. A walk keeps this
true by always taking the earliest way on that is left, so waiting need not be stored.

Cost: each walk or loop empties an arc copy, a source or an intake, which bounds their number. A
walk scans the arcs out of each node that it visits, once for each step that it spends there.
"""

from typing import NamedTuple

from evacflow_core.engine.jit import kernel, part
from evacflow_core.model.numbers import Column, Integers

# A row of `arcs`: the arc's position, head and transit, its first and last step of entry, and what
# to add to such a step to get its index in `flow`.
ARC, HEAD, TRANSIT, FIRST, LAST, BASE = range(6)
# A row of `sources` or `ends`.
NODE, STEP, AMOUNT = range(3)
# A row of `path`: the row of `arcs` taken, the step of entry, and the node that it leaves.
ROW, ENTRY, TAIL = range(3)
# How `peel` stops: all is peeled, a buffer is full, or a walk found no way on.
DONE, MORE, UNBALANCED = range(3)


class Remainder(NamedTuple):
    """What is left of the flow.

    Attributes:
        arc_start: Node `v` is the tail of rows `arc_start[v] .. arc_start[v + 1] - 1` of `arcs`.
        arcs: Rows of (ARC, HEAD, TRANSIT, FIRST, LAST, BASE).
        flow: By arc copy, the amount not yet peeled.
        sources: Rows of (NODE, STEP, AMOUNT). The step moves on past those that have nothing left.
        end_start: As `arc_start`, for the rows of `ends`.
        ends: The intakes, as rows of (NODE, STEP, AMOUNT), by node and then by step.
    """

    arc_start: Integers
    arcs: Integers
    flow: Column
    sources: Integers
    end_start: Integers
    ends: Integers


@part
def _next_move(rest: Remainder, node: int, step: int) -> tuple[int, int, int]:
    """The earliest (step, row of `arcs`, row of `ends`) with flow left, at or after `step`.

    One of the rows is -1, or both if there is no way on. At one step an intake comes before an arc,
    and the arcs come in a fixed order, so that a source's departures keep to few paths.
    """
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
        for row in range(rest.arc_start[node], rest.arc_start[node + 1]):
            if arcs[row, FIRST] <= later <= arcs[row, LAST] and flow[arcs[row, BASE] + later] > 0:
                return later, row, -1
    return limit + 1, -1, end


@part
def _subtract(rest: Remainder, path: Integers, first: int, stop: int, most: int) -> int:
    """Take all that they share, up to `most`, off legs `first .. stop - 1`, and return it."""
    for at in range(first, stop):
        most = min(most, rest.flow[rest.arcs[path[at, ROW], BASE] + path[at, ENTRY]])
    for at in range(first, stop):
        rest.flow[rest.arcs[path[at, ROW], BASE] + path[at, ENTRY]] -= most
    return most


@kernel
def peel(
    rest: Remainder, path: Integers, depth_of: Integers, trips: Integers, legs: Column
) -> tuple[int, int, int]:
    """Peel departures off `rest` until it is empty or a buffer is full.

    Args:
        rest: The flow, which is used up.
        path: Scratch: the walk so far, as a row of (ROW, ENTRY, TAIL) for each leg.
        depth_of: Scratch: by node, its row in `path` when it was last visited.
        trips: Gets a row for each departure: its row of `sources`, its row of `ends`, its step
            (-1 if it has no legs), its amount and its number of legs.
        legs: Gets a column of (arc, wait before it) for each leg, trip after trip.

    Returns:
        (state, trips written, legs written). Call again on MORE.
    """
    arcs, sources, trip, leg = rest.arcs, rest.sources, 0, 0
    for source in range(len(sources)):
        origin = sources[source, NODE]
        while sources[source, AMOUNT] > 0:
            if trip == len(trips) or leg + len(path) > legs.shape[1]:
                return MORE, trip, leg
            node, step, depth = origin, sources[source, STEP], 0
            while True:
                depth_of[node], path[depth, TAIL] = depth, node
                step, row, end = _next_move(rest, node, step)
                if depth == 0:
                    sources[source, STEP] = step
                if row < 0:
                    break
                path[depth, ROW], path[depth, ENTRY] = row, step
                node, step, depth = arcs[row, HEAD], step + arcs[row, TRANSIT], depth + 1
                # `depth_of` is never cleared, so an entry counts only if `path` agrees with it.
                seen = depth_of[node]
                if seen < depth and path[seen, TAIL] == node:
                    closing = rest.flow[arcs[row, BASE] + path[depth - 1, ENTRY]]
                    _subtract(rest, path, seen, depth, int(closing))
                    step, depth = path[seen, ENTRY], seen
            if end < 0:
                return UNBALANCED, trip, leg
            amount = min(sources[source, AMOUNT], rest.ends[end, AMOUNT])
            amount = _subtract(rest, path, 0, depth, amount)
            sources[source, AMOUNT] -= amount
            rest.ends[end, AMOUNT] -= amount
            clock = path[0, ENTRY] if depth else -1
            trips[trip, 0], trips[trip, 1], trips[trip, 2] = source, end, clock
            trips[trip, 3], trips[trip, 4] = amount, depth
            trip += 1
            for at in range(depth):
                legs[0, leg], legs[1, leg] = arcs[path[at, ROW], ARC], path[at, ENTRY] - clock
                clock = path[at, ENTRY] + arcs[path[at, ROW], TRANSIT]
                leg += 1
    return DONE, trip, leg
