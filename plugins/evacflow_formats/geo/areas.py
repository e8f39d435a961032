"""Polygons, however a scenario gives them: in a GeoJSON file, as GeoJSON, as WKT or as corners."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from evacflow_core import Network
from evacflow_core.plugin import Document, Entry, Integers
from evacflow_formats.geo import coordinates, features
from evacflow_formats.geo.features import Geometry
from evacflow_formats.tables.references import is_reference, reference, resolve
from evacflow_formats.tables.table import Schema

_NO_COLUMNS = Schema({}, (), warn_unused=False)


def read_geometry(entry: Entry, key: str, document: Document, crs: str = "") -> Geometry:
    value: Any = entry.data[key]
    options = Entry({"crs": crs}, entry.where)
    if isinstance(value, str) and "(" in value and not value.lower().endswith(features.EXTENSIONS):
        value = json.loads(shapely.to_geojson(coordinates.from_wkt(value, entry.where)))
    elif isinstance(value, list):
        value = {"type": "Polygon", "coordinates": [value]}
    elif is_reference(entry, key):
        options = reference(entry, key)
        options.allow(("path", "crs", "encoding"))
        return _together(
            features.read_layer(
                resolve(options, document.folder), _NO_COLUMNS, options, document.notes
            ).geometries
        )
    return _together(
        features.layer_of(
            value, f"{entry.where}, {key}", _NO_COLUMNS, options, document.notes
        ).geometries
    )


def _together(geometries: Iterable[Geometry]) -> Geometry:
    whole = Geometry([], [], [])
    for geometry in geometries:
        whole.points.extend(geometry.points)
        whole.polygons.extend(geometry.polygons)
    return whole


def shape(geometry: Geometry, entry: Entry) -> shapely.Geometry:
    """Hand-drawn outlines often cross themselves, so each is made valid first."""
    try:
        parts = [
            shapely.make_valid(shapely.Polygon(rings[0], rings[1:])) for rings in geometry.polygons
        ]
    except ValueError:
        parts = []
    area = shapely.union_all(parts)
    if not area.area:
        raise entry.error("there is no polygon here. Give one with three or more corners.")
    return area


def arcs_in(network: Network, entry: Entry, document: Document) -> Integers:
    """Those that touch the entry's `area`."""
    if network.atlas is None:
        raise entry.error("the network has no coordinates. Close by `arcs`, or add `nodes`.")
    area = shape(
        read_geometry(entry, "area", document, "" if network.atlas.geographic else features.PLANAR),
        entry,
    )
    shapely.prepare(area)
    ends = zip(network.tail.tolist(), network.head.tolist(), strict=True)
    lines = [network.atlas.line(arc, tail, head) for arc, (tail, head) in enumerate(ends)]
    located = np.flatnonzero([np.isfinite(line).all() for line in lines])
    arcs: Integers = located[
        shapely.intersects(area, [shapely.LineString(lines[arc]) for arc in located])
    ]
    if not len(arcs):
        raise entry.error("no road lies in this area. Check it: longitude comes before latitude.")
    return arcs
