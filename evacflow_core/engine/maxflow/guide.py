"""A static flow that stands in for a flow over time.

Give each arc its capacity times the steps for which it is of use. Every flow over time adds up to a
static flow within that, so the static problem bounds the amounts from above and the travel from
below. Where queues last much longer than journeys, it is nearly the answer.

Cost: a maximum flow and a minimum-cost flow on the road graph.
"""

from collections.abc import Sequence

import numpy as np

from evacflow_core.engine.mincost.primal_dual import ResidualGraph, cheapest
from evacflow_core.expansion.engines import CostGraph
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.arrays import sums
from evacflow_core.model.numbers import LARGEST, UNLIMITED, Integers


def can_guide(expansion: TimeExpansion) -> bool:
    """Whether time plays a part, and the static problem can be counted exactly."""
    problem = expansion.problem
    size = expansion.plenty * (expansion.horizon + 1) * (problem.node_count + len(problem.supply))
    return bool(problem.transit[expansion.arc_widths > 0].any()) and size <= LARGEST


class Guide:
    """The static problem of an expansion, in which no arc or source has more than `plenty`."""

    def __init__(self, expansion: TimeExpansion, plenty: int) -> None:
        problem, self._expansion = expansion.problem, expansion
        self._arcs = np.flatnonzero(expansion.arc_widths)
        self._tail, self._head = problem.tail[self._arcs], problem.head[self._arcs]
        rates = np.minimum(problem.capacity[self._arcs], plenty)
        self._capacity = np.minimum(rates * expansion.arc_widths[self._arcs], plenty)
        in_time = problem.ready <= expansion.last[problem.source_node]
        supply = np.minimum(problem.supply, plenty) * in_time
        self._supply = sums(problem.source_node, supply, problem.node_count)

    def most(
        self, ends: Sequence[int], carried: Integers | None = None
    ) -> tuple[list[int], Integers]:
        """The most that each of these nodes gets in turn, and a cut of the expansion for all.

        `carried` is a flow to go on from, by arc for the first so many. It is kept up to date.
        """
        balance, expansion = self._supply.copy(), self._expansion
        free = np.zeros_like(self._tail)
        residual = ResidualGraph(CostGraph(self._tail, self._head, self._capacity, free, balance))
        if carried is not None:
            roads = np.flatnonzero(self._arcs < len(carried))
            flow = carried[self._arcs[roads]]
            residual.push(roads, flow)
            np.add.at(balance, self._head[roads], flow)
            np.subtract.at(balance, self._tail[roads], flow)
        amounts, everyone = [], int(balance.sum())
        for end in ends:
            balance[end] = -everyone
            residual.augment(balance)
            amounts.append(everyone + int(balance[end]))
            balance[end] = 0
        if carried is not None:
            carried[self._arcs[roads]] = residual.flow[roads]
        is_near = residual.distances(np.flatnonzero(balance)) < UNLIMITED
        return amounts, np.where(is_near, expansion.first, expansion.last + 1)

    def shortest(self, ends: Sequence[int], amounts: Sequence[int], cost: Integers) -> Integers:
        """By arc, a flow that brings these nodes their amounts at the least cost."""
        tail, head, capacity, cost = self._tail, self._head, self._capacity, cost[self._arcs]
        balance = np.zeros(len(self._supply) + 1, dtype=np.int64)
        balance[list(ends)] = np.negative(amounts)
        if sum(amounts) == self._supply.sum():
            # Each phase serves every deficit at once, so with the arcs turned there are far fewer.
            graph = CostGraph(head, tail, capacity, cost, -balance[:-1] - self._supply)
        else:
            homes, balance[-1] = np.flatnonzero(self._supply), sum(amounts)
            graph = CostGraph(
                np.append(tail, [len(self._supply)] * len(homes)),
                np.append(head, homes),
                np.append(capacity, self._supply[homes]),
                np.pad(cost, (0, len(homes))),
                balance,
            )
        flow = np.zeros_like(self._expansion.arc_first)
        flow[self._arcs] = cheapest(graph).flow[: len(tail)]
        return flow
