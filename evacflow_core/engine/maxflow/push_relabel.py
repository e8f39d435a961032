"""Maximum flow by push-relabel (Goldberg and Tarjan, 1988), on an implicit time expansion.

It runs backward: excess is a destination's wish for people, and it travels against the roads, and
back in time, until it meets a deficit, which is unused supply. Each copy has a label, and excess
crosses a road only toward a lower one.

Invariant: `label` never overstates the length of the way from a copy to the nearest deficit in the
residual graph. Each road counts 1, unless `costs.by_columns` has given the links other lengths.

The unit of work is a *column*: all the copies of one node. Waiting has length zero, and excess can
always go back a step, so a column's labels never rise with time. A *stair* is a run of copies with
one label. That lets one pass over contiguous memory relabel a column exactly, given its neighbours,
and lets a search from the deficits handle a whole stair as one interval. Working by columns is this
project's own variant.

A copy that can reach no deficit is *dead*. Whatever is earlier at the same node is dead too, so the
live copies of node `v` are always one range, `low[v] .. high[v]`. When no live excess is left, the
flow is maximum, and the live copies are the source side of a minimum cut.

Cost: discharging a column takes its live copies times its links, and a global relabelling at most
that for every column. No bound on the number of discharges is claimed for this variant.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy import int32, int64, uint64

from evacflow_core.engine.jit import kernel, part
from evacflow_core.model.numbers import Column, Flags, Integers

DEAD = 2**30
_STAIRS_A_DISCHARGE = 8

# A link is an arc seen from one of its ends. For copies FIRST..LAST of that end, the copy at the
# other end is at offset OTHER and the arc's flow at offset FLOW. Excess crosses a link by moving
# the flow toward FULL: the capacity when it goes against the road, and zero when it goes along.
# A link that goes along can only undo flow, so its window starts empty and grows as flow comes.
# NEIGHBOUR is the node at the other end, and TWIN the row of the same arc seen from there.
# LENGTH is what crossing it adds to a label.
FIRST, LAST, OTHER, FLOW, FULL, NEIGHBOUR, TWIN, LENGTH = range(8)


class Columns(NamedTuple):
    """The residual graph and the preflow on it. Copies have their `TimeExpansion` indices.

    Attributes:
        link_start: Node `v` has the rows `link_start[v] .. link_start[v + 1] - 1` of `links`.
        links: A row for each end of each arc, with the entries FIRST to LENGTH described above.
        low: By node, its first live copy; `high + 1` if none is live.
        high: By node, its last copy in play.
        flow: By arc copy, the amount on it.
        stock: By node copy, the amount that waits from it to the next.
        excess: By node copy, what has yet to be pushed on. A deficit is negative.
        label: By node copy, a lower bound on the way to a deficit, or `DEAD`.
    """

    link_start: Integers
    links: Integers
    low: Integers
    high: Integers
    flow: Column
    stock: Column
    excess: Column
    label: Column


class Queue(NamedTuple):
    """Nodes whose columns may hold live excess, first in first out.

    Attributes:
        nodes: A ring buffer, with one slot to spare so that full differs from empty.
        queued: By node, whether it is in the buffer.
        ends: The slot of the front, and the slot after the back.
    """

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
def _relabel_column(state: Columns, node: int, exits: Column, ceiling: int) -> None:
    """Make the labels exact, up to `ceiling`. `exits` gets what each would be without waiting."""
    links, flow, label, stock = state.links, state.flow, state.label, state.stock
    low, high = state.low[node], state.high[node]
    # Unsigned indices spare the test for negative ones, which would stop vectorisation.
    for at in range(uint64(high - low + 1)):
        exits[at] = int32(0) if state.excess[uint64(low) + at] < 0 else int32(ceiling)
    for link in range(state.link_start[node], state.link_start[node + 1]):
        first = max(links[link, FIRST], low)
        count = max(min(links[link, LAST], high) - first + 1, 0)
        own, other = uint64(first - low), uint64(first + links[link, OTHER])
        arc, full = uint64(first + links[link, FLOW]), flow.dtype.type(links[link, FULL])
        length = int32(links[link, LENGTH])
        for at in range(uint64(count)):
            beyond = label[other + at]
            is_shut = (flow[arc + at] == full) | (beyond == DEAD)
            exits[own + at] = min(
                exits[own + at], int32(DEAD) if is_shut else int32(beyond + length)
            )
    # Excess can always go back in time, so a copy is as near as any earlier one.
    best = int32(DEAD)
    for at in range(uint64(high - low + 1)):
        best = min(best, exits[at])
        label[uint64(low) + at] = best
    # It can go forward only by undoing a wait.
    for copy in range(high - 1, low - 1, -1):
        best = best if stock[uint64(copy)] > 0 else label[uint64(copy)]
        label[uint64(copy)] = best


@part
def _push(state: Columns, queue: Queue, node: int, copy: int, amount: int) -> int:
    """Push over every admissible link of one copy, and return what is left."""
    links, flow, level = state.links, state.flow, state.label[uint64(copy)]
    for link in range(state.link_start[node], state.link_start[node + 1]):
        other = uint64(copy + links[link, OTHER])
        is_inside = links[link, FIRST] <= copy <= links[link, LAST]
        if is_inside and state.label[other] <= min(level - links[link, LENGTH], DEAD - 1):
            arc = uint64(copy + links[link, FLOW])
            # Positive against the road, which adds flow; negative along it, which undoes flow.
            change = max(min(links[link, FULL] - flow[arc], amount), -amount)
            if change:
                flow[arc] += change
                state.excess[other] += abs(change)
                amount -= abs(change)
                # The push can now be undone, so the twin's window must cover it.
                twin = links[link, TWIN]
                links[twin, FIRST] = min(links[twin, FIRST], copy + links[link, OTHER])
                links[twin, LAST] = max(links[twin, LAST], copy + links[link, OTHER])
                _enqueue(queue, links[link, NEIGHBOUR])
                if amount == 0:
                    break
    return amount


@part
def _sweep(state: Columns, queue: Queue, node: int, exits: Column, direction: int) -> bool:
    """Carry excess along each stair, pushing on the way. Say whether live excess remains.

    `direction` is -1 for back in time, which adds waiting, or 1 for forward, which undoes it.
    """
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
            # Otherwise the label comes from another copy of the stair, so no link here helps.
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
    """Work through the queue until it is empty or `budget` columns are done.

    `exits` is scratch, with an entry for each copy of the longest column.
    """
    for _ in range(budget):
        front = queue.ends[0]
        if front == queue.ends[1]:
            return
        node = queue.nodes[front]
        queue.ends[0] = front + 1 if front + 1 < len(queue.nodes) else 0
        queue.queued[node] = False
        _relabel_column(state, node, exits, DEAD)
        if _sweep(state, queue, node, exits, -1) and _sweep(state, queue, node, exits, 1):
            _enqueue(queue, node)


@kernel
def lower_labels(
    state: Columns, order: Integers, stale: Flags, exits: Column, ceiling: int
) -> None:
    """One pass of Bellman and Ford's search, by columns, for links of any length.

    It relabels the `stale` nodes in this order, and marks the neighbours of those that fall.
    """
    links, label = state.links, state.label
    for node in order:
        if stale[node]:
            stale[node], fall = False, int64(0)
            low, stop = uint64(state.low[node]), uint64(state.high[node] + 1)
            for copy in range(low, stop):
                fall += int64(label[copy])
            _relabel_column(state, node, exits, ceiling)
            for copy in range(low, stop):
                fall -= int64(label[copy])
            for link in range(state.link_start[node], state.link_start[node + 1]):
                twin = links[link, TWIN]
                is_affected = (fall > 0) & (links[twin, FIRST] <= links[twin, LAST])
                stale[links[link, NEIGHBOUR]] |= is_affected


@part
def _offer_neighbours(
    state: Columns, queue: Queue, node: int, span: Integers, offered: Integers
) -> None:
    """Offer the neighbours the earliest copies from which they can push into `span`."""
    links, flow = state.links, state.flow
    for link in range(state.link_start[node], state.link_start[node + 1]):
        neighbour, twin, shift = links[link, NEIGHBOUR], links[link, TWIN], links[link, OTHER]
        if span[0] + shift >= offered[neighbour]:
            continue  # Most links end here, without a look at their twin.
        copy = max(span[0] + shift, links[twin, FIRST], state.low[neighbour])
        last = min(span[1] + shift, links[twin, LAST], offered[neighbour] - 1)
        arc, full = links[twin, FLOW], links[twin, FULL]
        while copy <= last and flow[uint64(copy + arc)] == full:
            copy += 1
        if copy <= last:
            offered[neighbour] = copy
            _enqueue(queue, neighbour)


@kernel
def relabel_all(state: Columns, queue: Queue, seeds: Integers, scratch: Integers) -> int:
    """Make every label exact, drop dead copies, and keep queued only columns with live excess.

    This is a breadth-first search from the deficits, which gives a node at most one stair a level.
    Every link must have length 1.
    `seeds` lists (node, copy) for wherever a deficit may be. Returns a number of discharges that
    costs about as much: one for each live column, or more where columns have many stairs.

    The rows of `scratch` are:
        0, reached: by node, its earliest copy that has a label so far.
        1, offered: by node, its earliest copy known to be within the next level.
        2, stair_top: by node, the last copy of its newest stair.
        3, span: the first and last copy of the stair in hand.
        4, frontier: the nodes that get a stair at this level.
        5, was_queued: by node, whether it was queued on entry. No other has live excess.
    """
    low, high, label, size = state.low, state.high, state.label, len(queue.nodes)
    reached, offered, stair_top, span = scratch[0], scratch[1], scratch[2], scratch[3]
    was_queued = scratch[5]
    for node in range(len(low)):
        reached[node] = offered[node] = high[node] + 1
        was_queued[node], queue.queued[node] = queue.queued[node], False
    queue.ends[0] = queue.ends[1] = 0
    for seed in range(len(seeds)):
        node, copy = seeds[seed, 0], seeds[seed, 1]
        if low[node] <= copy < offered[node] and state.excess[copy] < 0:
            offered[node] = copy
            _enqueue(queue, node)
    level, stairs, frontier = 0, 0, scratch[4]
    # The search borrows the queue, and refills it from slot 0 for each level.
    while queue.ends[1]:
        count, queue.ends[1] = queue.ends[1] % size, 0
        for at in range(count):
            node = frontier[at] = queue.nodes[at]
            queue.queued[node] = False
            copy = offered[node]
            # Earlier copies join the stair for as long as there is waiting to undo.
            while copy > low[node] and state.stock[uint64(copy - 1)] > 0:
                copy -= 1
            for stair in range(uint64(copy), uint64(reached[node])):
                label[stair] = level
            stair_top[node] = reached[node] - 1
            reached[node] = offered[node] = copy
        for at in range(count):
            node = frontier[at]
            span[0], span[1] = reached[node], stair_top[node]
            _offer_neighbours(state, queue, node, span, offered)
        level, stairs = level + 1, stairs + count
    live = 0
    for node in range(len(low)):
        for dead in range(uint64(low[node]), uint64(reached[node])):
            label[dead] = DEAD
        low[node] = reached[node]
        live += low[node] <= high[node]
        most = state.excess.dtype.type(0)
        # The product empties the range of a column that was not queued.
        for alive in range(uint64(low[node]), uint64((high[node] + 1) * was_queued[node])):
            most = max(most, state.excess[alive])
        if most > 0:
            _enqueue(queue, node)
    return max(live, stairs // _STAIRS_A_DISCHARGE)


def new_queue(node_count: int) -> Queue:
    return Queue(
        np.zeros(node_count + 1, dtype=np.int64),
        np.zeros(node_count, dtype=bool),
        np.zeros(2, dtype=np.int64),
    )


def start_queue(queue: Queue, nodes: Iterable[int]) -> None:
    """Put these nodes into an empty queue, each once."""
    distinct = list(dict.fromkeys(nodes))
    queue.nodes[: len(distinct)] = distinct
    queue.queued[distinct] = True
    queue.ends[:] = 0, len(distinct)
