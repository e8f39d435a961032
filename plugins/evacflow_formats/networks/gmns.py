"""Folders in the General Modeling Network Specification: link.csv, node.csv and config.csv."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import shapely
from attrs import evolve

from evacflow_core import InputError, Roads
from evacflow_core.plugin import Entry, Floats, Request, plural, units
from evacflow_formats.geo import coordinates
from evacflow_formats.networks import links, nodes, profiles, streets, tags
from evacflow_formats.networks.folders import member
from evacflow_formats.tables import sheets
from evacflow_formats.tables.table import Schema, Table

_NUMBERS = ("length", "capacity", "free_speed", "lanes")
_TEXTS = (
    "link_id",
    "name",
    "from_node_id",
    "to_node_id",
    "directed",
    "geometry",
    "geometry_id",
    "allowed_uses",
)
_SCHEMAS = {
    "link": Schema(
        dict.fromkeys(_TEXTS + _NUMBERS, "") | {"facility_type": "link_type_name"}, _NUMBERS, False
    ),
    "node": evolve(nodes.NODES, columns={**nodes.NODES.columns, "node_type": ""}),
    "config": Schema(dict.fromkeys(("dataset_name", "long_length", "speed", "crs"), ""), (), False),
    "use_group": Schema(dict.fromkeys(("use_group", "uses"), ""), (), False),
    "geometry": Schema(dict.fromkeys(("geometry_id", "geometry"), ""), (), False),
}
_USES = {
    False: {"all", "auto", "car", "sov", "drive", "c"},
    True: {"all", "walk", "pedestrian", "foot", "w"},
}
"""The names that admit drivers (False) and walkers (True)."""


def read_gmns(request: Request) -> Roads:
    options = request.options
    options.allow({*links.OPTIONS, *profiles.OPTIONS, "units", "encoding", "decimal"})
    options.table("units").allow(("length", "speed"))
    folder = request.path if request.path.is_dir() else request.path.parent
    tables, profile = _tables(folder, request), profiles.Profile.read(options)
    config = next(tables["config"].rows(), Entry({}, "")) if "config" in tables else Entry({}, "")
    crs, link = options.text("crs", config.text("crs")), tables["link"]
    positions, geographic = nodes.positions(tables["node"], crs)
    link.need("from_node_id", "to_node_id")
    rows = list(link.rows())
    lines = [_line(row, positions, tables, crs) for row in rows]
    drawn = np.array(
        [coordinates.metres_between(x[:-1], x[1:]).sum() if geographic else np.nan for x in lines]
    )
    metres, kmh = _units(rows, drawn, config, request)
    ids = [text or str(at) for at, text in enumerate(link.texts("link_id"))]
    link.check_unique("link_id", ids)
    uses, found = _admitted(tables, profile), []
    for arc, row, line, length in zip(ids, rows, lines, drawn, strict=True):
        lane = _lane(row, profile, uses, kmh)
        if isinstance(lane, str):
            streets.drop(request, lane)
            continue
        length = float(row.number("length") or 0) * metres if "length" in row else length
        if np.isnan(length):
            raise row.error("`length` is missing, and the coordinates have no `crs`. Give one.")
        tail, head = row.text("from_node_id"), row.text("to_node_id")
        found.append(
            streets.Street(
                arc, tail, head, row.text("name"), lane, 3.6 * length / lane.speed, line[1:-1]
            )
        )
        if not row.flag("directed", True):
            found.append(
                found[-1]._replace(id=f"{arc}r", tail=head, head=tail, bends=line[-2:0:-1])
            )
    if unstated := link.cells("directed").count(None):
        request.notes.add(
            f"{link.name}: {plural(unstated, 'link')} without `directed` run one way."
        )
    roads = streets.assemble(found, positions, profile, request, geographic=geographic)
    centroids = [
        row.text("id")
        for row in tables["node"].rows()
        if row.text("node_type").lower() == "centroid"
    ]
    return evolve(roads, layout=links.with_zones(roads.layout, centroids, request.notes))


def _tables(folder: Path, request: Request) -> dict[str, Table]:
    shared = {
        key: request.options.data[key] for key in ("encoding", "decimal") if key in request.options
    }
    tables = {}
    for name, schema in _SCHEMAS.items():
        if path := member(folder, f"{name}.csv"):
            table = sheets.read_sheet(
                path, schema, Entry(shared, request.options.where), request.notes
            )
            columns = {
                key: [None if cell == "NaN" else cell for cell in cells]
                for key, cells in table.columns.items()
            }
            tables[name] = evolve(table, columns=columns)
        elif name in ("link", "node"):
            raise InputError(
                f"{folder}: a GMNS folder needs {name}.csv. Add it, or check the path."
            )
    return tables


def _line(
    row: Entry, positions: Mapping[str, Floats], tables: Mapping[str, Table], crs: str
) -> Floats:
    for key in ("from_node_id", "to_node_id"):
        if row.text(key) not in positions:
            raise row.error(
                f"`{key}` is {row.text(key)}, which node.csv does not list. Add it there."
            )
    tail, head = positions[row.text("from_node_id")], positions[row.text("to_node_id")]
    text = row.text("geometry")
    if not text and "geometry" in tables:
        text = tables["geometry"].lookup("geometry_id", "geometry").get(row.text("geometry_id"), "")
    points = shapely.get_coordinates(coordinates.from_wkt(text, row.where)) if text else ()
    if len(points) < 2:
        return np.array([tail, head])
    # `dir_flag` only tells which way the shape points run, and the points show that themselves.
    return coordinates.starting_at(
        coordinates.to_degrees(np.array(points), crs or "4326", row.where), tail
    )


def _units(
    rows: list[Entry], drawn: Floats, config: Entry, request: Request
) -> tuple[float, float]:
    """Metres in a unit of length, and km/h in a unit of speed. Coordinates overrule config.csv."""
    chosen, path = request.options.table("units"), request.path
    stated = chosen.text("length", config.text("long_length"))
    lengths = np.array([float(row.number("length") or 0) for row in rows])
    ratios = (drawn / np.where(lengths > 0, lengths, np.nan))[drawn > 0]
    ratios = ratios[np.isfinite(ratios)]
    unit = stated or "m"
    if len(ratios) and "length" not in chosen:
        misfit = {
            u: abs(np.log(np.median(ratios) / float(units.METRES.size(u, str(path)))))
            for u in (unit, "m", "ft", "km", "mi")
        }
        unit = unit if stated and misfit[unit] < 0.35 else min(misfit, key=misfit.__getitem__)
    elif not stated and lengths.any():
        raise InputError(
            f'{path}: the unit of `length` is unknown. Set `units = {{ length = "km" }}`.'
        )
    if stated and unit != stated:
        request.notes.warn(
            f"{path}: config.csv gives lengths in {stated}, but the coordinates show that they are "
            f"in {unit}, so that is used. To overrule this, set `units`."
        )
    speed = chosen.text("speed", config.text("speed"))
    if not speed:
        speed = "mph" if unit in ("mi", "ft", "mile", "foot") else "km/h"
        if any("free_speed" in row for row in rows):
            request.notes.warn(
                f"{path}: no unit of speed is stated. With lengths in {unit}, {speed} is assumed; "
                "set `units` if not."
            )
    request.notes.facts["units"] = {"length": unit, "speed": speed, "capacity": "veh/h a lane"}
    return float(units.METRES.size(unit, str(path))), float(units.KMH.size(speed, str(path)))


def _admitted(tables: Mapping[str, Table], profile: profiles.Profile) -> set[str]:
    """The uses that the profile has, and every group that holds one of them."""
    uses = set(_USES[profile.walking])
    groups = tables["use_group"].lookup("use_group", "uses") if "use_group" in tables else {}
    for _ in groups:
        uses |= {
            group.lower() for group, members in groups.items() if uses.intersection(_split(members))
        }
    return uses


def _split(uses: str) -> Iterator[str]:
    return (use.strip() for use in uses.lower().replace(";", ",").split(","))


def _lane(row: Entry, profile: profiles.Profile, uses: set[str], kmh: float) -> tags.Lane | str:
    """One direction of a link, or why it is left out."""
    name = profile.translate(row.text("facility_type"))
    kind = profile.classes.get(name)
    if "allowed_uses" in row and not uses.intersection(_split(row.text("allowed_uses"))):
        return "not open to this use"
    if kind is None and ("allowed_uses" not in row or profiles.UNKNOWN not in profile.classes):
        return f"class {name}"
    kind = kind or profile.classes[profiles.UNKNOWN]
    keys = {"capacity": "capacity", "lanes": "lanes", "speed": "free_speed"}
    given = {
        what: row.number(key) for what, key in keys.items() if key in row and not profile.walking
    }
    if 0 in given.values():
        return "no capacity, lanes or speed"
    lanes = float(given.get("lanes") or kind.lanes)
    speed = float(given.get("speed") or 0) * kmh or kind.speed
    guessed = tuple(what for what in keys if what not in given)
    return tags.Lane(float(given.get("capacity") or kind.capacity) * lanes, speed, lanes, guessed)
