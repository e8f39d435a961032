"""Roads as GeoJSON lines. Lines meet wherever they share a vertex, at an end or inside."""

from collections import Counter

import numpy as np

from evacflow_core import Roads
from evacflow_core.plugin import Entry, Floats, Request, listing, units
from evacflow_formats.geo import features
from evacflow_formats.networks import links, profiles, streets, tags
from evacflow_formats.tables.table import Schema

_LINES = Schema(
    {
        "name": "street road street_name road_name fullname label",
        "class": "highway road_class fclass facility_type",
        "oneway": "one_way direction",
        "speed": "maxspeed speed_limit free_speed",
        **dict.fromkeys(
            ("lanes", "capacity", "junction", "access", "motor_vehicle", "foot", "area"), ""
        ),
        **dict.fromkeys(("lanes:forward", "lanes:backward", "vehicle", "motorcar", "width"), ""),
    },
    numeric=("capacity",),
    warn_unused=False,
)
_GIS_DIRECTIONS = {"ft": "1", "f": "1", "y": "1", "tf": "-1", "t": "-1", "b": "0", "both": "0"}


def read_lines(request: Request) -> Roads:
    options, notes = request.options, request.notes
    options.allow({*links.OPTIONS, *profiles.OPTIONS, "columns", "units", "encoding", "decimal"})
    options.table("units").allow(("speed", "capacity"))
    profile, layer = (
        profiles.Profile.read(options),
        features.read_layer(request.path, _LINES, options, notes),
    )
    stated = {
        **layer.table.units,
        **{key: options.table("units").text(key) for key in options.table("units").data},
    }
    ways, strange = [], Counter[str]()
    for number, (row, geometry) in enumerate(
        zip(layer.table.rows(), layer.geometries, strict=True), 1
    ):
        way_tags = _tags(row, profile, stated)
        if way_tags["highway"] == profiles.UNKNOWN and row.text("class") not in (
            "",
            profiles.UNKNOWN,
        ):
            strange[row.text("class")] += 1
        parts = [part for part in map(_distinct, geometry.lines) if len(part) > 1]
        closed = (
            "closed"
            if row.data.get("capacity") in (0, "0") or row.data.get("lanes") in (0, "0")
            else None
        )
        if reason := closed or tags.barred(way_tags, profile) if parts else "no line":
            streets.drop(request, reason)
        else:
            ways += [
                streets.Way(f"f{number}", [*map(_name, part.tolist())], part, way_tags)
                for part in parts
            ]
    notes.add(
        f"{request.path.name}: properties read as: {listing(layer.table.columns, 20) or 'none'}."
    )
    if "oneway" not in layer.table:
        notes.warn(
            f"{request.path}: no property gives directions, so all roads are two-way. To name one, "
            "set `columns`."
        )
    if strange:
        notes.warn(
            f"{request.path}: {strange.total():,} lines have classes that are not known, and count "
            f"as minor roads: {listing(strange)}. Describe them in `classes`."
        )
    from_osm = layer.table.headings.get("class", "").lower() in ("highway", "fclass")
    return streets.from_ways(ways, profile, request, streets.OSM_CREDIT * from_osm)


def _tags(row: Entry, profile: profiles.Profile, stated: dict[str, str]) -> dict[str, str]:
    found = {
        key: str(value).lower() if isinstance(value, bool) else row.text(key)
        for key, value in row.data.items()
        if value is not None
    }
    found["highway"] = profile.translate(found.pop("class", ""))
    if "oneway" in found:
        found["oneway"] = _GIS_DIRECTIONS.get(found["oneway"].lower(), found["oneway"].lower())
        if found["oneway"] not in (*tags.DIRECTIONS, "reversible"):
            raise row.error(
                f"the direction {row.data['oneway']!r} is not one of yes, no, 1, 0, -1, FT, TF and "
                "B. "
                'If the property means something else, set `columns = { oneway = "" }`.'
            )
    if "capacity" in found:
        hourly = units.HOURLY.parse(found["capacity"], f"{row.where}: `capacity`")
        unit = units.HOURLY.size(stated.get("capacity", "veh/h"), row.where)
        found["capacity"] = f"{float(hourly or (row.number('capacity') or 0) * unit):f}"
    speed = found["maxspeed"] = found.pop("speed", "")
    if speed.replace(".", "", 1).isdecimal():
        found["maxspeed"] = (
            f"{float(speed) * float(units.KMH.size(stated.get('speed', 'km/h'), row.where)):f}"
        )
    return found


def _distinct(points: Floats) -> Floats:
    """To a tenth of a metre, so that a reprojection's noise does not part lines that meet."""
    rounded: Floats = np.round(points, 6) + 0.0
    return rounded[np.concatenate([[True], np.diff(rounded, axis=0).any(axis=1)])]


def _name(point: list[float]) -> str:
    lon, lat = point
    return f"{abs(lat):.6f}{'NS'[lat < 0]} {abs(lon):.6f}{'EW'[lon < 0]}"
