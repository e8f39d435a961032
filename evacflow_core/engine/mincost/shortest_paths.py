"""Successive shortest paths from the sources to the destinations, and the cuts that they prove.

A static flow that always grows along a shortest residual path is the cheapest of its size. Once no
path of length at most `T` is left, it is the best flow to repeat until `T` (Ford and Fulkerson,
1958). So one run passes through the optimum for every horizon, which is what an earliest-arrival
flow needs (Minieka, 1973). The caller augments, and this module keeps the distances for the cuts.

Invariant: no residual edge has a negative reduced cost, and path lengths never fall.

Cost: each survey makes two shortest-path searches, and keeps two numbers for each node.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from evacflow_core.engine.mincost.primal_dual import ResidualGraph
from evacflow_core.expansion.engines import CostGraph
from evacflow_core.expansion.problem import Problem
from evacflow_core.model.numbers import UNLIMITED, Integers


class _Distances(NamedTuple):
    """Residual distances at one survey, by true cost; `UNLIMITED` where there is no path.

    Attributes:
        length: From the origin to the end.
        from_origin: From the origin to each node.
        from_end: From the end to each node. It is negative where flow can be undone.
    """

    length: int
    from_origin: Integers
    from_end: Integers


class ShortestPaths:
    """A static flow that grows along paths of rising length.

    Call `survey`, add flow along shortest paths through `residual`, and repeat.

    Args:
        problem: The network and its places. Leaving a source costs its `ready` step.
        cost: The length of each arc, zero or more.
        supply: The most from each source, or one amount for all.
        room: The most into each destination, or one amount for all.

    Attributes:
        origin: An added node that feeds every source.
        end: An added node that every destination feeds.
        graph: The problem's arcs, then origin -> each source, then each destination -> end.
        departures: The positions in `graph` of the arcs from the origin.
        arrivals: The positions in `graph` of the arcs to the end.
        residual: The flow on `graph`, with its prices.

    >>> from evacflow_core import Arc, Destination, Network, Scenario, Source
    >>> roads = Network.from_arcs([Arc("s", "d", 5, transit=2), Arc("s", "d", 1, transit=4)])
    >>> town = Scenario(roads, sources=[Source("s")], destinations=[Destination("d")])
    >>> problem = Problem.of(town)
    >>> paths = ShortestPaths(problem, problem.transit, supply=99, room=99)
    >>> paths.survey()
    2
    >>> balance = np.zeros_like(paths.graph.balance)
    >>> balance[[paths.origin, paths.end]] = 99, -99
    >>> paths.residual.augment(balance)  # Fills the shorter road.
    >>> paths.survey()
    4
    >>> paths.cut(3).tolist()
    [0, 4]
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
        self._surveys: list[_Distances] = []

    def survey(self) -> int:
        """Measure the residual graph. Call this after each change to the flow.

        The prices of the nodes in reach then are their distances from the origin.

        Returns:
            The length of the shortest path that is left, or `UNLIMITED`.
        """
        residual, price = self.residual, self.residual.price
        reached = residual.reprice(np.array([self.origin]))
        onward = residual.distances(np.array([self.end]))
        from_origin = np.where(reached, price, UNLIMITED)
        # Adding the difference of prices turns a reduced distance back into a true one.
        from_end = np.where(onward < UNLIMITED, onward + price - price[self.end], UNLIMITED)
        self._surveys.append(_Distances(int(from_origin[self.end]), from_origin, from_end))
        return self._surveys[-1].length

    def cut(self, step: int) -> Integers:
        """Give a minimum cut for a horizon.

        Args:
            step: The horizon. Some survey must have found no path that arrives by it.

        Returns:
            For each node of the problem, its first step on the source side.

        Raises:
            IndexError: Every survey so far found a path that arrives by `step`.
        """
        found = self._surveys[bisect_left(self._surveys, step + 1, key=lambda each: each.length)]
        # Distances from the origin, if undoing the return arc leads to the end at cost `step + 1`.
        cut: Integers = np.minimum(found.from_origin, step + 1 + np.minimum(found.from_end, 0))
        return cut[: self.origin]
