"""Waiting at home rather than at junctions, with the same number on each arc.

First everyone goes on as soon as the next arc has room, so that they arrive early. Then everyone
enters each arc as late as still keeps that arrival. This heuristic is the project's own, and some
waits on the way may remain.

Invariant: `stock`, those who wait at a node after a step, is never negative, and no arc copy
exceeds its capacity. So the flow is valid after every move.

Cost: `_ROUNDS` passes over the copies of the arcs in use, in each direction.
"""

import numpy as np
from numpy import uint64

from evacflow_core.engine.jit import kernel
from evacflow_core.expansion.flows import ExpandedFlow, Intake
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.numbers import Column, Integers

# A row describes one arc. FLOW is the index of its first copy, TAIL and HEAD are the node copies
# that this one joins, STEPS is its number of copies, and CAPACITY is that of each.
FLOW, TAIL, HEAD, STEPS, CAPACITY = range(5)
_COPIES_A_CALL = 50_000_000
"""Keeps one kernel call short, so that Ctrl-C gets through."""
_ROUNDS = 3
"""Where the arcs in use form cycles, no order of them lets one pass make every move."""


def retimed(flow: ExpandedFlow, arcs: Integers, taken: Integers | None = None) -> ExpandedFlow:
    """`arcs` are those in use, upstream first. `taken` is other traffic on each arc copy."""
    expansion, problem = flow.expansion, flow.expansion.problem
    if expansion.horizon == 0 or not len(arcs):
        return flow
    # Other traffic, and flow round a loop, can be more than all that the sources send.
    ample = max(expansion.plenty, int(flow.flow.max())) + (0 if taken is None else int(taken.max()))
    base, rows = expansion.node_base, arc_rows(expansion, arcs)
    rows[:, CAPACITY] = np.minimum(problem.capacity[arcs], ample)
    amounts = flow.flow.astype(np.int32 if ample < 2**29 else np.int64)
    stock = np.zeros(expansion.node_copies, dtype=amounts.dtype)
    for source, copy, _ in expansion.starts():
        stock[copy] += flow.sent[source]
    for end in flow.received:
        stock[base[problem.sink_node[end.destination]] + end.step] -= end.amount
    compute_stock(rows, amounts, stock)
    others = amounts[:0] if taken is None else taken.astype(amounts.dtype)

    def shift(ordered: Integers, sooner: bool) -> None:
        chunk = _COPIES_A_CALL // (expansion.horizon + 1) + 1
        scratch = np.zeros(expansion.horizon + 2, np.int64)
        for _ in range(_ROUNDS):
            for at in range(0, len(ordered), chunk):
                _shift(ordered[at : at + chunk], amounts, others, stock, scratch, sooner)

    shift(rows, sooner=True)
    received = [part for end in flow.received for part in _on_arrival(flow, end, stock)]
    for source, copy, _ in expansion.starts():
        # Those still at home wait where they should, so nobody is held back on their account.
        node = problem.source_node[source]
        waiting = stock[copy : base[node] + expansion.last[node]]
        waiting -= np.minimum(np.minimum.accumulate(waiting), int(flow.sent[source]))
    shift(rows[::-1].copy(), sooner=False)
    return ExpandedFlow(expansion, amounts, flow.sent, received)


def arc_rows(expansion: TimeExpansion, arcs: Integers) -> Integers:
    problem, base, first = expansion.problem, expansion.node_base, expansion.arc_first[arcs]
    return np.stack(
        [
            expansion.arc_base[arcs] + first,
            base[problem.tail[arcs]] + first,
            base[problem.head[arcs]] + first + problem.transit[arcs],
            expansion.arc_widths[arcs],
            np.minimum(problem.capacity[arcs], expansion.plenty),
        ],
        axis=1,
    )


def _on_arrival(flow: ExpandedFlow, end: Intake, stock: Column) -> list[Intake]:
    """Split an intake by when its people are there, and take them out of the stock."""
    expansion = flow.expansion
    node = expansion.problem.sink_node[end.destination]
    first, base = int(expansion.first[node]), expansion.node_base[node]
    waiting = stock[base + first : base + end.step]
    if end.amount and not (len(waiting) and waiting[-1]):
        return [end]  # Nobody is there the step before, so all come at its own.
    # Only those who stay from a step until the intake's own can count as having arrived by it.
    there = np.minimum(np.minimum.accumulate(waiting[::-1])[::-1], end.amount)
    waiting -= there
    amounts = np.diff(there, prepend=0, append=end.amount)
    steps = np.flatnonzero(amounts)
    return [
        Intake(end.destination, *pair)
        for pair in zip((steps + first).tolist(), amounts[steps].tolist(), strict=True)
    ]


@kernel
def compute_stock(rows: Integers, flow: Column, stock: Column) -> None:
    """Turn `stock` from what starts and ends at each node copy into what waits there.

    Every node ends empty, so one running sum serves them all.
    """
    for row in range(len(rows)):
        for at in range(rows[row, STEPS]):
            stock[uint64(rows[row, TAIL] + at)] -= flow[uint64(rows[row, FLOW] + at)]
            stock[uint64(rows[row, HEAD] + at)] += flow[uint64(rows[row, FLOW] + at)]
    for copy in range(1, len(stock)):
        stock[uint64(copy)] += stock[uint64(copy - 1)]


@kernel
def _shift(
    rows: Integers, flow: Column, taken: Column, stock: Column, room: Integers, sooner: bool
) -> None:
    """Move each arc's flow as early as its tail's stock allows, or as late as its head's does.

    Late is early with time running backward, so `direction` walks the steps either way.
    `flow` and `taken` are by arc copy; `taken` is the capacity that is not this flow's to use, or
    is empty. `stock` is by node copy, and `room` is scratch with an entry for each step.
    """
    for row in range(len(rows)):
        steps, capacity = rows[row, STEPS], rows[row, CAPACITY]
        direction, begin = (1, 0) if sooner else (-1, steps - 1)
        arc = rows[row, FLOW] + begin
        # A move takes waiting from the copies at `gives`, and adds it to those at `gains`.
        gives = rows[row, TAIL] if sooner else rows[row, HEAD] + begin - 1
        gains = rows[row, HEAD] if sooner else rows[row, TAIL] + begin - 1
        # room[at] is how many may be moved from later places in the walk to `at` or before.
        room[steps - 1] = 0
        for at in range(steps - 2, -1, -1):
            beyond = room[uint64(at + 1)] + flow[uint64(arc + direction * (at + 1))]
            room[uint64(at)] = min(beyond, stock[uint64(gives + direction * at)])
        # The net amount moved so far from later places in the walk.
        moved = 0
        for at in range(steps):
            here = uint64(arc + direction * at)
            spare = max(capacity - flow[here] - (taken[here] if len(taken) else 0), 0)
            ahead = min(moved + spare, room[uint64(at)])
            flow[here] += ahead - moved
            moved = ahead
            if moved:
                stock[uint64(gives + direction * at)] -= moved
                stock[uint64(gains + direction * at)] += moved
