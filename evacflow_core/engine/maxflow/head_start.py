"""A first flow for people who get ready over a long time: each takes their best way at once.

Such traffic is light, and push-relabel would use up the supplies almost one step at a time. So all
are first sent down one tree of ways, queueing where an arc is full. Those who do not get through in
time are taken out again, the latest first. Push-relabel then has only them to place.

Invariant: what is left is a flow, so the maximum that is found from it is no different.

Cost: a shortest-path search, and three passes over the copies of the tree's arcs.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy import uint64

from evacflow_core.engine.decomposition.waiting import arc_rows, compute_stock
from evacflow_core.engine.jit import kernel, part
from evacflow_core.engine.maxflow.preflow import Preflow
from evacflow_core.expansion.flows import Intake
from evacflow_core.expansion.reach import latest_steps
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.arrays import group_by
from evacflow_core.model.numbers import Column, Integers

_MANY_READY_TIMES = 20
# The columns of `arc_rows`, again, since a kernel reads only the globals of its own file.
FLOW, TAIL, HEAD, STEPS, CAPACITY = range(5)
# A row of `nodes` describes a node. FIRST and LAST are its copies. Of those who come to it, all
# before the copy CUT stay in the plan, and SPARE of those who come at that copy.
FIRST, LAST, CUT, SPARE = range(4)


def is_worth_it(expansion: TimeExpansion, intakes: Sequence[Intake]) -> bool:
    at_the_end = {intake.step for intake in intakes} == {expansion.horizon}
    return at_the_end and len(set(expansion.problem.ready.tolist())) >= _MANY_READY_TIMES


def give_head_start(
    preflow: Preflow, supply: Mapping[int, int], intakes: Sequence[Intake]
) -> list[int]:
    """Put a flow into an empty preflow, and say what each intake gets. `supply` is by copy."""
    expansion, state = preflow.expansion, preflow.state
    problem, base = expansion.problem, expansion.node_base
    rooms = {int(problem.sink_node[end.destination]): end for end in intakes if end.amount}
    rooms = {v: end for v, end in rooms.items() if expansion.copy(v, end.step) is not None}
    arcs = _tree(expansion, [end.destination for end in rooms.values()])
    rows, ends = (
        arc_rows(expansion, arcs),
        np.column_stack([problem.tail[arcs], problem.head[arcs]]),
    )
    first, last = base + expansion.first, base + expansion.last
    nodes = np.column_stack([first, last, first - 1, 0 * first])
    coming = state.stock
    coming[list(supply)] = list(supply.values())
    _send(rows, ends, nodes, state.flow, coming)
    roots = np.array([(v, min(end.amount, expansion.plenty)) for v, end in rooms.items()], np.int64)
    roots = roots.reshape(-1, 2)
    _trim(rows, ends, nodes, roots, state.flow, coming)
    state.stock[:] = 0
    for (copy, amount), node in zip(supply.items(), preflow.seeds(supply)[:, 0], strict=True):
        cut, spare = nodes[node, CUT], nodes[node, SPARE]
        state.stock[copy] = sent = amount if copy < cut else min(amount, spare) * (copy == cut)
        state.excess[copy] += sent
    state.stock[last[roots[:, 0]]] -= roots[:, 1]
    compute_stock(rows, state.flow, state.stock)
    preflow.allow_undoing(arcs)
    got = dict(zip(rooms.values(), roots[:, 1].tolist(), strict=True))
    return [got.pop(intake, 0) for intake in intakes]


def _tree(expansion: TimeExpansion, destinations: Sequence[int]) -> Integers:
    """For each node the arc by which it can be left latest, upstream first."""
    problem = expansion.problem
    latest = latest_steps(problem, destinations, expansion.horizon)
    entry = np.minimum(latest[problem.head], problem.closes) - problem.transit
    tight = np.flatnonzero((entry == latest[problem.tail]) & (expansion.arc_widths > 0))
    offsets, order = group_by(problem.head[tight], problem.node_count)
    start, entering, tail = offsets.tolist(), tight[order].tolist(), problem.tail.tolist()
    queue = problem.sink_node[list(destinations)].tolist()
    seen, arcs = set(queue), []
    for node in queue:
        for arc in entering[start[node] : start[node + 1]]:
            if tail[arc] not in seen:
                seen.add(tail[arc])
                queue.append(tail[arc])
                arcs.append(arc)
    return np.array(arcs[::-1], dtype=np.int64)


@kernel
def _send(rows: Integers, ends: Integers, nodes: Integers, flow: Column, coming: Column) -> None:
    """Move everyone on as soon as their arc has room. `coming` counts them at each node copy."""
    for row in range(len(rows)):
        waiting = 0
        for copy in range(nodes[ends[row, 0], FIRST], rows[row, TAIL]):
            waiting += coming[uint64(copy)]
        for at in range(rows[row, STEPS]):
            waiting += coming[uint64(rows[row, TAIL] + at)]
            going = min(waiting, rows[row, CAPACITY])
            flow[uint64(rows[row, FLOW] + at)] = going
            coming[uint64(rows[row, HEAD] + at)] += going
            waiting -= going


@part
def _keep_first(nodes: Integers, node: int, amount: int, coming: Column) -> int:
    """Set the node's CUT and SPARE for the first so many who come. Gives how many there are."""
    left = amount
    for copy in range(nodes[node, FIRST], nodes[node, LAST] + 1):
        nodes[node, CUT], nodes[node, SPARE] = copy, min(left, coming[uint64(copy)])
        left -= nodes[node, SPARE]
        if left == 0:
            break
    return amount - left


@kernel
def _trim(
    rows: Integers, ends: Integers, nodes: Integers, roots: Integers, flow: Column, coming: Column
) -> None:
    """From the roots up, keep only who gets through. A root's room becomes what it gets."""
    for root in range(len(roots)):
        roots[root, 1] = _keep_first(nodes, roots[root, 0], roots[root, 1], coming)
    for row in range(len(rows) - 1, -1, -1):
        head, kept = ends[row, 1], 0
        for at in range(rows[row, STEPS]):
            arc, copy = uint64(rows[row, FLOW] + at), rows[row, HEAD] + at
            if copy == nodes[head, CUT]:
                flow[arc] = min(flow[arc], nodes[head, SPARE])
                nodes[head, SPARE] -= flow[arc]
            elif copy > nodes[head, CUT]:
                flow[arc] = 0
            kept += flow[arc]
        _keep_first(nodes, ends[row, 0], kept, coming)
