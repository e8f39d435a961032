"""Roads, junctions and places as people call them, with ids only where a map offers no more."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import count, islice, product
from math import atan2, cos, degrees, hypot, isnan, radians
from types import MappingProxyType

from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.network import Network
from evacflow_core.model.places import Destination, Source
from evacflow_core.model.scenario import Scenario

_COMPASS = (
    "north",
    "north_east",
    "east",
    "south_east",
    "south",
    "south_west",
    "west",
    "north_west",
)
_KINDS = {
    "motorway": "motorway",
    "main_road": "trunk primary secondary",
    "side_street": "residential living_street",
    "service_road": "service",
    "footpath": "footway path pedestrian steps cycleway bridleway corridor walk",
    "track": "track",
    "ferry": "ferry",
}
_KIND_OF_CLASS = {name: kind for kind, classes in _KINDS.items() for name in classes.split()}
_WORDS = {
    **{point: point.replace("_", "-") for point in _COMPASS},
    **{kind: kind.replace("_", " ") for kind in (*_KINDS, "slip_road", "roundabout", "road")},
    "road_off": "{kind} off {street}",
    "road_at": "{kind} {place}",
    "street_near": "{street} near {other}",
    "near": "near {street}",
    "away_from": "{distance} {direction} of {place}",
    "shelter": "Shelter {letter}",
    "on_the_road": "On the road at {place}",
    "metres": "{number} m",
    "kilometres": "{number} km",
}
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
"""Without I and O, which look like digits."""
_NO_NAMES = ("", "unnamed", "unnamed road", "unknown")
_NOT_A_NAME = re.compile(r"(area around )?[\W\d_]*([^\W\d][\W\d_]*){0,2}( \(w[\d.]+\))?")
"""Digits and at most two letters: a node's code, or a pair of coordinates."""
_COORDINATES = re.compile(r"[\d.]+[NS] [\d.]+[EW]")
_ON_THE_ROAD = re.compile(r"on the road at .+")
_NEAR_JUNCTIONS, _NEAR_METRES = 40, 500
"""How far to look for a street that has a name."""
_METRES_A_DEGREE = 111_195


