"""Maximum flow over time by temporally repeated flows (Ford and Fulkerson, 1958).

Split a static flow into paths, and send along each at every step from which it arrives in time. A
path of transit `L` has `horizon + 1 - L` departures, so the total is `horizon + 1` times the rate,
less the flow's total transit. A minimum-cost circulation maximises that, and its prices are the
thresholds of a cut of equal capacity, so no other flow over time does better.

Invariant: at no step does an arc carry more than the static flow puts on it. The proof needs
unlimited sources and destinations, and arcs that are always open.

Cost: one minimum-cost flow on the road graph, with no time expansion.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

import numpy as np
from attrs import evolve, frozen

from evacflow_core.engine.decomposition.routes import Path, Timetable, static_paths
from evacflow_core.expansion.engines import CostGraph, Engine
from evacflow_core.expansion.problem import Problem
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.numbers import UNLIMITED, Integers, check_total
from evacflow_core.model.routes import Route
from evacflow_core.model.tally import Curve


@frozen(eq=False)
class RepeatedFlow:
    """The best static flow to repeat until `horizon`, if no supply or shelter ran out.

    Attributes:
        problem: The network and its places.
        horizon: The last step.
        flow: The rate on each arc.
        sent: The rate from each source.
        received: The rate into each destination.
        cut: For each node, its threshold in a minimum cut for this horizon.
    """

    problem: Problem
    horizon: int
    flow: Integers
    sent: Integers
    received: Integers
    cut: Integers

    @property
    def rate(self) -> int:
        """The amount in one wave: one departure along every path."""
        return int(self.sent.sum())

    @property
    def delay(self) -> int:
        """The total time from step 0 to arrival, over one wave."""
        times = np.concatenate([self.problem.transit, self.problem.ready]).astype(object)
        return int(times @ np.concatenate([self.flow, self.sent]).astype(object))

    @property
    def value(self) -> int:
        """The amount that arrives by the horizon."""
        return (self.horizon + 1) * self.rate - self.delay

    def routes(self) -> tuple[Route, ...]:
        """Split the flow into paths, and repeat each for as long as it arrives in time.

        Returns:
            Routes that deliver `value`.

        Raises:
            LimitError: That amount is past 2^60.
        """
        check_total(self.value, "The amount that arrives")
        static = TimeExpansion.of(Problem.static(self.problem.scenario), 0)
        paths = static_paths(static, self.flow, self.sent, self.received.tolist())
        return repeat(self.problem, paths, self.horizon)


def ford_fulkerson(problem: Problem, horizon: int, engine: Engine) -> RepeatedFlow:
    """Find the repeated flow that brings the most by the horizon.

    Args:
        problem: The network and its places. Supplies, capacities of destinations, and the
            opening and closing of arcs are ignored.
        horizon: The last step.
        engine: What computes the minimum-cost circulation.

    Returns:
        The static flow, with the cut that proves it.

    Raises:
        LimitError: The horizon, the capacities or the transits are too large to count exactly.

    >>> from evacflow_core import Arc, Destination, Network, Scenario, Source
    >>> from evacflow_core.plugin import default_registry
    >>> roads = Network.from_arcs([Arc("s", "d", capacity=5, transit=2)])
    >>> town = Scenario(roads, sources=[Source("s")], destinations=[Destination("d")])
    >>> engine = default_registry().find(Engine, "push-relabel")
    >>> best = ford_fulkerson(Problem.of(town), 10, engine)
    >>> best.rate, best.value
    (5, 45)
    """
    check_total(horizon, "The horizon")
    arcs, sources, sinks = len(problem.tail), len(problem.supply), len(problem.room)
    origin, end = problem.node_count, problem.node_count + 1
    plenty = wave_bound(problem)
    # The arcs: roads, origin -> sources, destinations -> end, and a return arc that pays
    # `horizon + 1` a unit, so that a path is worth its number of departures.
    found = engine.cheapest(
        CostGraph(
            tail=np.concatenate([problem.tail, [origin] * sources, problem.sink_node, [end]]),
            head=np.concatenate([problem.head, problem.source_node, [end] * sinks, [origin]]),
            capacity=np.concatenate(
                [
                    np.minimum(problem.capacity, plenty),
                    [plenty] * sources,
                    plenty * (problem.room > 0),
                    [plenty],
                ]
            ),
            cost=np.concatenate([problem.transit, problem.ready, [0] * sinks, [-(horizon + 1)]]),
            balance=np.zeros(end + 1, dtype=np.int64),
        )
    )
    flow, sent, received, _ = np.split(found.flow, np.cumsum([arcs, sources, sinks]))
    # A node's price, counted from the origin's, is the step at which it joins the source side.
    cut = np.clip(found.price[:origin] - found.price[origin], 0, horizon + 1)
    return RepeatedFlow(problem, horizon, flow, sent, received, cut)


def wave_bound(problem: Problem) -> int:
    """Give a finite stand-in for an unlimited rate.

    Args:
        problem: The network and its places.

    Returns:
        More than the arcs out of the sources admit in one step, plus the limited supplies that
        already stand at a destination.

    Raises:
        LimitError: That is past 2^60.
    """
    exits = problem.capacity[np.isin(problem.tail, problem.source_node)]
    at_home = problem.supply[np.isin(problem.source_node, problem.sink_node)]
    most: int = sum(exits.tolist()) + sum(at_home[at_home < UNLIMITED].tolist())
    check_total(most, "The capacity out of the sources")
    return most + 1


def repeat(problem: Problem, paths: Iterable[tuple[Path, int]], horizon: int) -> tuple[Route, ...]:
    """Use each path from its source's first step to the last from which it arrives in time.

    Args:
        problem: The problem that the paths refer to.
        paths: Each path, without waits, and its rate.
        horizon: The last step.

    Returns:
        The routes. A path that is too long to arrive has none.
    """
    timetable, transit = Timetable(problem), problem.transit.tolist()
    for path, rate in paths:
        stop = horizon + 1 - sum(transit[arc] for arc in path.arcs)
        timetable.add(path, int(problem.ready[path.source]), stop, rate)
    return timetable.routes()


def trim(scenario: BaseScenario, routes: Sequence[Route], total: int) -> tuple[Route, ...]:
    """Keep only the first `total` to arrive.

    Args:
        scenario: The scenario, for its transits.
        routes: Routes in whole steps and amounts.
        total: The most to keep.

    Returns:
        The routes cut short, or as they are if they carry no more than `total`.
    """
    curve = Curve.of(scenario, routes)
    if curve.total <= total:
        return tuple(routes)
    # All who arrive before `last` are kept, and `room` of those who arrive at it.
    last = bisect_right(range(curve.changes[-1]), total, key=curve.by)
    room, kept = total - curve.by(last - 1), []
    for route in routes:
        final = last - route.duration(scenario.transits)
        share = min(room, int(route.rate)) if route.start <= final < route.stop else 0
        room -= share
        # The departure at `final` stays in the route if it is kept whole, and else is split off.
        parts = [evolve(route, stop=min(route.stop, final + (share == route.rate)))]
        parts += [evolve(route, start=final, stop=final + 1, rate=share)] * (share < route.rate)
        kept += [part for part in parts if part.amount > 0]
    return tuple(kept)
