"""The traffic that given orders put on each turn at each step, and what that asks of junctions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from evacflow_core import Route
from evacflow_core.plugin import Floats, Integers
from evacflow_orders.junctions.rules import HOME, Conflict, Junctions, Turn, by_turn
from evacflow_orders.legs import Legs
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
        self._to_add: dict[Turn, Integers] = {}
        """The legs that are not in `_loads` yet, since most turns are in no conflict."""
        self._turns: dict[int, Counter[Turn]] = defaultdict(Counter)
        self.breaches: dict[int, Counter[tuple[int, ...]]] = defaultdict(Counter)
        """By the junction where each begins, the people who take a banned turn."""
        self._legs, self._rates = Legs.of(streets, routes), [float(r.rate) for r in routes]
        self._count_turns()
        first_arcs = [ban[0] for ban in self.junctions.bans]
        for row in np.unique(self._legs.row[np.isin(self._legs.arc, first_arcs)]).tolist():
            self._count_breaches(routes[row], 1)

    def _count_turns(self) -> None:
        legs, streets = self._legs, self.streets
        road = np.array(streets.road, np.int64)[legs.arc]
        came = np.where(np.diff(legs.row, prepend=-1), HOME, np.roll(road, 1))
        self._turns.update((streets.tail[arc], Counter()) for arc in np.unique(road).tolist())
        ahead = np.flatnonzero(legs.stop > self._since)
        for turn, positions in by_turn(came[ahead], road[ahead]):
            self._to_add[turn] = ahead[positions]
            self._turns[streets.tail[turn[1]]][turn] = len(positions)

    @property
    def nodes(self) -> list[int]:
        return sorted(self._turns)

    def count(self, route: Route, sign: int) -> None:
        streets, arcs, came = self.streets, self.streets.arcs_of(route), HOME
        start, stop, rate = int(route.start), int(route.stop), sign * float(route.rate)
        for arc in arcs:
            turn, turns = (came, streets.road[arc]), self._turns[streets.tail[arc]]
            if stop > self._since:
                self._load(turn)[max(start, self._since) : stop] += rate
                turns[turn] += sign
                if not turns[turn]:
                    del turns[turn]
            came, start, stop = turn[1], start + streets.transit[arc], stop + streets.transit[arc]
        self._count_breaches(route, sign)

    def _count_breaches(self, route: Route, sign: int) -> None:
        for ban in self.junctions.breaches(self.streets.arcs_of(route)):
            self.breaches[self.streets.head[ban[0]]][ban] += sign * int(route.amount)

    def _load(self, turn: Turn) -> Floats:
        load = self._loads[turn]
        if (at := self._to_add.pop(turn, None)) is not None:
            rows, _, starts, stops = (column[at].tolist() for column in self._legs)
            for row, start, stop in zip(rows, starts, stops, strict=True):
                load[max(start, self._since) : stop] += self._rates[row]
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
