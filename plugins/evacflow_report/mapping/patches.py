"""The ground that belongs to each starting point: all that is nearest to it along the roads."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from evacflow_core import Network
from evacflow_core.plugin import Floats, Integers, Scenery, group_by, spans
from evacflow_report.mapping.drawing import Drawing

_MOST_SITES = 15_000
_LEAST_SPACING, _LEAST_REACH, _MOST_REACH = 25, 150, 1000
"""In metres."""


def patches_of(
    network: Network, drawing: Drawing, nodes: Sequence[int], ground: Sequence[Scenery]
) -> list[Any]:
    """An area for each of the nodes, which may be empty. Together they cover where people live."""
    if drawing.invented or not nodes:
        return [shapely.Polygon() for _ in nodes]
    extent = _inhabited(drawing.nodes[nodes], ground)
    sites, owners = _sites(network, drawing, nodes, extent)
    # Sites that nearly coincide upset the diagram.
    sites, first = np.unique(sites.round(1), axis=0, return_index=True)
    owners = owners[first]
    if len(sites) == 1:
        return [extent if at == owners[0] else shapely.Polygon() for at in range(len(nodes))]
    jitter = np.random.default_rng(0).uniform(-0.01, 0.01, sites.shape)
    diagram = shapely.voronoi_polygons(
        shapely.multipoints(sites + jitter), extend_to=extent.envelope, ordered=True
    )
    cells = shapely.get_parts(diagram)
    first, order = group_by(owners, len(nodes))
    patches = np.array([shapely.union_all(own) for own in np.split(cells[order], first[1:-1])])
    shapely.prepare(extent)
    on_the_edge = ~shapely.contains(extent, patches)
    patches[on_the_edge] = shapely.intersection(patches[on_the_edge], extent)
    return list(shapely.buffer(patches, 0))


def _inhabited(points: Floats, ground: Sequence[Scenery]) -> Any:
    """The area to leave, or else the districts and some way around each point."""

    def areas(kind: str) -> list[Any]:
        return [each.shape.buffer(0) for each in ground if each.kind == kind and each.shape.area]

    spots = np.asarray(shapely.points(points))
    extent = shapely.union_all(areas("area") or areas("district"))
    shapely.prepare(extent)
    strays = spots[~shapely.dwithin(extent, spots, _LEAST_REACH)] if areas("district") else spots
    if areas("area"):
        strays = spots[:0]
    gaps = np.asarray(KDTree(points).query(points, k=2)[0])[:, 1]
    reach = np.clip(np.quantile(np.minimum(gaps, _MOST_REACH), 0.75), _LEAST_REACH, _MOST_REACH)
    around = shapely.union_all(shapely.buffer(strays, 2 * reach)).buffer(-reach)
    return shapely.union_all([extent, around]).simplify(1)


def _sites(
    network: Network, drawing: Drawing, nodes: Sequence[int], extent: Any
) -> tuple[Floats, Integers]:
    """Points along the roads, and for each the position in `nodes` of the nearest."""
    lengths, size = shapely.length(drawing.shapes) + 0.01, len(network.nodes)
    # Of parallel arcs, a sparse matrix would add up the lengths.
    order = np.argsort(lengths)
    pairs = np.sort([network.tail, network.head], axis=0)[:, order]
    pairs, first = np.unique(pairs, axis=1, return_index=True)
    graph = csr_array((lengths[order[first]], tuple(pairs)), shape=(size, size))
    away, _, nearest = dijkstra(
        graph, directed=False, indices=nodes, min_only=True, return_predecessors=True
    )
    arcs = order[first]
    arcs = arcs[shapely.intersects(extent.envelope, drawing.shapes[arcs])]
    arcs = arcs[np.isfinite(away[network.tail[arcs]])]
    spacing = max(lengths[arcs].sum() / _MOST_SITES, _LEAST_SPACING)
    counts = np.ceil(lengths[arcs] / spacing).astype(np.int64)
    share = (spans(counts * 0, counts) + 0.5) / np.repeat(counts, counts)
    arcs = np.repeat(arcs, counts)
    tail, head, along = network.tail[arcs], network.head[arcs], share * lengths[arcs]
    by_tail = away[tail] + along <= away[head] + lengths[arcs] - along
    position = np.zeros(size, dtype=np.int64)
    position[nodes] = np.arange(len(nodes))
    points = shapely.get_coordinates(shapely.line_interpolate_point(drawing.shapes[arcs], along))
    owners = position[nearest[np.where(by_tail, tail, head)]]
    return np.vstack([drawing.nodes[nodes], points]), np.append(position[nodes], owners)
