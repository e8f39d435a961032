"""An engine made from any library that finds one maximum flow in an explicit graph.

Solvers open destinations in stages and expect the flow to be continued, which libraries do not
offer. So each stage hands the library the residual graph, with only the new intakes joined to the
sink, and adds the answer to the flow so far. That is the lexicographic flow of Minieka (1973).

Invariant: earlier intakes are absent from the residual graph, so their amounts cannot change. The
copies that the origin still reaches in it are the source side of a minimum cut.

Cost: memory for every copy of every arc, and a maximum flow from scratch for each stage.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from evacflow_core import TimeExpansion
from evacflow_core.plugin import CostGraph, ExpandedFlow, Intake, Integers, check_total

MaximumFlow: TypeAlias = Callable[[Integers, Integers, Integers, int, int], Integers]
"""Takes (tail, head, capacity, source, sink), and gives the flow on each arc."""


class ExplicitRun:
    """Each stage is a maximum flow in the residual graph, to that stage's intakes alone."""

    def __init__(self, expansion: TimeExpansion, maximum_flow: MaximumFlow) -> None:
        explicit, starts = expansion.explicit(), expansion.starts()
        check_total(expansion.plenty * len(starts) // 4, "The amount in motion")
        self._expansion, self._maximum_flow = expansion, maximum_flow
        self._origin, self._end = explicit.node_count, explicit.node_count + 1
        self._sources, copies, supplies = np.array(starts, dtype=np.int64).reshape(-1, 3).T
        self._tail = np.concatenate([explicit.tail, np.full(len(starts), self._origin)])
        self._head = np.concatenate([explicit.head, copies])
        self._capacity = np.concatenate([explicit.capacity, supplies])
        self._flow = np.zeros_like(self._capacity)
        self._received: list[Intake] = []

    def _residual(self) -> tuple[Integers, Integers, Integers, Integers]:
        """(tail, head, room) of the residual arcs, and their positions among forward, backward."""
        room = np.concatenate([self._capacity - self._flow, self._flow])
        kept = np.flatnonzero(room)
        tail = np.concatenate([self._tail, self._head])[kept]
        return tail, np.concatenate([self._head, self._tail])[kept], room[kept], kept

    def open(self, intakes: Sequence[Intake]) -> list[int]:
        """Send as much more as possible to these intakes, and say how much each received."""
        expansion = self._expansion
        exits = {
            at: (copy, self._end, min(intake.amount, expansion.plenty))
            for at, intake in enumerate(intakes)
            for copy in [
                expansion.copy(expansion.problem.sink_node[intake.destination], intake.step)
            ]
            if copy is not None
        }
        if not exits:
            return [0] * len(intakes)
        *residual, kept = self._residual()
        added = np.array(list(exits.values()), dtype=np.int64).T
        tail, head, room = (np.concatenate(pair) for pair in zip(residual, added, strict=True))
        flow = self._maximum_flow(tail, head, room, self._origin, self._end)
        change = np.zeros(2 * len(self._flow), dtype=np.int64)
        change[kept] = flow[: len(kept)]
        self._flow += change[: len(self._flow)] - change[len(self._flow) :]
        amounts = dict(zip(exits, flow[len(kept) :].tolist(), strict=True))
        self._received += [intakes[at]._replace(amount=got) for at, got in amounts.items() if got]
        return [amounts.get(at, 0) for at in range(len(intakes))]

    def cut(self) -> Integers:
        """For each node, the first step at which it is on the source side of a minimum cut."""
        expansion, size = self._expansion, self._end + 1
        tail, head, _, _ = self._residual()
        graph = csr_array((np.ones(len(tail), dtype=bool), (tail, head)), shape=(size, size))
        reached = breadth_first_order(graph, self._origin, return_predecessors=False)[1:]
        node_of = np.repeat(np.arange(len(expansion.first)), expansion.widths)
        # Waiting is free, so the copies reached are a node's last ones, and a count is enough.
        return expansion.last + 1 - np.bincount(node_of[reached], minlength=len(expansion.first))

    def flow(self) -> ExpandedFlow:
        """The flow of all stages so far."""
        expansion = self._expansion
        sent = np.zeros(len(expansion.problem.supply), dtype=np.int64)
        sent[self._sources] = self._flow[len(self._flow) - len(self._sources) :]
        return ExpandedFlow(expansion, self._flow[: expansion.arc_copies], sent, self._received)


def prices(graph: CostGraph, flow: Integers) -> Integers:
    """Shortest distances in the residual graph, by Bellman-Ford, are prices that prove `flow`."""
    forward, backward = flow < graph.capacity, flow > 0
    tail = np.concatenate([graph.tail[forward], graph.head[backward]])
    head = np.concatenate([graph.head[forward], graph.tail[backward]])
    cost = np.concatenate([graph.cost[forward], -graph.cost[backward]])
    price = np.zeros(len(graph.balance), dtype=np.int64)
    for _ in range(len(price)):
        offered = price[tail] + cost
        better = offered < price[head]
        if not better.any():
            break
        np.minimum.at(price, head[better], offered[better])
    return price
