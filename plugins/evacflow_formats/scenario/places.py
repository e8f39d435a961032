"""Sources and destinations: by node, by point or by area, inline or from a table or a layer."""

import re
from collections.abc import Iterator, Sequence
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, frozen

from evacflow_core import Destination, InputError, Network, Roads, Source
from evacflow_core.plugin import Document, Entry, distinct, plugin_keys, plural, suggest, units
from evacflow_formats.geo import coordinates, features
from evacflow_formats.geo.features import Geometry
from evacflow_formats.networks.nodes import NODES
from evacflow_formats.scenario.timing import Clock, Moment
from evacflow_formats.tables import sheets
from evacflow_formats.tables.references import is_reference, reference, resolve
from evacflow_formats.tables.table import Schema, Table

if TYPE_CHECKING:
    from evacflow_formats.geo.snapping import Role, Snapper

_AXES = {key: NODES.columns[key] for key in ("lon", "lat", "x", "y")}
_WHERE = {"name": "", "node": "node_id junction", "polygon": "geometry wkt"} | _AXES
_SCHEMAS = {
    "sources": Schema(
        _WHERE | {"supply": "people population evacuees", "ready": ""}, ("supply", "ready", *_AXES)
    ),
    "destinations": Schema(
        _WHERE
        | {
            "capacity": "places",
            "priority": "rank tier",
            "demand": "",
            "entrances": "",
            "radius": "",
        },
        ("capacity", "priority", "demand", "radius", *_AXES),
    ),
}
_PEOPLE = re.compile(r"people|persons?|pers\.?|pax|beds|places|evacuees|units|", re.IGNORECASE)
_VEHICLES = re.compile(r"\b(veh\w*|cars?|pcu)\b", re.IGNORECASE)
_OTHER_MEASURES = re.compile(
    r"\b(households?|families|m\^?2|m²|sq\w*|ha|k|thousands?|millions?|x?1?,?000s?)\b|[%/]",
    re.IGNORECASE,
)


@frozen
class Departure:
    """A source whose ready time is not yet in steps."""

    source: Source
    ready: Moment | None

    def on(self, clock: Clock) -> Source:
        return evolve(self.source, ready=clock.steps(self.ready, ceil) if self.ready else 0)


def read_sources(document: Document, roads: Network | Roads) -> Iterator[Departure]:
    places = _Places(document, roads, "sources")
    rows = list(places.located("supply"))
    # Two places with one name stay two, though the junctions of one area share theirs.
    named = distinct(Source(nodes[0], name=places.name(row, nodes)) for row, nodes in rows)
    for (row, nodes), source in zip(rows, named, strict=True):
        ready = Moment.read(row, "ready", places.table.units.get("ready", ""))
        supply = row.number("supply") if len(nodes) == 1 else row.whole("supply")
        extra = row.extra(places.keys)
        for at, node in enumerate(nodes):
            # Rounding running totals spreads the remainder evenly, and loses nobody.
            share = (
                supply
                if supply is None or len(nodes) == 1
                else supply * (at + 1) // len(nodes) - supply * at // len(nodes)
            )
            if share != 0 or (not supply and at == 0):
                yield Departure(evolve(source, node=node, supply=share, extra=extra), ready)


def read_destinations(document: Document, roads: Network | Roads) -> Iterator[Destination]:
    places = _Places(document, roads, "destinations")
    table = places.table
    if "priority" in table and (blank := table.cells("priority").count(None)):
        document.notes.warn(
            f"{table.name}: `priority` is blank in {plural(blank, 'row')}, where it is the row's "
            "position, from 1. That may outrank others, so give every row one."
        )
    for row, nodes in places.located("capacity"):
        if row.whole("priority") == 0:
            raise row.error("`priority` is 0. Give a whole number from 1, which is best.")
        yield Destination(
            nodes[0],
            capacity=row.number("capacity"),
            priority=row.whole("priority"),
            demand=row.number("demand"),
            name=places.name(row, nodes),
            entrances=nodes[1:],
            extra=row.extra(places.keys),
        )


