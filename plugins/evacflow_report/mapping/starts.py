"""What a resident looks up: the points where people start, and the ways that they are sent."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from attrs import Factory, define, frozen

from evacflow_core import Outcome, Route, Scenario, Source
from evacflow_core.plugin import Number, Scenery, log, show
from evacflow_report.mapping.courses import Courses
from evacflow_report.mapping.directions import Guide, Step
from evacflow_report.mapping.patches import patches_of
from evacflow_report.words import Speaker

_MOST_WAYS, _LEAST_WAYS_A_START = 6000, 3
"""A flow can have far more routes than a page has room for. Orders are never left out."""
_MOST_WINDOWS, _BRIEF_SECONDS = 6, 300
Rows = list[tuple[int, Route]]
"""Routes with their positions in the result."""


@frozen
class Way:
    """One instruction. The texts are in the residents' words."""

    start: int
    """Its position among the starts."""
    shelter: int | None
    """Its position among the destinations. None for a holding place."""
    zone: int | None
    amount: float
    first: float
    last: float
    """The steps between which people leave."""
    place: str
    leave: list[str]
    safe: str
    via: str
    notes: list[str]
    courses: list[int]
    steps: list[Step]


@define
class Start:
    """The people of one name at one node. Two groups at a node never share what they are told."""

    node: int
    at: list[float]
    name: str
    group: str
    """The name of its sources, if the user gave them one."""
    is_home: bool
    """False for those whom a replan found on the road."""
    people: float = 0
    left: float = 0
    notes: list[str] = Factory(list)
    ways: list[int] = Factory(list)
    patch: Any = None
    """The first home at a node has the node's ground."""


