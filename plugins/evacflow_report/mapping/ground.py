"""The town behind a plan: its roads by class, and the scenery of the user's own files."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import shapely
from attrs import evolve

from evacflow_core import EvacflowError, Network
from evacflow_core.plugin import Names, Scenery, log
from evacflow_report.mapping.drawing import Box, Drawing
from evacflow_report.mapping.sea import sea_of

_KINDS = {
    "highway": "motorway trunk primary",
    "road": "secondary tertiary",
    "path": "service track footway path steps cycleway bridleway corridor walk",
}
_KIND_OF_CLASS = {name: kind for kind, classes in _KINDS.items() for name in classes.split()}
ROADS = ("highway", "road", "street", "path")
"""The kinds of `Scenery` that are roads, the largest first."""
_SINCE = attrgetter("since")
_DETAIL = 1.0
"""How far a line may stray when it is simplified, in metres."""


def ground_of(network: Network, drawing: Drawing, names: Names, box: Box) -> list[Scenery]:
    """Each has a shape of one dimension, which is flat. Roads of one kind and name are one."""
    found = list(_scenery(network, drawing, box))
    coast = [each.shape for each in found if each.kind == "coast"]
    if coast:
        found.append(Scenery("water", sea_of(coast, box, drawing.nodes)))
    roads = [*_roads(network, drawing, names), *(each for each in found if each.kind in ROADS)]
    ground = [each for each in found if each.kind not in (*ROADS, "hazard")]
    ground += [*_joined(roads), *_fronts([each for each in found if each.kind == "hazard"])]
    # Keeping a city's lanes from touching would take seconds, and nobody could see it.
    shapes = [x.shape.simplify(_DETAIL, preserve_topology=x.kind not in ROADS) for x in ground]
    return [
        evolve(each, shape=shape)
        for each, shape in zip(ground, shapes, strict=True)
        if not shape.is_empty
    ]


def _scenery(network: Network, drawing: Drawing, box: Box) -> Iterator[Scenery]:
    for backdrop in () if drawing.invented or not network.atlas else network.atlas.backdrops:
        try:
            found = list(backdrop(drawing.projection.original(box)))
        except EvacflowError as error:
            log.warning("The map lacks some of its scenery. %s", error)
            continue
        shapes = shapely.transform([each.shape for each in found], drawing.projection.flat)
        for each, shape in zip(found, shapes, strict=True):
            name = each.name * (each.name.casefold() not in ("unnamed", "unnamed road"))
            yield from (evolve(each, shape=part, name=name) for part in _by_dimension(shape, box))


def _by_dimension(shape: Any, box: Box) -> Iterator[Any]:
    """What lies in the box of its points, its lines and its areas."""
    if shape.geom_type == "GeometryCollection":
        parts = shapely.get_parts(shapely.get_parts(shape))
        collect = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)
        for dimension in np.unique(shapely.get_dimensions(parts)).tolist():
            alike = parts[shapely.get_dimensions(parts) == dimension]
            yield from _by_dimension(collect[dimension](alike), box)
    elif not (inside := shapely.clip_by_rect(shape, *box)).is_empty:
        yield inside


def _roads(network: Network, drawing: Drawing, names: Names) -> Iterator[Scenery]:
    """Where the map has no classes, the wider roads are taken for the main ones."""
    usual = np.median(network.capacity) if len(network.ids) else 0
    lengths, seen = shapely.length(drawing.shapes).round(1).tolist(), set()
    ends = np.sort([network.tail, network.head], axis=0).T.tolist()
    for arc, (name, is_walk) in enumerate(
        zip(*map(network.detail, ("class", "walk")), strict=True)
    ):
        if is_walk:  # From a door to the road, which no map has.
            continue
        kind = _KIND_OF_CLASS.get((name or "").removesuffix("_link"), "street")
        if not name and network.capacity[arc] >= 1.5 * usual > 0:
            kind = "road"
        # The two directions of a road are one line.
        if (key := arc if drawing.invented else (*ends[arc], lengths[arc])) not in seen:
            seen.add(key)
            yield Scenery(kind, drawing.shapes[arc], names.street(network.ids[arc]))


def _fronts(hazards: Sequence[Scenery]) -> Iterator[Scenery]:
    """All that any hazard has reached, at each time that this grows."""
    reached: Any = shapely.Polygon()
    for since, alike in groupby(sorted(hazards, key=_SINCE), _SINCE):
        # A line or a point is given some width, so that it shows.
        areas = [each.shape.buffer(0 if each.shape.area else 15) for each in alike]
        reached = shapely.union_all([reached, *areas]).simplify(_DETAIL / 10)
        yield Scenery("hazard", reached, since=since)


def heart(area: Any) -> Sequence[float]:
    """A point well inside its largest part, for a label."""
    largest = max(shapely.get_parts(area), key=lambda part: part.area)
    point: Sequence[float] = shapely.maximum_inscribed_circle(largest, 5).coords[0]
    return point


def _joined(roads: Sequence[Scenery]) -> Iterator[Scenery]:
    alike = defaultdict(list)
    for road in roads:
        alike[road.kind, road.name].append(road.shape)
    for (kind, name), shapes in alike.items():
        lines = shapely.get_parts(shapes)
        lines = lines[shapely.get_dimensions(lines) == 1]
        if len(lines):
            yield Scenery(kind, shapely.line_merge(shapely.multilinestrings(lines)), name)
