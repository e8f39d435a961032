"""GeoJSON files, as tables of properties with a geometry for each row."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, frozen

from evacflow_core import InputError
from evacflow_core.plugin import Entry, Floats, Notes, parse_json
from evacflow_formats.geo import coordinates
from evacflow_formats.tables.sheets import with_plain_numbers
from evacflow_formats.tables.table import Schema, Table
from evacflow_formats.tables.text import read_text

EXTENSIONS = (".geojson", ".json")
PLANAR = "planar"
"""In place of a `crs`: leave coordinates as they are, for a network that is not on the globe."""
_KINDS = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")


@frozen(eq=False)
class Geometry:
    """Its parts, in longitude and latitude. A polygon is its outer ring and then its holes."""

    points: list[Floats]
    lines: list[Floats]
    polygons: list[list[Floats]]


@frozen(eq=False)
class Layer:
    table: Table
    geometries: list[Geometry]


def read_layer(path: Path, schema: Schema, options: Entry, notes: Notes) -> Layer:
    data = parse_json(read_text(path, notes, options.text("encoding")), path)
    return layer_of(data, str(path), schema, options, notes)


def layer_of(data: Any, name: str, schema: Schema, options: Entry, notes: Notes) -> Layer:
    features = _features(data, name)

    def place(at: int) -> str:
        return f"{name}, feature {at + 1}"

    properties = [feature.get("properties") or {} for feature in features]
    for at, row in enumerate(properties):
        if not isinstance(row, dict):
            raise InputError(f"{place(at)}: `properties` must be a table. Export the layer again.")
    headings = list(dict.fromkeys(key for row in properties for key in row))
    rows = [[_cell(row.get(key)) for key in headings] for row in properties]
    table = Table.headed(
        headings, rows, name=name, place=place, schema=schema, options=options, notes=notes
    )
    geometries = [
        _geometry(feature.get("geometry"), place(at)) for at, feature in enumerate(features)
    ]
    _to_degrees(geometries, options.text("crs") or _declared_crs(data), name)
    return Layer(with_plain_numbers(table, schema, options, delimiter=","), geometries)


def point_table(path: Path, schema: Schema, options: Entry, notes: Notes) -> Table:
    """The properties, with each feature's point as `lon` and `lat`."""
    layer = read_layer(path, schema, options, notes)
    points = [g.points[0].tolist() if g.points else [None, None] for g in layer.geometries]
    located = {"lon": [lon for lon, _ in points], "lat": [lat for _, lat in points]}
    return evolve(layer.table, columns={**layer.table.columns, **located})


def _cell(value: object) -> object:
    return (value.strip() or None) if isinstance(value, str) else value


def _features(data: Any, name: str) -> list[dict[str, Any]]:
    kind = data.get("type") if isinstance(data, dict) else None
    if kind == "FeatureCollection":
        features = data.get("features")
        if isinstance(features, list) and all(isinstance(item, dict) for item in features):
            return features
    elif kind == "Feature":
        return [data]
    elif kind in (*_KINDS, "GeometryCollection"):
        return [{"geometry": data}]
    raise InputError(f"{name}: this is not GeoJSON. It needs a FeatureCollection with `features`.")


def _declared_crs(data: Any) -> str:
    """RFC 7946 dropped `crs`, but GIS programs still write it for projected layers."""
    try:
        declared = data.get("crs") or {}
        name = declared.get("properties", {}).get("name") or declared.get("properties", {}).get(
            "code"
        )
    except AttributeError:
        name = data["crs"]
    return "4326" if re.search(r"CRS84$|:4326$", str(name)) else str(name or "")


def _geometry(data: Any, place: str) -> Geometry:
    geometry = Geometry([], [], [])
    try:
        for kind, part in _parts(data):
            if kind == "Point":
                geometry.points.append(_positions([part])[0])
            elif kind == "LineString":
                geometry.lines.append(_positions(part))
            else:
                geometry.polygons.append([_positions(ring) for ring in part])
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(f"{place}: its geometry is not valid GeoJSON. Export it again.") from None
    return geometry


def _parts(data: Any) -> Iterator[tuple[str, Any]]:
    if data is not None and data["type"] == "GeometryCollection":
        for member in data["geometries"]:
            yield from _parts(member)
    elif data is not None:
        if data["type"] not in _KINDS:
            raise ValueError(data["type"])
        kind, parts = data["type"].removeprefix("Multi"), data["coordinates"] or []
        yield from ((kind, part) for part in (parts if kind != data["type"] else [parts]) if part)


def _positions(rows: Any) -> Floats:
    points = np.array([(float(row[0]), float(row[1])) for row in rows]).reshape(-1, 2)
    if not np.isfinite(points).all() or any(isinstance(row, str) for row in rows):
        raise ValueError(rows)
    return points


def _to_degrees(geometries: list[Geometry], crs: str, name: str) -> None:
    arrays = [
        array.reshape(-1, 2)
        for geometry in geometries
        for array in (*geometry.points, *geometry.lines, *(r for p in geometry.polygons for r in p))
    ]
    points = np.concatenate(arrays) if arrays else np.zeros((0, 2))
    points = points if crs == PLANAR else coordinates.checked_degrees(points, crs, name)
    ends = np.cumsum([len(array) for array in arrays], dtype=np.int64)
    for array, end in zip(arrays, ends, strict=True):
        array[:] = points[end - len(array) : end]
