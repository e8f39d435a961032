"""Push-relabel on an implicit time expansion, a whole column of copies at a time.

It runs backward: excess is a destination's wish for people, and it travels against the roads, and
back in time, until it meets a deficit, which is unused supply.

Invariant: `label` never overstates the number of roads between a copy and the nearest deficit in
the residual graph. Waiting has length zero, so a column's labels form a falling staircase. That
lets one pass over contiguous memory relabel a column exactly, given its neighbours, and lets a
search from the deficits handle a whole stair as one interval.

A copy that can reach no deficit is dead. Whatever is earlier at the same node is dead too, so the
live copies of node `v` are always one range, `low[v] .. high[v]`.
"""

from typing import NamedTuple

import numpy as np
from numpy import int32, uint64

from evacflow_core.engine.jit import kernel, part
from evacflow_core.model.numbers import Column, Flags, Integers

DEAD = 2**30

# A link is an arc seen from one of its ends. For copies FIRST..LAST of that end, the copy at the
# other end is at offset OTHER and the arc's flow at offset FLOW. Excess crosses a link by moving
# the flow toward FULL: the capacity when it goes against the road, and zero when it goes along.
# A link that goes along can only undo flow, so its window starts empty and grows as flow comes.
FIRST, LAST, OTHER, FLOW, FULL, NEIGHBOUR, TWIN = range(7)


class Columns(NamedTuple):
    link_start: Integers
    links: Integers
    low: Integers
    high: Integers
    flow: Column
    stock: Column
    """Flow that waits from each copy to the next."""
    excess: Column
    label: Column


class Queue(NamedTuple):
    """Nodes whose columns hold live excess, first in first out."""

    nodes: Integers
    queued: Flags
    ends: Integers


@part
def _enqueue(queue: Queue, node: int) -> None:
    if not queue.queued[node]:
        queue.queued[node] = True
        end = queue.ends[1]
        queue.nodes[end] = node
        queue.ends[1] = end + 1 if end + 1 < len(queue.nodes) else 0


@part
def _relabel_column(state: Columns, node: int, exits: Column) -> None:
    """Make the labels exact. `exits` gets what each label would be without waiting."""
    links, flow, label, stock = state.links, state.flow, state.label, state.stock
    low, high = state.low[node], state.high[node]
    # Unsigned indices spare the test for negative ones, which would stop vectorisation.
    for at in range(uint64(high - low + 1)):
        exits[at] = int32(0) if state.excess[uint64(low) + at] < 0 else int32(DEAD)
    for link in range(state.link_start[node], state.link_start[node + 1]):
        first = max(links[link, FIRST], low)
        count = max(min(links[link, LAST], high) - first + 1, 0)
        own, other = uint64(first - low), uint64(first + links[link, OTHER])
        arc, full = uint64(first + links[link, FLOW]), flow.dtype.type(links[link, FULL])
        for at in range(uint64(count)):
            beyond = int32(label[other + at] + 1)
            exits[own + at] = min(
                exits[own + at], int32(DEAD) if flow[arc + at] == full else beyond
            )
    best = int32(DEAD)
    for at in range(uint64(high - low + 1)):
        best = min(best, exits[at])
        label[uint64(low) + at] = best
    for copy in range(high - 1, low - 1, -1):
        best = best if stock[uint64(copy)] > 0 else label[uint64(copy)]
        label[uint64(copy)] = best


@part
def _push(state: Columns, queue: Queue, node: int, copy: int, amount: int) -> int:
    """Push over every admissible link of one copy, and return what is left."""
    links, flow, level = state.links, state.flow, state.label[uint64(copy)]
    for link in range(state.link_start[node], state.link_start[node + 1]):
        other = uint64(copy + links[link, OTHER])
        if links[link, FIRST] <= copy <= links[link, LAST] and state.label[other] < level:
            arc = uint64(copy + links[link, FLOW])
            change = max(min(links[link, FULL] - flow[arc], amount), -amount)
            if change:
                flow[arc] += change
                state.excess[other] += abs(change)
                amount -= abs(change)
                twin = links[link, TWIN]
                links[twin, FIRST] = min(links[twin, FIRST], copy + links[link, OTHER])
                links[twin, LAST] = max(links[twin, LAST], copy + links[link, OTHER])
                _enqueue(queue, links[link, NEIGHBOUR])
                if amount == 0:
                    break
    return amount


