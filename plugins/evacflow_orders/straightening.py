"""Taking out the detours that gain nothing.

Each order in turn gets a quicker way to its destination, if there is one on which its window fits
beside all other traffic, and which makes routes part at no further junction, nor overloads one or
breaks a ban. That repeats until no order changes. The search keeps only the earliest arrival at
each node, so it can miss a way that would fit only a little later.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from math import ceil

import numpy as np
from attrs import evolve

from evacflow_core import Route
from evacflow_core.plugin import Floats, log, show
from evacflow_orders.junctions.movements import Movements
from evacflow_orders.legs import Legs, legs_ahead
from evacflow_orders.search.task import fine_unit
from evacflow_orders.streets import NO_LINK, Streets, nearest_first

_MOST_NODES_SEARCHED = 1_000_000
"""After so many, no further pass begins. Only plans with some ten thousand orders get there."""


def straightened(
    streets: Streets,
    routes: Sequence[Route],
    wave: int,
    issued: int = 0,
    since: int = 0,
    is_out_of_time: Callable[[], bool] = lambda: False,
) -> tuple[Route, ...]:
    """The first `issued` rows stay as they are, and traffic before the step `since` is past."""
    rows = [*routes[:issued], *_to_first_exits(streets, routes[issued:])]
    traffic = _Traffic(streets, rows, wave, since)
    movements = Movements(streets, rows, since) if streets.has_junctions else None
    changed = True
    while changed and traffic.nodes_searched < _MOST_NODES_SEARCHED:
        changed = False
        for row in range(issued, len(rows)):
            if row % 1000 == 999:
                log.info("Straightening the routes: %s of %s", show(row + 1), show(len(rows)))
            quicker = None if is_out_of_time() else traffic.quicker(rows[row])
            if quicker and (movements is None or _swapped(movements, rows[row], quicker)):
                traffic.count(rows[row], -1)
                traffic.count(quicker, 1)
                rows[row], changed = quicker, True
    return (*rows[:issued], *_to_first_exits(streets, rows[issued:]))


def _swapped(movements: Movements, old: Route, new: Route) -> bool:
    """Count the new route in place of the old, unless that makes trouble at a junction."""
    streets = movements.streets
    nodes = {streets.tail[arc] for route in (old, new) for arc in streets.arcs_of(route)}
    before = movements.troubles(nodes)
    movements.count(old, -1)
    movements.count(new, 1)
    if movements.troubles(nodes) <= before:
        return True
    movements.count(new, -1)
    movements.count(old, 1)
    return False


def _to_first_exits(streets: Streets, routes: Sequence[Route]) -> Iterator[Route]:
    """Nobody drives on past a destination that holds everyone, if it is of the same priority."""
    places = streets.scenario.destinations
    doors = zip(places, streets.scenario.entrances, strict=True)
    exits = {(v, d.priority): d.label for d, nodes in doors if d.capacity is None for v in nodes}
    for route in routes:
        priority = places[streets.destination_index[route.destination]].priority
        passed = (exits.get((streets.tail[arc], priority)) for arc in streets.arcs_of(route))
        at, label = next(((at, label) for at, label in enumerate(passed) if label), (0, None))
        yield route if label is None else evolve(route, arcs=route.arcs[:at], destination=label)


class _Traffic:
    """The load of each used arc at each step, in a unit so fine that floats count it exactly."""

    def __init__(self, streets: Streets, routes: Sequence[Route], wave: int, since: int) -> None:
        network, steps = streets.network, streets.last_arrival(routes) + 2
        self._streets, self._since = streets, since
        self._unit = wave * fine_unit(int(sum(route.amount for route in routes)), wave)
        self._limits = list(
            zip(
                *(c.tolist() for c in (network.capacity, network.opens, network.closes)),
                strict=True,
            )
        )
        self._loads: dict[int, Floats] = defaultdict(lambda: np.zeros(steps))
        self._exits: dict[int, Counter[int]] = defaultdict(Counter)
        self.nodes_searched = self._changes = 0
        self._changed_at = [0] * len(network.nodes)
        """For each node, the number of the last change to the traffic that leaves it."""
        self._in_vain: dict[Route, tuple[int, list[int]]] = {}
        """Searches that found nothing: after how many changes, and which nodes they reached."""
        row, arc, start, stop = Legs.of(streets, routes).ahead(since)
        rate = np.array([ceil(route.rate * self._unit) for route in routes], float)[row]
        used, position, users = np.unique(arc, return_inverse=True, return_counts=True)
        changes = np.zeros((len(used), steps))
        np.add.at(changes, (position, start), rate)
        np.subtract.at(changes, (position, stop), rate)
        self._loads.update(zip(used.tolist(), changes.cumsum(axis=1, out=changes), strict=True))
        for each, rows in zip(used.tolist(), users.tolist(), strict=True):
            if not streets.turns_in[each]:
                self._exits[streets.tail[each]][streets.road[each]] += rows

    def count(self, route: Route, sign: int) -> None:
        streets, rate = self._streets, sign * ceil(route.rate * self._unit)
        start, stop = int(route.start), int(route.stop)
        self._changes += 1
        for arc, offset in legs_ahead(streets, route, self._since):
            self._changed_at[streets.tail[arc]] = self._changes
            self._loads[arc][start + offset : stop + offset] += rate
            exits, road = self._exits[streets.tail[arc]], streets.road[arc]
            exits[road] += 0 if streets.turns_in[arc] else sign
            if not exits[road]:
                del exits[road]

    def quicker(self, route: Route) -> Route | None:
        """A search is repeated only if traffic has changed at a node that it reached."""
        if route in self._in_vain:
            changes, nodes = self._in_vain[route]
            if all(self._changed_at[node] <= changes for node in nodes):
                return None
        came_by: dict[int, int] = {}
        if (found := self._search(route, came_by)) is None:
            self._in_vain[route] = self._changes, list(came_by)
        self.nodes_searched += len(came_by)
        return found

    def _search(self, route: Route, came_by: dict[int, int]) -> Route | None:
        """`came_by` gets each node that is reached, with the arc that led to it."""
        streets, rate = self._streets, ceil(route.rate * self._unit)
        destination = streets.destination_index[route.destination]
        distances = streets.distances_to(destination)
        now = route.duration(streets.scenario.transits)
        if now <= distances[streets.start_of(route)]:
            return None
        own = dict(legs_ahead(streets, route, self._since))
        own_road = {
            streets.tail[arc]: streets.road[arc] for arc in own if not streets.turns_in[arc]
        }
        start, stop = int(route.start), int(route.stop)

        def fits(arc: int, offset: int) -> bool:
            if own.get(arc) == offset:
                return True
            capacity, opens, closes = self._limits[arc]
            if start + offset < opens or stop - 1 + offset + streets.transit[arc] > closes:
                return False
            load = self._loads[arc]
            if arc in own:
                load = load.copy()
                load[start + own[arc] : stop + own[arc]] -= rate
            return bool(load[start + offset : stop + offset].max() + rate <= capacity * self._unit)

        def makes_a_post(node: int, road: int) -> bool:
            if road == own_road.get(node) or streets.turns_in[road]:
                return False
            others = [
                r for r, rows in self._exits[node].items() if rows > (r == own_road.get(node))
            ]
            return len(others) == 1 and others != [road]

        def ways(node: int, steps: float) -> Iterator[tuple[int, float, int]]:
            for arc in streets.leaving[node]:
                onward, further = streets.head[arc], steps + streets.transit[arc]
                gains = further + distances.get(onward, now) < now
                if gains and not makes_a_post(node, streets.road[arc]) and fits(arc, int(steps)):
                    yield onward, further, arc

        for node, _, arc in nearest_first([streets.start_of(route)], ways):
            came_by[node] = arc
            if node in streets.scenario.entrances[destination]:
                path = []
                while came_by[node] != NO_LINK:
                    path.append(streets.network.ids[came_by[node]])
                    node = streets.tail[came_by[node]]
                return evolve(route, arcs=tuple(reversed(path)))
        return None
