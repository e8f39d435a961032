"""OSMnx graphs, live or saved as GraphML, and plain GraphML with capacities in steps."""

import io
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import shapely

from evacflow_core import InputError, Network, Roads
from evacflow_core.plugin import Entry, Floats, Request, plugin_keys, units
from evacflow_formats.geo import coordinates, marks
from evacflow_formats.networks import fitting, links, streets
from evacflow_formats.networks.properties import warn_of_unread
from evacflow_formats.networks.streets import Street
from evacflow_formats.rules import keys, profiles, values
from evacflow_formats.rules.reading import Reading, Rules
from evacflow_formats.tables.text import read_xml


def read_graphml(request: Request) -> Network | Roads:
    text = read_xml(request.path, request.notes)
    try:
        graph = nx.read_graphml(io.BytesIO(text.encode()), force_multigraph=True, edge_key_type=str)
    except (
        ParseError,
        nx.NetworkXError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ) as error:
        raise InputError(
            f"{request.path}: not valid GraphML ({str(error)[:150]}). Save it again."
        ) from None
    return from_graph(graph, request)


def from_graph(graph: "nx.Graph[Any]", request: Request) -> Network | Roads:
    request.options.allow({*links.OPTIONS, *profiles.OPTIONS, "graph"})
    if not any("highway" in data for _, _, data in graph.edges(data=True)):
        return _in_steps(graph, request)
    if not graph.is_directed():
        raise InputError(f"{request.path}: one-way roads need the directed graph. Give that one.")
    return _Osmnx(nx.MultiDiGraph(graph), request).roads()


class _Osmnx:
    def __init__(self, graph: "nx.MultiDiGraph[Any]", request: Request) -> None:
        self.graph, self.request, self.rules = graph, request, Rules(request)
        self.edges = [
            (str(tail), str(head), key, Entry(data, f"{request.path}, edge {tail} -> {head}"))
            for tail, head, key, data in graph.edges(keys=True, data=True)
        ]
        self.lengths = np.array([float(edge.number("length") or 0) for *_, edge in self.edges])
        self.positions, self.crs = self._positions()
        self.blocked = {str(n) for n, data in graph.nodes(data=True) if self._blocks(str(n), data)}

    def _points(self, *axes: str) -> Floats:
        nodes = self.graph.nodes(data=True)
        entries = (Entry(data, f"{self.request.path}, node {node}") for node, data in nodes)
        return np.array(
            [[coordinates.coordinate(entry, axis) for axis in axes] for entry in entries]
        )

    def _positions(self) -> tuple[dict[str, Floats], str | None]:
        """With the `crs` of the edges' lines, or None if that is unknown."""
        request, index = self.request, {str(node): at for at, node in enumerate(self.graph)}
        crs = request.options.text("crs") or str(self.graph.graph.get("crs", "4326"))
        tail, head = np.array([(index[edge[0]], index[edge[1]]) for edge in self.edges]).T
        measured, used = fitting.Links(tail, head, self.lengths), None
        try:
            points, used = fitting.located(
                self._points("x", "y"), crs, measured, str(request.path), request.notes
            )
        except InputError as error:
            # A projected graph of old OSMnx keeps the degrees beside x and y.
            if not all("lon" in data for data in self.graph.nodes.values()):
                raise error from None
            points = coordinates.checked_degrees(self._points("lon", "lat"), "", str(request.path))
            request.notes.warn(
                f"{request.path}: x and y are not in its `crs`, so `lon` and `lat` are used, and "
                "roads are drawn straight. To keep their bends, set `crs`."
            )
        return dict(zip(index, points, strict=True)), used

    def _blocks(self, node: str, data: Mapping[str, Any]) -> bool:
        tags = _tags(data)
        if "barrier" not in tags or not self.rules.blocks(tags):
            return False
        self.request.notes.corrected("barriers in a graph are read")
        marks.mark(self.request.notes, "barrier", tags["barrier"], self.positions[node])
        return True

    def roads(self) -> Roads:
        request, positions = self.request, dict(self.positions)
        lines = [self._line(edge, tail, head) for tail, head, _, edge in self.edges]
        drawn = np.array([coordinates.metres_between(x[:-1], x[1:]).sum() for x in lines])
        given = np.array(["length" in edge for *_, edge in self.edges])
        metres = np.where(given, self.lengths * self._metres_a_unit(drawn), drawn).tolist()
        pairs = {edge[:2] for edge in self.edges}
        found = [
            street
            for edge, line, length in zip(self.edges, lines, metres, strict=True)
            for street in self._streets(*edge, line, length, edge[1::-1] in pairs)
        ]
        found = [self._stopped_by_barriers(street, positions) for street in found]
        if keys.text_of(self.graph.graph.get("simplified", "")).lower() != "true":
            found = streets.merge_chains(found, positions)
        self.rules.report()
        names = dict.fromkeys(str(name) for *_, edge in self.edges for name in edge.data)
        unread = (name for name in names if not keys.key_of(name) and name != "speed_kph")
        warn_of_unread(keys.seems_to_matter(unread), request)
        found, loops = streets.apart(found)
        profile, credit = self.rules.profile, streets.OSM_CREDIT
        return streets.assemble(found, positions, profile, request, credit, loops=loops)

    def _metres_a_unit(self, drawn: Floats) -> float:
        misfits = fitting.misfits(drawn, self.lengths)
        unit = min(misfits, key=misfits.__getitem__, default="m")
        if unit == "m" or misfits[unit] > fitting.CLOSE / 2 or self.crs is None:
            return 1
        self.request.notes.corrected("the unit of length is checked against the coordinates")
        self.request.notes.warn(
            f"{self.request.path}: the coordinates show that `length` is in {unit}, and not in "
            "metres, so that is used."
        )
        return float(units.METRES.size(unit, "`length`"))

    def _streets(
        self,
        tail: str,
        head: str,
        key: object,
        edge: Entry,
        line: Floats,
        metres: float,
        paired: bool,
    ) -> Iterator[Street]:
        """`paired` is whether the graph has an edge the other way too."""
        tags, walking = _tags(edge.data), self.rules.profile.walking
        if speed := keys.text_of(edge.data.get("speed_kph")):
            tags.setdefault("maxspeed", speed)
        # Both directions of a two-way road are edges already, but `lanes` still counts them both.
        two_way = walking or not values.has(_lower(tags), "oneway", "true", "yes", "1", "-1")
        is_reversed = keys.text_of(edge.data.get("reversed")).lower()
        side, other = values.SIDES[:: -1 if is_reversed == "true" else 1]
        reading, name = self.rules.read(tags, two_way), keys.name_of(tags)
        if two_way and paired and is_reversed not in ("true", "false"):
            reading = self._either_way(reading)
        sides = [side, other] if walking and not paired else [side]
        reason = "loops" if tail == head and len(line) < 3 else reading.reason
        if reason or reading.sides.keys().isdisjoint(sides):
            reason = reason or "closed in one direction"
            if marks.drop(self.request.notes, reason):
                marks.mark_left_out(self.request.notes, reason, name, line)
            return
        for direction in (direction for direction in sides if direction in reading.sides):
            lane, stopping = reading.sides[direction], "motorway" not in reading.traits.kind
            numbers = keys.numbers_of(tags)
            stretch = streets.stretch_of(line, metres, lane, reading.traits, numbers=numbers)
            arc = f"{tail}-{head}-{key}"
            street = Street(arc, tail, head, name, lane, line[1:-1], (stretch,), stopping)
            yield street if direction == side else street.backwards()

    def _either_way(self, reading: Reading) -> Reading:
        """For an edge that does not say which way its tags run, the worse of both."""
        lanes = list(reading.sides.values())
        if not lanes or lanes == lanes[:1] * 2:
            return reading
        self.request.notes.corrected("an edge of unknown direction gets the worse of both")
        if len(lanes) == 1:
            return Reading({}, "closed one way, and the graph does not say which")
        worst = min(lanes)._replace(speed=min(lane.speed for lane in lanes))
        return reading._replace(sides=dict.fromkeys(reading.sides, worst))

    def _stopped_by_barriers(self, street: Street, positions: dict[str, Floats]) -> Street:
        """Each side of a barrier gets a dead end of its own, which joins the `positions`."""
        ends = {}
        for end, node, other in (("tail", *street[1:3]), ("head", street.head, street.tail)):
            if node in self.blocked:
                ends[end] = f"{node} (from {other})"
                positions[ends[end]] = positions[node]
        return street._replace(
            tail=ends.get("tail", street.tail), head=ends.get("head", street.head)
        )

    def _line(self, edge: Entry, tail: str, head: str) -> Floats:
        geometry, start = edge.data.get("geometry"), self.positions[tail]
        if isinstance(geometry, str):
            geometry = coordinates.from_wkt(geometry, edge.where)
        points = shapely.get_coordinates(geometry) if isinstance(geometry, shapely.Geometry) else ()
        if self.crs is None or len(points) < 2:
            return np.array([start, self.positions[head]])
        line = coordinates.to_degrees(np.array(points), self.crs, edge.where)
        return coordinates.starting_at(line, start)


