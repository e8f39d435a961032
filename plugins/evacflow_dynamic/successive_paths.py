"""Flows over time from successive shortest paths, with no time expansion.

This gives earliest arrival from one source (Wilkinson, 1971; Minieka, 1973), and lexicographic
amounts at unlimited destinations (Hoppe and Tardos, 2000).

Augment a static flow along shortest residual paths, with transits as lengths. Let each augmentation
take effect on an arc at the step equal to the distance of the arc's tail, and last for ever.
Shutting off the sources in the same way, one after another, ends the flow. A source that is shut
off later takes precedence over those before it.

Invariant: distances never fall. So the changes reach each arc in the order in which they were made,
at any step it carries one of the successive static flows, and its capacity holds. The distances are
also the thresholds of the cuts that prove the result.

Cost: a shortest-path search and a static maximum flow for each distinct length of path, at the
start and again for each group of sources that is shut off. None of it grows with the horizon.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve

from evacflow_core import FlowResult, Problem, Scenario
from evacflow_core.engine import (
    Path,
    ResidualGraph,
    ShortestPaths,
    Timetable,
    earliest_result,
    proved_by_cuts,
    wave_bound,
    without_opposed,
)
from evacflow_core.plugin import (
    UNLIMITED,
    Context,
    CostGraph,
    Flags,
    Integers,
    check_total,
    log,
    tally,
)
from evacflow_dynamic.decomposition import Trip, trips


def shortest_paths_first(problem: Problem) -> FlowResult:
    """Earliest arrival from one source, as if it were unlimited and then cut to its supply."""
    flow = _FlowOverTime(problem, problem.scenario.steps, wave_bound(problem), active=True)
    flow.shut_off([0])
    timetable = Timetable(problem)
    for trip in flow.trips():
        timetable.add(
            Path(trip.first, trip.last, trip.arcs, trip.waits), trip.start, trip.stop, trip.rate
        )
    return earliest_result(problem, [timetable.routes()], lambda _, step: flow.search.cut(step))


def hoppe_tardos(scenario: Scenario, _: Context) -> FlowResult:
    """`dynamic.lex-repeated`: lexicographic amounts, by one minimum-cost flow a tier.

    The method ranks sources. So it runs with the arcs and time reversed, where the tiers are the
    sources, and the worst is shut off first.
    """
    problem, horizon = Problem.of(scenario), scenario.steps
    ready, sinks = int(problem.ready[0]), len(problem.room)
    reverse = evolve(
        problem,
        tail=problem.head,
        head=problem.tail,
        source_node=problem.sink_node,
        supply=problem.room,
        ready=np.zeros(sinks, dtype=np.int64),
        sink_node=problem.source_node,
        room=problem.supply,
    )
    flow = _FlowOverTime(
        reverse, max(horizon - ready, -1), wave_bound(problem), active=problem.room > 0
    )
    cuts = []
    for tier in reversed(scenario.tiers):
        # This tier and the better ones are still on, so their distances give their cut.
        cuts.append(np.minimum(horizon + 1 - flow.labels(), horizon + 1))
        flow.shut_off(tier)
    timetable, transit = Timetable(problem), problem.transit.tolist()
    for trip in flow.trips():
        # Run backward, the wait before an arc falls before the arc that preceded it.
        waits = (0, *trip.waits[:0:-1]) if any(trip.waits[1:]) else ()
        shift = horizon + 1 - sum(transit[arc] for arc in trip.arcs) - sum(trip.waits)
        path = Path(0, trip.first, trip.arcs[::-1], waits)
        timetable.add(path, shift - trip.stop, shift - trip.start, trip.rate)
    routes = timetable.routes()
    check_total(sum(route.amount for route in routes), "The amount that arrives")
    return proved_by_cuts(
        problem, map(int, tally.tier_values(scenario, routes)), routes, cuts[::-1]
    )


class _FlowOverTime:
    """A flow over time, stored as the steps at which each arc's rate changes.

    It starts as the most that can reach the destinations by the horizon, earliest first, and is
    complete once every source is shut off. `plenty` is a rate that never binds, and `active` says
    which sources send anything.
    """

    def __init__(self, problem: Problem, horizon: int, plenty: int, active: Flags | bool) -> None:
        check_total(horizon, "The horizon")
        self.problem, self.horizon = problem, horizon
        supply, room = plenty * active, plenty * (problem.room > 0)
        self.search = search = ShortestPaths(problem, problem.transit, supply, room)
        self._changes: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._flow = np.zeros_like(search.graph.tail)
        while (length := search.survey()) <= horizon:
            log.info("Sending along paths of %s steps", f"{length:,}")
            balance = np.zeros_like(search.graph.balance)
            balance[[search.origin, search.end]] = plenty, -plenty
            search.residual.augment(balance)
            self._record(search.residual)
            if balance[search.origin] == 0:
                # Only a source that stands at a destination gets here, and all of it has arrived.
                search.residual.edges.room[search.residual.forward[search.departures]] = 0
        self._residual = self._with_return_arc(plenty)

    def _with_return_arc(self, plenty: int) -> ResidualGraph:
        """Flow can now be taken back from the end, which counts as reached after the horizon."""
        graph, search = self.search.graph, self.search
        residual = ResidualGraph(
            CostGraph(
                np.append(graph.tail, search.origin),
                np.append(graph.head, search.end),
                np.append(graph.capacity, plenty * len(search.departures) + 1),
                np.append(graph.cost, self.horizon + 1),
                graph.balance,
            )
        )
        residual.push(np.arange(len(graph.tail)), search.residual.flow)
        # The minimum cut's thresholds are prices that leave no reduced cost negative.
        residual.price[:] = np.append(search.cut(self.horizon), [0, self.horizon + 1])
        return residual

    def labels(self) -> Integers:
        """Distances from the sources that are still on, at most `horizon + 1`."""
        residual = self._residual
        distance = residual.distances(np.array([self.search.origin]))
        label = np.where(distance < UNLIMITED, distance + residual.price, UNLIMITED)
        return np.minimum(label, self.horizon + 1)[: self.problem.node_count]

    def shut_off(self, sources: Sequence[int]) -> None:
        """One minimum-cost flow that replaces what these sources gave, or takes it back."""
        residual, search = self._residual, self.search
        owed = {source: int(residual.flow[search.departures[source]]) for source in sources}
        arcs = search.departures[list(sources)]
        residual.edges.room[[*residual.forward[arcs], *residual.backward[arcs]]] = 0
        nodes = {source: int(self.problem.source_node[source]) for source in sources}
        balance = np.zeros_like(search.graph.balance)
        for source, amount in owed.items():
            balance[[search.origin, nodes[source]]] += amount, -amount
        while balance[search.origin]:
            residual.reprice(np.array([search.origin]))
            before = balance.copy()
            residual.augment(balance)
            self._record(residual, besides=arcs)
            # A source's own rate falls when its replacement arrives. Several may share a node, so
            # what that node gained is dealt out among them.
            for source, node in nodes.items():
                amount = min(owed[source], int(balance[node] - before[node]))
                owed[source] -= amount
                before[node] += amount
                step = int(residual.price[node] - self.problem.ready[source])
                self._changes[int(search.departures[source])][step] -= amount
        self._flow[arcs] = 0

    def _record(self, residual: ResidualGraph, besides: Integers | None = None) -> None:
        """Note how each arc, `besides` those, has changed, at the distance of its tail."""
        graph, arcs = self.search.graph, len(self.problem.tail)
        flow = residual.flow[: len(graph.tail)]
        # Flow both ways between two nodes delivers nobody, and would only lengthen routes.
        flow[:arcs] = without_opposed(self.problem, flow[:arcs])
        if besides is not None:
            flow[besides] = self._flow[besides]
        changed = np.flatnonzero(flow != self._flow)
        steps = residual.price[graph.tail[changed]].tolist()
        for arc, step, change in zip(
            changed.tolist(), steps, (flow - self._flow)[changed].tolist(), strict=True
        ):
            self._changes[arc][step] += change
        self._flow = flow

    def trips(self) -> Iterator[Trip]:
        """The finished flow as paths, each with its window of departures."""
        log.info("Turning the flow into routes")
        return trips(self.search, self._changes)