class Starts:
    """After a replan, only the ways that can still be taken are here."""

    def __init__(
        self, outcome: Outcome, courses: Courses, say: Speaker, ground: Sequence[Scenery]
    ) -> None:
        assert isinstance(outcome.scenario, Scenario)
        self._outcome, self._courses, self.say = outcome, courses, say
        self._network, self._guide = outcome.scenario.network, Guide(courses, say)
        self._shelters = {d.label: at for at, d in enumerate(outcome.scenario.destinations)}
        zones = enumerate(outcome.result.get("zones") or ())
        self._zones = {row: at for at, zone in zones for row in zone["orders"]}
        self._homes = {source.label for source in (outcome.given or outcome.scenario).sources}
        self._parts = Counter(source.label for source in outcome.scenario.sources)
        self._turned = set(outcome.reversed)
        self._since = (outcome.result.replan or {}).get("at", 0)
        self.starts: list[Start] = []
        self.ways: list[Way] = []
        groups = list(self._groups())
        most = max(_MOST_WAYS // max(len(groups), 1), _LEAST_WAYS_A_START)
        for number, (sources, rows) in enumerate(groups, 1):
            if number % 500 == 0:
                log.info("Writing directions: %s of %s", show(number), show(len(groups)))
            self._add(sources, rows, len(rows) if self._zones else most)
        firsts = {start.node: start for start in reversed(self.starts) if start.is_home}
        patches = patches_of(self._network, courses.drawing, list(firsts), ground)
        for start, patch in zip(firsts.values(), patches, strict=True):
            start.patch = None if patch.is_empty else patch

    def _groups(self) -> Iterator[tuple[list[Source], Rows]]:
        sources, rows = defaultdict(list), defaultdict(list)
        keys: dict[tuple[str, str | None], tuple[str, str]] = {}
        for source in self._outcome.scenario.sources:
            key = source.node, self._group(source.label)
            keys[source.label, source.node] = keys[source.label, None] = key
            sources[key].append(source)
        for row, route in enumerate(self._outcome.result.all_routes):
            rows[keys[route.source, route.origin]].append((row, route))
        return ((sources[key], rows[key]) for key in sources)

    def _group(self, label: str) -> str:
        """Nothing for a home that is known only by its node, its position or its row."""
        name = self.say.names.place(label)
        is_a_node = label in self._network.node_index and not self._courses.drawing.invented
        if label in self._homes and (name != label or label.isdigit() or is_a_node):
            return ""
        return re.sub(r" \(\d+\)$", "", name)

    def _add(self, sources: Sequence[Source], rows: Rows, most: int) -> None:
        say, source, left = self.say, sources[0], self._left(sources, rows)
        node = self._network.node_index[source.node]
        start = Start(
            node,
            self._courses.drawing.nodes[node].tolist(),
            say.names.junction(source.node),
            self._group(source.label),
            is_home=source.label in self._homes,
            people=float(sum(route.amount for _, route in rows) + left),
            left=float(left),
        )
        alike = self._alike(node, [(row, route) for row, route in rows if route.stop > self._since])
        alike.sort(key=lambda each: -sum(route.amount for _, route in each))
        if left:
            start.notes.append(say("some_left", number=show(left)) if alike else say("no_route"))
        elif rows and not alike:
            start.notes.append(say("all_gone", time=say.moment(self._since)))
        start.notes += [say("several")] * (len(alike) > 1) + [say("more_ways")] * (
            len(alike) > most
        )
        ready = max(each.ready for each in sources)
        ways = [self._way(start, each, ready) for each in alike[:most]]
        start.ways = list(range(len(self.ways), len(self.ways) + len(ways)))
        self.ways += ways
        if start.is_home or ways or left:
            self.starts.append(start)

    def _left(self, sources: Sequence[Source], rows: Rows) -> Number:
        """A result counts them by name, and a name may cover several nodes."""
        left, sent = self._outcome.result.left or {}, defaultdict[str, Number](int)
        for _, route in rows:
            sent[route.source] += route.amount
        return sum(
            left[s.label] if self._parts[s.label] == 1 else max((s.supply or 0) - sent[s.label], 0)
            for s in sources
            if s.label in left
        )

    def _alike(self, node: int, rows: Rows) -> list[Rows]:
        """Routes that can be told as one. Two orders can only if their windows agree too."""
        if len(rows) == 1:
            return [rows]
        alike = defaultdict(list)

        @cache
        def passed(arcs: tuple[str, ...]) -> tuple[tuple[int, int], ...]:
            """A reversed lane and the lane beside it are one road."""
            courses = self._courses.along(node, arcs)
            return tuple((self._courses.end(c), self._guide.metres[c]) for c in courses)

        for row, route in rows:
            order = (self._zones[row], route.start, route.stop) if row in self._zones else ()
            alike[route.destination, order, passed(route.arcs)].append((row, route))
        return list(alike.values())

    def _way(self, start: Start, alike: Rows, ready: Number) -> Way:
        outcome, say, routes = self._outcome, self.say, [route for _, route in alike]
        # The directions of one that takes a reversed lane warn of it.
        row, route = max(alike, key=lambda each: len(self._turned.intersection(each[1].arcs)))
        is_held = row >= len(outcome.result.routes)
        place = (say.names.junction if is_held else say.names.place)(route.destination)
        courses, windows = self._courses.along(start.node, route.arcs), self._windows(routes)
        notes = [say("hold_at", place=place)] * is_held + [say("stay")] * (not courses)
        if wait := max(sum(each.waits) for each in routes):
            notes.append(say("wait", time=say.length(wait)))
        transits, timed = outcome.scenario.transits, outcome.question.timed
        arrival = max(outcome.last_departure(each) + each.duration(transits) for each in routes)
        leave = [say.window(*window) for window in windows] if timed else [say("any_time")]
        # The time that people need to get ready must not read as an order to wait for a hazard.
        is_brief = (windows[0][1] - ready) * (outcome.scenario.step_seconds or 1) <= _BRIEF_SECONDS
        if "hazards" in outcome.scenario.extra and 0 < ready == windows[0][0] and is_brief:
            leave[0] = say("at_once", time=say.moment(windows[0][1]))
        return Way(
            start=len(self.starts),
            shelter=None if is_held else self._shelters[route.destination],
            zone=self._zones.get(row),
            amount=float(sum(each.amount for each in routes)),
            first=float(windows[0][0]),
            last=float(max(each.stop for each in routes)),
            place=place,
            leave=leave,
            safe=say.deadline(arrival) if timed else "",
            via=self._guide.main_streets(courses),
            notes=notes,
            courses=courses,
            steps=self._guide.directions(courses, start.name, place) if courses else [],
        )

    def _windows(self, routes: Sequence[Route]) -> list[tuple[Number, Number]]:
        spans: list[list[Number]] = []
        for route in sorted(routes, key=lambda route: route.start):
            if spans and route.start <= spans[-1][1]:
                spans[-1][1] = max(spans[-1][1], route.stop)
            else:
                spans.append([route.start, route.stop])
        if len(spans) > _MOST_WINDOWS:
            spans = [[spans[0][0], spans[-1][1]]]
        return [(first, window_end(self._outcome, stop)) for first, stop in spans]


def window_end(outcome: Outcome, stop: Number) -> Number:
    """A clock shows when the last step ends. A count of steps names the last step itself."""
    return stop if outcome.continuous or outcome.scenario.step_seconds else stop - 1
