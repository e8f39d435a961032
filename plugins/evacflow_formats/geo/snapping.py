"""From points and areas to the junctions at which people can join or leave the roads.

The very nearest node may be on a motorway or a scrap of road that leads nowhere, which would strand
people who can really leave. So evacflow's own rule first keeps the junctions on an ordinary road
that connects with a large strongly connected part of the network, and then takes the nearest of
those. If there is none, any node with coordinates will do.

Cost: a search of the graph and a k-d tree for each role. A point is then one query of the tree, and
an area tests every junction.
"""

from functools import cached_property
from math import ceil
from typing import Literal, TypeAlias

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from evacflow_core import Network, Roads
from evacflow_core.plugin import Entry, Flags, Floats, Integers, Notes, listing, plural
from evacflow_formats.geo import coordinates

Role: TypeAlias = Literal["sources", "destinations"]

_FAR_METRES = 500
_LOST_METRES = 5000
_GATE_DEGREES = 0.0003
"""About 30 m: a junction this close to a shelter's outline is one of its entrances."""


class Snapper:
    """Snaps the places of one role, and reports on them all at once."""

    def __init__(self, roads: Network | Roads, role: Role, notes: Notes, needed_by: Entry) -> None:
        self.roads, self.role, self.notes = roads, role, notes
        self.network = roads.layout if isinstance(roads, Roads) else roads
        atlas = self.network.atlas
        if atlas is None or not np.isfinite(atlas.positions).all(axis=1).any():
            raise needed_by.error("the network has no coordinates. Give `node`, or add `nodes`.")
        self.atlas = atlas
        self._distances: list[tuple[float, str]] = []
        self._swapped: list[str] = []

    @cached_property
    def junctions(self) -> Integers:
        """The positions of the nodes that places may be snapped to."""
        located = np.isfinite(self.atlas.positions).all(axis=1)
        usable = located & _usable(self.roads, self.network, self.role)
        return np.flatnonzero(usable if usable.any() else located)

    def _in_space(self, points: Floats) -> Floats:
        """Points in which straight distance is meaningful, as it is not in degrees."""
        return coordinates.in_space(points) if self.atlas.geographic else points

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._in_space(self.atlas.positions[self.junctions]))

    def nearest(self, point: Floats, label: str) -> str:
        """The junction nearest to a point.

        A point far from every road, which is near one with its coordinates swapped, is read that
        way, and `report` warns of it.
        """
        both_ways = self._tree.query(self._in_space(np.array([point, point[::-1]])))
        distances, found = np.ravel(both_ways[0]).tolist(), np.ravel(both_ways[1]).tolist()
        swapped = self.atlas.geographic and distances[0] > _LOST_METRES > 2 * distances[1]
        self._swapped += [label] if swapped else []
        node, distance = (
            self.network.nodes[self.junctions[found[int(swapped)]]],
            float(distances[int(swapped)]),
        )
        self._distances.append((distance, label))
        self.notes.facts.setdefault("snapping", []).append(
            {"place": label, "node": node, "metres": round(distance, 1)}
        )
        return str(node)

    def around(self, point: Floats, metres: float) -> list[str]:
        """The junctions within a distance of a point, which may be none."""
        near = self._tree.query_ball_point(
            self._in_space(point[None])[0], metres, return_sorted=True
        )
        return [self.network.nodes[node] for node in self.junctions[near]]

    def within(self, area: shapely.Geometry, label: str) -> list[str]:
        """The junctions in an area, or else the one nearest to it."""
        margin = _GATE_DEGREES if self.role == "destinations" and self.atlas.geographic else 0
        inside = shapely.intersects_xy(
            shapely.buffer(area, margin), *self.atlas.positions[self.junctions].T
        )
        middle = shapely.get_coordinates(shapely.point_on_surface(area))[0]
        return [self.network.nodes[v] for v in self.junctions[inside]] or [
            self.nearest(middle, label)
        ]

    def report(self) -> None:
        """Note how far places moved, and warn of those that were far off or swapped."""
        if not self._distances or not self.atlas.geographic:
            return
        self.notes.add(
            f"{plural(len(self._distances), self.role[:-1] + ' point')} moved to the nearest "
            f"usable junction, by at most {ceil(max(self._distances)[0]):,} m. "
            "That walk is not counted."
        )
        if far := sorted((pair for pair in self._distances if pair[0] > _FAR_METRES), reverse=True):
            places = listing((f"{label} ({metres:,.0f} m)" for metres, label in far), most=4)
            self.notes.warn(
                f"{len(far):,} of the {self.role} lie far from any usable junction: {places}. "
                "Check their coordinates, or use a map with more roads."
            )
        if self._swapped:
            self.notes.warn(
                f"`lon` and `lat` look swapped for {len(self._swapped):,} of the {self.role}, and "
                f"were read the other way round: {listing(self._swapped, 4)}. Mend them in the "
                "file."
            )


def _usable(roads: Network | Roads, network: Network, role: Role) -> Flags:
    """Junctions with an ordinary road that leads to, or from, a main part of the network."""
    is_open = (roads.hourly if isinstance(roads, Roads) else network.capacity) > 0
    stopping = roads.stopping if isinstance(roads, Roads) and roads.stopping is not None else True
    size, ends = len(network.nodes), (network.tail[is_open], network.head[is_open])
    graph = csr_array((np.ones(len(ends[0])), ends), shape=(size, size))
    usable = np.zeros(size, dtype=bool)
    usable[(network.tail if role == "sources" else network.head)[is_open & stopping]] = True
    _, part = connected_components(graph, connection="strong")
    sizes = np.bincount(part)
    if sizes.max() >= 3:
        # Islands count too, but not a car park or a scrap of road at the edge of the extract.
        main = np.flatnonzero(sizes[part] >= min(sizes.max(), max(sizes.max() / 10, 3)))
        reach = dijkstra(graph.T if role == "sources" else graph, indices=main, min_only=True)
        usable &= np.isfinite(reach)
    # A zone is split in two to bar through traffic, but places must name the zone itself.
    for zone, twin in network.zones.items():
        zone_at, twin_at = network.node_index[zone], network.node_index[twin]
        usable[zone_at], usable[twin_at] = usable[zone_at] or usable[twin_at], False
    return usable
