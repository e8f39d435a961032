"""Taking head-on meetings out of a plan on the auxiliary network.

Two groups that would meet on an arc swap roles: each stays at its own end, waits until the other
would have got there, and goes on as the other would. Arrivals are the same, and neither drives it.

Invariant: a swap leaves every other leg at its step, so it causes no new meeting. It also takes
traffic off the arc, so swaps come to an end.

Cost: one sweep through time for each arc that is used both ways. The method is this project's own.
"""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from attrs import evolve

from evacflow_core import FlowResult, Route
from evacflow_core.plugin import Number, tally
from evacflow_multinetwork.auxiliary import Auxiliary, clearing_time, entries, volumes


class _Group(NamedTuple):
    """`rate` people in each of `length` steps. `legs` has the steps of the first of them."""

    origin: Route
    """Names the source."""
    end: Route
    """Names the destination."""
    held: bool
    legs: tuple[tuple[str, Number], ...]
    start: Number
    length: Number
    rate: Number

    def later(self, skip: Number, length: Number, rate: Number) -> "_Group":
        legs = tuple((arc, step + skip) for arc, step in self.legs)
        return self._replace(legs=legs, start=self.start + skip, length=length, rate=rate)


def without_meetings(
    auxiliary: Auxiliary, plan: FlowResult, timed: bool, continuous: bool = False
) -> FlowResult:
    used = volumes(plan)
    two_way = [
        (arc, mirror) for arc, mirror in auxiliary.mirror.items() if used[arc] and used[mirror]
    ]
    if not two_way:
        return plan
    traffic = _Traffic(auxiliary, {name for pair in two_way for name in pair}, timed)
    for held, routes in ((False, plan.routes), (True, plan.holding_routes or ())):
        for route in routes:
            legs, length = tuple(entries(route, auxiliary.whole, timed)), route.stop - route.start
            traffic.add(_Group(route, route, held, legs, route.start, length, route.rate))
    for arc, mirror in two_way:
        traffic.separate(arc, mirror, clearing_time(traffic.transit(arc), continuous))
    return evolve(
        plan,
        routes=tally.merged(traffic.routes(held=False)),
        holding_routes=plan.holding_routes and tally.merged(traffic.routes(held=True)),
    )


class _Traffic:
    def __init__(self, auxiliary: Auxiliary, watched: set[str], timed: bool) -> None:
        self.scenario, self.watched, self.timed = auxiliary.whole, watched, timed
        self.groups: dict[int, _Group] = {}
        self.on: dict[str, list[tuple[Number, int]]] = defaultdict(list)
        """For each watched arc, a heap of (step of entry, group), some of them gone."""
        self.numbers = count()

    def add(self, group: _Group) -> None:
        if group.length > 0 and group.rate > 0:
            self.groups[number := next(self.numbers)] = group
            for arc, step in group.legs:
                if arc in self.watched:
                    heappush(self.on[arc], (step, number))

    def transit(self, arc: str) -> Number:
        return self.scenario.transits[arc] if self.timed else 0

    def separate(self, arc: str, mirror: str, clearing: Number) -> None:
        sides = self.on[arc], self.on[mirror]
        while all(sides):
            gone = [side for side in sides if side[0][1] not in self.groups]
            (step, one), (other_step, other) = sides[0][0], sides[1][0]
            if gone:
                heappop(gone[0])
            elif step + self.groups[one].length + clearing <= other_step:
                heappop(sides[0])
            elif other_step + self.groups[other].length + clearing <= step:
                heappop(sides[1])
            else:
                skips = max(other_step - clearing - step, 0), max(step - clearing - other_step, 0)
                self._swap((self.groups.pop(one), self.groups.pop(other)), (arc, mirror), skips)

    def _swap(
        self, pair: tuple[_Group, _Group], arcs: tuple[str, str], skips: tuple[Number, Number]
    ) -> None:
        length = min(group.length - skip for group, skip in zip(pair, skips, strict=True))
        rate, halves = min(group.rate for group in pair), []
        for group, arc, skip in zip(pair, arcs, skips, strict=True):
            self.add(group.later(0, skip, group.rate))
            self.add(group.later(skip, length, group.rate - rate))
            self.add(group.later(skip + length, group.length - skip - length, group.rate))
            meeting = group.later(skip, length, rate)
            at = [name for name, _ in meeting.legs].index(arc)
            halves.append((meeting, meeting.legs[:at], meeting.legs[at + 1 :]))
        for (first, before, _), (second, _, after) in (halves, halves[::-1]):
            legs = self._without_loops(before + after)
            self.add(first._replace(end=second.end, held=second.held, legs=legs))

    def _without_loops(
        self, legs: tuple[tuple[str, Number], ...]
    ) -> tuple[tuple[str, Number], ...]:
        network = self.scenario.network
        arcs = network.find_arcs(arc for arc, _ in legs)
        nodes = [*network.tail[arcs[:1]].tolist(), *network.head[arcs].tolist()]
        last_visit = {node: at for at, node in enumerate(nodes)}
        kept, at = [], 0
        while legs and (at := last_visit[nodes[at]]) < len(legs):
            kept.append(legs[at])
            at += 1
        return tuple(kept)

    def routes(self, held: bool) -> Iterator[Route]:
        for group in (group for group in self.groups.values() if group.held == held):
            start = clock = group.legs[0][1] if group.legs else group.start
            waits = []
            for arc, step in group.legs:
                waits.append(step - clock)
                clock = step + self.transit(arc)
            yield evolve(
                group.origin,
                destination=group.end.destination,
                arcs=tuple(arc for arc, _ in group.legs),
                waits=tuple(waits) if any(waits) else (),
                start=start,
                stop=start + group.length,
                rate=group.rate,
            )
