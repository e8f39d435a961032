"""OSMnx graphs, live or saved as GraphML, and plain GraphML with capacities in steps."""

import ast
import io
import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import shapely

from evacflow_core import InputError, Network, Roads
from evacflow_core.plugin import Entry, Floats, Request
from evacflow_formats.geo import coordinates
from evacflow_formats.networks import links, profiles, streets, tags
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
    profile, crs = (
        profiles.Profile.read(request.options),
        request.options.text("crs") or str(graph.graph.get("crs", "4326")),
    )
    entries = (Entry(data, f"{request.path}, node {node}") for node, data in graph.nodes(data=True))
    points = np.array([[coordinates.coordinate(entry, axis) for axis in "xy"] for entry in entries])
    points = coordinates.checked_degrees(points, crs, str(request.path))
    positions = dict(zip(map(str, graph), points, strict=True))
    found = []
    multigraph: nx.MultiDiGraph[Any] = nx.MultiDiGraph(graph)
    for tail, head, key, data in multigraph.edges(keys=True, data=True):
        edge = {name: _text(value) for name, value in data.items() if name in tags.KEYS}
        edge = {name: value for name, value in edge.items() if value}
        edge.setdefault("maxspeed", _text(data.get("speed_kph", "")))
        if reason := "loops" if tail == head else tags.barred(edge, profile):
            streets.drop(request, reason)
            continue
        entry = Entry(data, f"{request.path}, edge {tail} -> {head}")
        line = _line(entry, positions[str(tail)], positions[str(head)], crs)
        metres = (
            coordinates.metres_between(line[:-1], line[1:]).sum()
            if "length" not in entry
            else entry.number("length")
        )
        # Both directions of a two-way road are edges already, but `lanes` still counts them both.
        two_way = profile.walking or "true" not in edge.get("oneway", "").lower()
        side = "backward" if _text(data.get("reversed", "")) == "True" else "forward"
        lane = tags.lane(edge, profile, side, two_way)
        seconds, stopping = 3.6 * float(metres or 0) / lane.speed, "motorway" not in edge["highway"]
        found.append(
            streets.Street(
                f"{tail}-{head}-{key}",
                str(tail),
                str(head),
                tags.name(edge),
                lane,
                seconds,
                line[1:-1],
                stopping,
            )
        )
        if profile.walking and not graph.has_edge(head, tail):
            found.append(
                found[-1]._replace(
                    id=f"{found[-1].id}r", tail=str(head), head=str(tail), bends=line[-2:0:-1]
                )
            )
    if _text(graph.graph.get("simplified", "")) != "True":
        found = streets.merge_chains(found, positions)
    return streets.assemble(found, positions, profile, request, streets.OSM_CREDIT)


def _in_steps(graph: "nx.Graph[Any]", request: Request) -> Network:
    """GraphML keeps defaults apart from the edges, may type anything as text, and numbers parallel
    edges where arcs need ids of their own."""
    plain = graph.copy()
    ids = [data.get("id") for _, _, data in plain.edges(data=True)]
    for tail, head, data in plain.edges(data=True):
        data.update(graph.graph.get("edge_default", {}) | data)
        entry = Entry(data, f"{request.path}, edge {tail} -> {head}")
        data["reversible"] = entry.flag("reversible", True)
        if len(set(ids)) < len(ids):
            data.pop("id", None)
    try:
        return Network.from_networkx(plain)
    except (ValueError, TypeError) as error:
        raise InputError(f"{request.path}: {error}") from None


def _text(value: object) -> str:
    """OSMnx gives a merged edge a list of values, and saves that list as Python text."""
    if isinstance(value, str) and re.fullmatch(r"\[.{,2000}\]", value):
        try:
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError, RecursionError, MemoryError):
            return str(value)
    values = value if isinstance(value, list | tuple) else [value]
    return ";".join(str(item) for item in values if item is not None and item == item)


def _line(edge: Entry, tail: Floats, head: Floats, crs: str) -> Floats:
    data: Mapping[str, Any] = edge.data
    geometry = data.get("geometry")
    if isinstance(geometry, str):
        geometry = coordinates.from_wkt(geometry, edge.where)
    if not isinstance(geometry, shapely.Geometry) or shapely.is_empty(geometry):
        return np.array([tail, head])
    return coordinates.starting_at(
        coordinates.to_degrees(shapely.get_coordinates(geometry), crs, edge.where), tail
    )