class Names:
    """Words for the parts of a scenario. `Outcome.names` has one.

    A road without a name is described by its class and the nearest street that has one, or else by
    where it lies from a shelter. Without a map, the ids are taken to be the user's own names.

    Args:
        scenario: Any scenario.
        words: Replacements for the phrases of `WORDS`, such as a translation.

    >>> import evacflow
    >>> roads = [evacflow.Arc("a", "b", 5, name="Quay"), evacflow.Arc("b", "c", 5)]
    >>> town = evacflow.Scenario(
    ...     evacflow.Network.from_arcs(roads),
    ...     sources=[evacflow.Source("a")],
    ...     destinations=[evacflow.Destination("c")],
    ... )
    >>> names = Names(town)
    >>> names.road("0"), names.road("1"), names.letter("c")
    ('Quay', 'b → c', 'A')
    """

    WORDS: Mapping[str, str] = MappingProxyType(_WORDS)
    """The phrases from which descriptions are made, by key."""

    def __init__(self, scenario: BaseScenario, words: Mapping[str, str] | None = None) -> None:
        self._scenario, self._words = scenario, {**_WORDS, **(words or {})}
        self._network = scenario.network if isinstance(scenario, Scenario) else None
        self._nearby: dict[int, list[str]] = {}
        self._bearings: dict[int, str] = {}

    def road(self, arc: str) -> str:
        """Name the road that an arc is part of.

        Args:
            arc: Its id.

        Returns:
            Its name or number, or else a description such as "Side street off Mill Road".
        """
        if (network := self._network) is None:
            return arc
        at = network.arc_index[arc]
        tail, head = int(network.tail[at]), int(network.head[at])
        if name := self.street(arc):
            return name
        if not self._is_mapped(tail):
            return f"{network.nodes[tail]} \N{RIGHTWARDS ARROW} {network.nodes[head]}"
        # Both directions of a road get the same words.
        node = min(tail, head, key=lambda end: (not self._streets_at[end], end))
        if streets := self._streets_near(node):
            return _capital(self._say("road_off", kind=self.kind(arc), street=streets[0]))
        return _capital(self._say("road_at", kind=self.kind(arc), place=self._from_shelter(node)))

    def street(self, arc: str) -> str:
        """Give what the signs on a road say.

        Args:
            arc: Its id.

        Returns:
            Its name, or else its number, or else "".
        """
        return self._streets[self._network.arc_index[arc]] if self._network else arc

    def kind(self, arc: str) -> str:
        """Say what sort of road an arc is.

        Args:
            arc: Its id.

        Returns:
            Text such as "main road" or "footpath", and "road" if the map does not say.
        """
        if self._network is None:
            return self._words["road"]
        return self._kinds[self._network.arc_index[arc]]

    def junction(self, node: str) -> str:
        """Name a point of the network.

        Args:
            node: Its name in the network.

        Returns:
            Text such as "High Street / Mill Road" or "350 m north of Ridge School".
        """
        if self._network is None:
            return node
        at = self._network.node_index[node]
        own = self._streets_at[at]
        if len(own) > 1:
            return " / ".join(own[:3])
        if not self._is_mapped(at):
            return ", ".join([*own, f"junction {node}"])
        near = self._streets_near(at)
        if not own:
            return _capital(self._say("near", street=near[0])) if near else self._from_shelter(at)
        if len(near) > 1:
            return self._say("street_near", street=own[0], other=near[1])
        return f"{own[0]}, {self._from_shelter(at)}"

    def place(self, label: str) -> str:
        """Name a source or a destination.

        Args:
            label: What results call it.

        Returns:
            The label, unless that is only a node's code. A source is then described by its
            junction, and a destination by its letter.
        """
        place = self._places.get(label)
        if place and _ON_THE_ROAD.fullmatch(label):
            return self._say("on_the_road", place=self.junction(place[0]))
        if place is None or self._points is None or not _NOT_A_NAME.fullmatch(label):
            return label
        node, is_named = place
        if is_named and not _COORDINATES.match(label):
            return label
        if label in self._letters:
            return self._say("shelter", letter=self._letters[label])
        return self.junction(node)

    def letter(self, destination: str) -> str:
        """Give the mark of a destination on maps.

        Args:
            destination: Its label.

        Returns:
            "A" for the scenario's first, and so on, with two letters after "Z".
        """
        return self._letters[destination]

    def direction(self, arc: str, against: bool = False) -> str:
        """Say which way an arc runs.

        Args:
            arc: Its id.
            against: True for the opposite way, as when it is reversed.

        Returns:
            A point of the compass on a map, and otherwise its two ends. It is empty if the scenario
            has no road network.
        """
        if (network := self._network) is None:
            return ""
        at = network.arc_index[arc]
        tail, head = (int(network.tail[at]), int(network.head[at]))[:: -1 if against else 1]
        if self._is_mapped(tail) and self._is_mapped(head):
            return self.compass(*self._offset(tail, head))
        return f"{network.nodes[tail]} \N{RIGHTWARDS ARROW} {network.nodes[head]}"

    def compass(self, east: float, north: float) -> str:
        """Name a heading.

        Args:
            east: How far it goes east.
            north: How far it goes north.

        Returns:
            The nearest of the eight points of the compass.
        """
        return self._words[_COMPASS[round(degrees(atan2(east, north)) / 45) % 8]]

    def _say(self, key: str, **parts: str) -> str:
        return self._words[key].format(**parts)

    def _is_mapped(self, node: int) -> bool:
        return self._points is not None and not isnan(sum(self._points[node]))

    def _offset(self, start: int, end: int) -> tuple[float, float]:
        """Metres east and north."""
        assert self._points is not None
        (x0, y0), (x1, y1) = self._points[start], self._points[end]
        east = ((x1 - x0 + 180) % 360 - 180) * cos(radians(y0))
        return east * _METRES_A_DEGREE, (y1 - y0) * _METRES_A_DEGREE

    def _from_shelter(self, node: int) -> str:
        if node not in self._bearings:
            self._bearings[node] = self._bearing(node)
        return self._bearings[node]

    def _bearing(self, node: int) -> str:
        offsets = {label: self._offset(door, node) for label, door in self._doors.items()}
        if not offsets:
            return self._roads.nodes[node]
        label = min(offsets, key=lambda label: hypot(*offsets[label]))
        metres, place = hypot(*offsets[label]), self.place(label)
        if metres < 25:
            return self._say("near", street=place)
        distance = self._say("metres", number=f"{round(metres / 50) * 50}")
        if metres >= 975:
            distance = self._say("kilometres", number=f"{metres / 1000:.1f}")
        direction = self.compass(*offsets[label])
        return self._say("away_from", distance=distance, direction=direction, place=place)

    def _streets_near(self, start: int) -> list[str]:
        """Up to two, the fewest junctions away first."""
        if start not in self._nearby:
            found: dict[str, None] = {}
            for node in islice(self._outwards(start), _NEAR_JUNCTIONS * self._has_streets):
                found |= dict.fromkeys(self._streets_at[node])
                if len(found) > 1:
                    break
            self._nearby[start] = list(found)[:2]
        return self._nearby[start]

    def _outwards(self, start: int) -> Iterator[int]:
        queue, seen = deque([start]), {start}
        while queue:
            yield (node := queue.popleft())
            for beside in self._beside[node]:
                if beside not in seen and hypot(*self._offset(start, beside)) < _NEAR_METRES:
                    seen.add(beside)
                    queue.append(beside)

    @property
    def _roads(self) -> Network:
        assert self._network
        return self._network

    @cached_property
    def _points(self) -> list[list[float]] | None:
        atlas = self._network and self._network.atlas
        return atlas.positions.tolist() if atlas and atlas.geographic else None

    @cached_property
    def _kinds(self) -> list[str]:
        def kind(name: str, is_roundabout: bool) -> str:
            if is_roundabout:
                return "roundabout"
            return "slip_road" if name.endswith("_link") else _KIND_OF_CLASS.get(name, "road")

        details = zip(*map(self._roads.detail, ("class", "roundabout")), strict=True)
        return [self._words[kind(name or "", circle)] for name, circle in details]

    @cached_property
    def _streets(self) -> list[str]:
        pairs = zip(self._roads.names, self._roads.detail("ref"), strict=True)
        texts = [(ref or "") if name.casefold() in _NO_NAMES else name for name, ref in pairs]
        return [text.replace(";", " / ") for text in texts]

    @cached_property
    def _has_streets(self) -> bool:
        return any(self._streets)

    @cached_property
    def _streets_at(self) -> Mapping[int, list[str]]:
        found: dict[int, set[str]] = defaultdict(set)
        for ends in (self._roads.tail, self._roads.head):
            for node, street in zip(ends.tolist(), self._streets, strict=True):
                if street:
                    found[node].add(street)
        return defaultdict(list, {node: sorted(streets) for node, streets in found.items()})

    @cached_property
    def _beside(self) -> Mapping[int, list[int]]:
        beside = defaultdict(list)
        for tail, head in zip(self._roads.tail.tolist(), self._roads.head.tolist(), strict=True):
            beside[tail].append(head)
            beside[head].append(tail)
        return beside

    @cached_property
    def _places(self) -> Mapping[str, tuple[str, bool]]:
        """By label, the node, and whether the user gave the name."""
        places: list[Source | Destination] = [*self._scenario.sources, *self._scenario.destinations]
        return {
            place.label: (place.node, not place.label.startswith((place.node, "area around ")))
            for place in places
        }

    @cached_property
    def _doors(self) -> Mapping[str, int]:
        nodes = {d.label: self._roads.node_index[d.node] for d in self._scenario.destinations}
        return {label: node for label, node in nodes.items() if self._is_mapped(node)}

    @cached_property
    def _letters(self) -> Mapping[str, str]:
        letters = ("".join(each) for size in count(1) for each in product(_LETTERS, repeat=size))
        return {
            d.label: mark for d, mark in zip(self._scenario.destinations, letters, strict=False)
        }


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
