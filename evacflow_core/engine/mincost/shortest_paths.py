"""Successive shortest paths from the sources to the destinations, and the cuts that they prove."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from evacflow_core.engine.mincost.primal_dual import ResidualGraph
from evacflow_core.expansion.engines import CostGraph
from evacflow_core.expansion.problem import Problem
from evacflow_core.model.numbers import UNLIMITED, Integers


class _Rung(NamedTuple):
    length: int
    from_origin: Integers
    from_end: Integers


class ShortestPaths:
    """A static flow that grows along paths of rising length.

    Its arcs are the problem's, then origin -> each source, then each destination -> end.
    """

    def __init__(
        self, problem: Problem, cost: Integers, supply: Integers | int, room: Integers | int
    ) -> None:
        arcs, sources, sinks = len(problem.tail), len(problem.supply), len(problem.room)
        self.origin, self.end = problem.node_count, problem.node_count + 1
        self.departures = np.arange(arcs, arcs + sources)
        self.arrivals = np.arange(arcs + sources, arcs + sources + sinks)
        self.graph = CostGraph(
            tail=np.concatenate([problem.tail, [self.origin] * sources, problem.sink_node]),
            head=np.concatenate([problem.head, problem.source_node, [self.end] * sinks]),
            capacity=np.concatenate(
                [problem.capacity, np.full(sources, supply), np.full(sinks, room)]
            ),
            cost=np.concatenate([cost, problem.ready, [0] * sinks]),
            balance=np.zeros(self.end + 1, dtype=np.int64),
        )
        self.residual = ResidualGraph(self.graph)
        self._rungs: list[_Rung] = []

    def survey(self) -> int:
        """The length of the shortest path that is left, or `UNLIMITED`.

        Call this after each change to the flow; prices then are the distances from the origin.
        """
        residual, price = self.residual, self.residual.price
        reached = residual.reprice(np.array([self.origin]))
        onward = residual.distances(np.array([self.end]))
        from_origin = np.where(reached, price, UNLIMITED)
        from_end = np.where(onward < UNLIMITED, onward + price - price[self.end], UNLIMITED)
        self._rungs.append(_Rung(int(from_origin[self.end]), from_origin, from_end))
        return self._rungs[-1].length

    def cut(self, step: int) -> Integers:
        """A minimum cut for this horizon, once a survey has found no path that arrives by it."""
        rung = self._rungs[bisect_left(self._rungs, step + 1, key=lambda rung: rung.length)]
        cut: Integers = np.minimum(rung.from_origin, step + 1 + np.minimum(rung.from_end, 0))
        return cut[: self.origin]