class _Places:
    def __init__(self, document: Document, roads: Network | Roads, role: "Role") -> None:
        self.document, self.roads, self.role = document, roads, role
        self.network = roads.layout if isinstance(roads, Roads) else roads
        self.snapper: Snapper | None = None
        self.keys = plugin_keys(document.registry, role, {*_SCHEMAS[role].headings, "area"})
        root, schema = document.root, _SCHEMAS[role].having(self.keys)
        self.geometries: Sequence[Geometry] = ()
        self.crs = (
            "" if self.network.atlas is None or self.network.atlas.geographic else features.PLANAR
        )
        if is_reference(root, role):
            options = reference(root, role)
            options.allow({*sheets.OPTIONS, "crs"})
            path, self.crs = resolve(options, document.folder), options.text("crs", self.crs)
            if path.suffix.lower() in features.EXTENSIONS:
                options = Entry({**options.data, "crs": self.crs}, options.where)
                layer = features.read_layer(path, schema, options, document.notes)
                self.table, self.geometries = layer.table, layer.geometries
            else:
                self.table = sheets.read_sheet(path, schema, options, document.notes)
        else:
            self.table = Table.inline(
                root, role, evolve(schema, columns={**schema.columns, "area": ""})
            )
        if not self.table.length:
            raise root.error(f"there are no {role}. Add at least one.")
        for key in self.table.units.keys() & {"supply", "capacity", "demand"}:
            self._check_counts_people(key)

    def _check_counts_people(self, key: str) -> None:
        unit, column = (
            self.table.units[key].strip(),
            f"{self.table.name}: the column {self.table.headings[key]!r}",
        )
        if _OTHER_MEASURES.search(unit) or (
            _VEHICLES.search(unit) and "occupancy" in self.document.root
        ):
            raise InputError(f"{column} does not count people. Convert it, and rename it.")
        if not _PEOPLE.fullmatch(unit):
            self.document.notes.warn(f"{column} is read as a count of people.")

    def name(self, row: Entry, nodes: Sequence[str]) -> str:
        area = self.role == "sources" and len(nodes) > 1
        return row.text("name", f"area around {nodes[0]}" if area else "")

    def located(self, limit: str) -> Iterator[tuple[Entry, list[str]]]:
        """Each row with its nodes. `limit` is the column whose blanks mean unlimited."""
        for at, row in enumerate(self.table.rows()):
            label = row.text("name", row.where)
            if at and re.fullmatch(r"(grand )?(totals?|sum):?", label, re.IGNORECASE):
                raise row.error("this looks like a row of totals. Remove it, or rename the place.")
            nodes = self._nodes(row, self.geometries[at] if self.geometries else None, label)
            yield row, list(dict.fromkeys([*nodes, *self._entrances(row, label)]))
        if self.snapper:
            self.snapper.report()
        blank = self.table.cells(limit).count(None)
        if (
            blank
            and is_reference(self.document.root, self.role)
            and (limit, blank) != ("capacity", self.table.length * ("demand" in self.table))
        ):
            self.document.notes.warn(
                f"{self.table.name}: `{limit}` is unlimited for {plural(blank, 'row')} without one."
            )

    def _snapper(self, row: Entry) -> "Snapper":
        from evacflow_formats.geo.snapping import Snapper

        self.snapper = self.snapper or Snapper(self.roads, self.role, self.document.notes, row)
        return self.snapper

    def _nodes(self, row: Entry, geometry: Geometry | None, label: str) -> list[str]:
        if "node" in row:
            return [self._known(row.text("node"), row)]
        from evacflow_formats.geo import areas

        if key := next((key for key in ("polygon", "area") if key in row), None):
            geometry = areas.read_geometry(row, key, self.document, self.crs)
        if geometry and geometry.polygons:
            return self._snapper(row).within(areas.shape(geometry, row), label)
        points = geometry.points if geometry and geometry.points else [self._point(row)]
        nodes = [self._snapper(row).nearest(point, label) for point in points]
        if "radius" in row:
            subject = f"{row.where}: `radius`"
            metres = units.METRES.parse(row.data["radius"], subject)
            if metres is None:
                size = units.METRES.size(self.table.units.get("radius", "m"), subject)
                metres = (row.number("radius") or 0) * size
            nodes += self._snapper(row).around(points[0], float(metres))
        return nodes

    def _point(self, row: Entry) -> Any:
        keys = ("lon", "lat") if "lon" in row or "lat" in row else ("x", "y")
        if not any(key in row for key in keys):
            raise row.error(
                "this place has no location. Give `node`, `lon` and `lat`, or `polygon`."
            )
        point = np.array([[coordinates.coordinate(row, key) for key in keys]])
        if not self._snapper(row).atlas.geographic:
            if "lon" in row:
                raise row.error(
                    "the network's coordinates are not degrees. Set its `crs`, or give `x` and `y`."
                )
            return point[0]
        point = coordinates.to_degrees(point, self.crs or "4326", row.where)
        if np.abs(point).max() > 180 or np.abs(point).min() > 90:
            raise row.error(
                "these are not degrees. Give lon and lat, or set `crs` beside the `path`."
            )
        return point[0]

    def _entrances(self, row: Entry, label: str) -> Iterator[str]:
        """Nodes, or [lon, lat] pairs. In a table, semicolons part them."""
        value = row.data.get("entrances") or []
        for item in (
            value if isinstance(value, list) else re.split(r"\s*;\s*", row.text("entrances"))
        ):
            if isinstance(item, list) and len(item) == 2:
                point = self._point(Entry(dict(zip("xy", item, strict=True)), row.where))
                yield self._snapper(row).nearest(point, label)
            else:
                yield self._known(Entry({"entrances": item}, row.where).text("entrances"), row)

    def _known(self, node: str, row: Entry) -> str:
        if node not in self.network.node_index:
            bends = " If it is only a bend in a road, give `lon` and `lat`." * bool(
                self.network.atlas and self.network.atlas.bends
            )
            raise row.error(
                f"the network has no node {node!r}. {suggest(node, self.network.nodes)}{bends}"
            )
        return node
