"""Temporally repeated flows: a static flow, sent along each of its paths while that helps."""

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
    """The best static flow to repeat until `horizon`, if no supply or shelter ran out."""

    problem: Problem
    horizon: int
    flow: Integers
    sent: Integers
    received: Integers
    cut: Integers

    @property
    def rate(self) -> int:
        return int(self.sent.sum())

    @property
    def delay(self) -> int:
        """The total time from step 0 to arrival, over one wave."""
        times = np.concatenate([self.problem.transit, self.problem.ready]).astype(object)
        return int(times @ np.concatenate([self.flow, self.sent]).astype(object))

    @property
    def value(self) -> int:
        return (self.horizon + 1) * self.rate - self.delay

    def routes(self) -> tuple[Route, ...]:
        check_total(self.value, "The amount that arrives")
        still = TimeExpansion.of(Problem.static(self.problem.scenario), 0)
        paths = static_paths(still, self.flow, self.sent, self.received.tolist())
        return repeat(self.problem, paths, self.horizon)


def ford_fulkerson(problem: Problem, horizon: int, engine: Engine) -> RepeatedFlow:
    """A minimum-cost circulation with a return arc of cost `-(horizon + 1)`."""
    check_total(horizon, "The horizon")
    arcs, sources, sinks = len(problem.tail), len(problem.supply), len(problem.room)
    origin, end = problem.node_count, problem.node_count + 1
    plenty = wave_bound(problem)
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
    cut = np.clip(found.price[:origin] - found.price[origin], 0, horizon + 1)
    return RepeatedFlow(problem, horizon, flow, sent, received, cut)


def wave_bound(problem: Problem) -> int:
    """More than can usefully leave the sources in one step."""
    exits = problem.capacity[np.isin(problem.tail, problem.source_node)]
    at_home = problem.supply[np.isin(problem.source_node, problem.sink_node)]
    most: int = sum(exits.tolist()) + sum(at_home[at_home < UNLIMITED].tolist())
    check_total(most, "The capacity out of the sources")
    return most + 1


def repeat(problem: Problem, paths: Iterable[tuple[Path, int]], horizon: int) -> tuple[Route, ...]:
    """Use each path from its source's first step to the last from which it arrives in time."""
    timetable, transit = Timetable(problem), problem.transit.tolist()
    for path, rate in paths:
        stop = horizon + 1 - sum(transit[arc] for arc in path.arcs)
        timetable.add(path, int(problem.ready[path.source]), stop, rate)
    return timetable.routes()


def trim(scenario: BaseScenario, routes: Sequence[Route], total: int) -> tuple[Route, ...]:
    """Keep only the first `total` to arrive."""
    curve = Curve.of(scenario, routes)
    if curve.total <= total:
        return tuple(routes)
    last = bisect_right(range(curve.changes[-1]), total, key=curve.by)
    room, kept = total - curve.by(last - 1), []
    for route in routes:
        final = last - route.duration(scenario.transits)
        share = min(room, int(route.rate)) if route.start <= final < route.stop else 0
        room -= share
        parts = [evolve(route, stop=min(route.stop, final + (share == route.rate)))]
        parts += [evolve(route, start=final, stop=final + 1, rate=share)] * (share < route.rate)
        kept += [part for part in parts if part.amount > 0]
    return tuple(kept)
