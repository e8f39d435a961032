"""Coordinates: reading them, and bringing them to longitude and latitude."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from evacflow_core import InputError
from evacflow_core.plugin import Entry, Floats, exact

if TYPE_CHECKING:
    import shapely

_EARTH_RADIUS = 6_371_009.0
_WGS84 = ("4326", "epsg:4326", "wgs84", "wgs 84", "urn:ogc:def:crs:ogc:1.3:crs84")


def coordinate(entry: Entry, key: str) -> float:
    entry.need(key)
    try:
        return float(exact(entry.data[key]))
    except InputError as error:
        raise entry.error(f"`{key}`: {error}. Give decimal degrees, such as 85.31.") from None


def within_degrees(points: Floats) -> bool:
    return not bool((np.abs(points) > (180, 90)).any())


def look_like_degrees(points: Floats) -> bool:
    """Small planar drawings also fit the range of degrees, but they lie around the origin."""
    return within_degrees(points) and bool((np.abs(points) > 10).any())


def to_degrees(points: Floats, crs: str, where: str) -> Floats:
    if crs.lower() in _WGS84 or not len(points):
        return points
    from pyproj.exceptions import ProjError

    try:
        degrees = np.stack(_transformer(crs).transform(*points.T.tolist()), axis=1)
    except ProjError:
        raise InputError(
            f'{where}: unknown `crs` {crs!r}. Give one such as "EPSG:32645".'
        ) from None
    if not np.isfinite(degrees[np.isfinite(points).all(axis=1)]).all():
        raise InputError(f"{where}: some coordinates lie outside {crs}. Check the `crs`.")
    return degrees


@cache
def _transformer(crs: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(int(crs) if crs.isdecimal() else crs, 4326, always_xy=True)


def checked_degrees(points: Floats, crs: str, where: str) -> Floats:
    points = to_degrees(points, crs or "4326", where)
    if not within_degrees(points):
        swapped = within_degrees(points[:, ::-1])
        cause = "they look swapped; mend them" if swapped else 'set `crs`, as in "EPSG:32645"'
        raise InputError(f"{where}: the coordinates are not longitude and latitude: {cause}.")
    return points


def from_wkt(text: str, where: str) -> "shapely.Geometry":
    import shapely

    geometry = (
        shapely.from_wkt(text, on_invalid="ignore")
        if text.count("(") < 10**5 and "((((" not in text
        else None
    )
    if geometry is None or not np.isfinite(shapely.get_coordinates(geometry)).all():
        raise InputError(
            f"{where}: {text[:40]!r} is not a valid geometry in WKT. Mend or clear it."
        )
    return geometry


def starting_at(line: Floats, start: Floats) -> Floats:
    """The line, turned if its far end is the nearer to `start`."""
    first, last = np.abs(line[[0, -1]] - start).sum(axis=1)
    return line if first <= last else line[::-1]


def in_space(points: Floats) -> Floats:
    """Points on the globe in metres, in three dimensions, so that no seam splits neighbours."""
    lon, lat = np.radians(points).T
    unit: Floats = np.stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1
    )
    return unit * _EARTH_RADIUS


def metres_between(one: Floats, other: Floats) -> Floats:
    distances: Floats = np.linalg.norm(in_space(one) - in_space(other), axis=1)
    return distances