def _tags(data: Mapping[str, Any]) -> dict[str, str]:
    found = ((keys.key_of(str(name)), value) for name, value in data.items())
    return {key: text for key, value in found if key and (text := keys.text_of(value))}


def _lower(tags: Mapping[str, str]) -> dict[str, str]:
    return {key: value.lower() for key, value in tags.items()}


def _in_steps(graph: "nx.Graph[Any]", request: Request) -> Network:
    """GraphML keeps defaults apart from the edges, may type anything as text, and numbers parallel
    edges where arcs need ids of their own."""
    plain = graph.copy()
    ids = [data.get("id") for _, _, data in plain.edges(data=True)]
    ids_repeat = len(set(ids)) < len(ids)
    added = plugin_keys(request.registry, "arcs", links.LINKS.headings)
    odd: list[str] = []
    for tail, head, data in plain.edges(data=True):
        data.update(graph.graph.get("edge_default", {}) | data)
        entry = Entry(data, f"{request.path}, edge {tail} -> {head}")
        data["reversible"] = entry.flag("reversible", True)
        lanes = str(data.pop("lanes", "")).strip()
        if whole := links.WHOLE_LANES.fullmatch(lanes):
            data["lanes"] = int(whole[1])
        elif lanes:
            odd.append(f"{entry.where}: `lanes` is {lanes!r}")
        if extra := entry.extra(added):
            data["extra"] = extra | (data["extra"] if isinstance(data.get("extra"), dict) else {})
        for key in added:
            data.pop(key.name, None)
        if ids_repeat:
            data.pop("id", None)
    if odd:
        links.warn_of_lanes(odd[0], len(odd), request.notes)
    try:
        return Network.from_networkx(plain)
    except (ValueError, TypeError) as error:
        raise InputError(f"{request.path}: {error}") from None
