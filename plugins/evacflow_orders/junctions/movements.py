"""The traffic that given orders put on each turn at each step, and what that asks of junctions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from evacflow_core import Route
from evacflow_core.plugin import Floats
from evacflow_orders.junctions.rules import HOME, Conflict, Junctions, Turn
from evacflow_orders.streets import Streets

_HAIR = 1e-7
"""Of a person, for the sums of floats."""


class Movements:
    def __init__(self, streets: Streets, routes: Iterable[Route], since: int = 0) -> None:
        """Traffic before the step `since` is past."""
        routes = list(routes)
        self.streets, self.junctions, self._since = streets, Junctions(streets), since
        steps = streets.last_arrival(routes) + 1
        self._loads: dict[Turn, Floats] = defaultdict(lambda: np.zeros(steps))
        self._to_add: dict[Turn, list[tuple[int, int, float]]] = defaultdict(list)
        """Windows and rates that are not in `_loads` yet. Most turns are in no conflict."""
        self._turns: dict[int, Counter[Turn]] = defaultdict(Counter)
        self.breaches: dict[int, Counter[tuple[int, ...]]] = defaultdict(Counter)
        """By the junction where each begins, the people who take a banned turn."""
        for route in routes:
            self.count(route, 1)

    @property
    def nodes(self) -> list[int]:
        return sorted(self._turns)

    def count(self, route: Route, sign: int) -> None:
        streets, arcs, came = self.streets, self.streets.arcs_of(route), HOME
        start, stop, rate = int(route.start), int(route.stop), sign * float(route.rate)
        for arc in arcs:
            turn, turns = (came, streets.road[arc]), self._turns[streets.tail[arc]]
            if stop > self._since:
                self._to_add[turn].append((start, stop, rate))
                turns[turn] += sign
                if not turns[turn]:
                    del turns[turn]
            came, start, stop = turn[1], start + streets.transit[arc], stop + streets.transit[arc]
        for ban in self.junctions.breaches(arcs):
            self.breaches[streets.head[ban[0]]][ban] += sign * int(route.amount)

    def _load(self, turn: Turn) -> Floats:
        load = self._loads[turn]
        for start, stop, rate in self._to_add.pop(turn, ()):
            load[max(start, self._since) : stop] += rate
        return load

    def overloads(self, node: int) -> Iterator[tuple[Conflict, float]]:
        """Each conflict that gets more than it can pass, with the people in its longest queue."""
        for conflict in self.junctions.conflicts(self._turns[node]):
            loads = {turn: self._load(turn) for turn in conflict.weights}
            taken = np.sum([loads[turn] * weight for turn, weight in conflict.weights.items()], 0)
            first, others = loads[conflict.first], sum(loads.values()) - loads[conflict.first]
            excess = (taken - conflict.capacity) / max(conflict.weights.values())
            excess = np.where((first > _HAIR) & (others > _HAIR), excess, np.minimum(excess, 0))
            if excess.max() > _HAIR:
                piled = np.cumsum(np.append(0, excess))
                yield conflict, float((piled - np.minimum.accumulate(piled)).max())

    def troubles(self, nodes: Iterable[int]) -> set[tuple[int, object]]:
        """What is overloaded or banned at these junctions."""
        return {
            (node, trouble)
            for node in nodes
            for trouble in (
                *(c.is_crossing for c, _ in self.overloads(node)),
                *+self.breaches[node],
            )
        }