@part
def _sweep(state: Columns, queue: Queue, node: int, exits: Column, direction: int) -> bool:
    """Carry excess along each stair, pushing on the way. Say whether live excess remains."""
    excess, label, stock = state.excess, state.label, state.stock
    low, high = state.low[node], state.high[node]
    begin, end = (high, low) if direction < 0 else (low, high)
    carried, remains = 0, False
    for copy in range(begin, end + direction, direction):
        here = uint64(copy)
        if carried == 0 and excess[here] <= 0:
            continue
        amount, carried, level = carried + excess[here], 0, label[here]
        if amount > 0 and level < DEAD:
            if exits[uint64(copy - low)] == level:
                amount = _push(state, queue, node, copy, amount)
            if copy != end and label[uint64(copy + direction)] == level:
                carried = amount if direction < 0 else min(amount, stock[here])
                stock[uint64(min(copy, copy + direction))] -= direction * carried
            remains |= amount > carried
        excess[here] = amount - carried
    return remains


@kernel
def discharge(state: Columns, queue: Queue, exits: Column, budget: int) -> None:
    """Work through the queue until it is empty or `budget` columns are done."""
    for _ in range(budget):
        front = queue.ends[0]
        if front == queue.ends[1]:
            return
        node = queue.nodes[front]
        queue.ends[0] = front + 1 if front + 1 < len(queue.nodes) else 0
        queue.queued[node] = False
        _relabel_column(state, node, exits)
        if _sweep(state, queue, node, exits, -1) and _sweep(state, queue, node, exits, 1):
            _enqueue(queue, node)


@part
def _reach_out(state: Columns, queue: Queue, node: int, span: Integers, wanted: Integers) -> None:
    """Offer the neighbours the earliest copies from which they can push into `span`."""
    links, flow = state.links, state.flow
    for link in range(state.link_start[node], state.link_start[node + 1]):
        neighbour, twin, shift = links[link, NEIGHBOUR], links[link, TWIN], links[link, OTHER]
        copy = max(span[0] + shift, links[twin, FIRST], state.low[neighbour])
        last = min(span[1] + shift, links[twin, LAST], wanted[neighbour] - 1)
        arc, full = links[twin, FLOW], links[twin, FULL]
        while copy <= last and flow[uint64(copy + arc)] == full:
            copy += 1
        if copy <= last:
            wanted[neighbour] = copy
            _enqueue(queue, neighbour)


@kernel
def relabel_all(state: Columns, queue: Queue, seeds: Integers, scratch: Integers) -> int:
    """Make every label exact, drop dead copies, and keep queued only columns with live excess.

    `seeds` lists (node, copy) for wherever a deficit may be. Returns the number of live columns.
    """
    low, high, label, size = state.low, state.high, state.label, len(queue.nodes)
    reached, wanted, stair_top, span = scratch[0], scratch[1], scratch[2], scratch[3]
    was_queued = scratch[5]
    for node in range(len(low)):
        reached[node] = wanted[node] = high[node] + 1
        was_queued[node], queue.queued[node] = queue.queued[node], False
    queue.ends[0] = queue.ends[1] = 0
    for seed in range(len(seeds)):
        node, copy = seeds[seed, 0], seeds[seed, 1]
        if low[node] <= copy < wanted[node] and state.excess[copy] < 0:
            wanted[node] = copy
            _enqueue(queue, node)
    level, frontier = 0, scratch[4]
    while queue.ends[1]:
        count, queue.ends[1] = queue.ends[1] % size, 0
        for at in range(count):
            node = frontier[at] = queue.nodes[at]
            queue.queued[node] = False
            copy = wanted[node]
            while copy > low[node] and state.stock[uint64(copy - 1)] > 0:
                copy -= 1
            for stair in range(uint64(copy), uint64(reached[node])):
                label[stair] = level
            stair_top[node] = reached[node] - 1
            reached[node] = wanted[node] = copy
        for at in range(count):
            node = frontier[at]
            span[0], span[1] = reached[node], stair_top[node]
            _reach_out(state, queue, node, span, wanted)
        level += 1
    live = 0
    for node in range(len(low)):
        for dead in range(uint64(low[node]), uint64(reached[node])):
            label[dead] = DEAD
        low[node] = reached[node]
        live += low[node] <= high[node]
        most = state.excess.dtype.type(0)
        for alive in range(uint64(low[node]), uint64((high[node] + 1) * was_queued[node])):
            most = max(most, state.excess[alive])
        if most > 0:
            _enqueue(queue, node)
    return live


def new_queue(node_count: int) -> Queue:
    return Queue(
        np.zeros(node_count + 1, dtype=np.int64),
        np.zeros(node_count, dtype=bool),
        np.zeros(2, dtype=np.int64),
    )
