"""The junctions that need staff: where routes part, and where a stream could not get in alone."""

from collections.abc import Collection, Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np

from evacflow_core import Route
from evacflow_core.plugin import group_by
from evacflow_orders.junctions.movements import Movements
from evacflow_orders.legs import Legs
from evacflow_orders.streets import Streets

Partings = dict[int, dict[int, list[int]]]
"""For each junction, the rows that leave it by each road."""


def partings(
    streets: Streets, routes: Sequence[Route], since: int = 0, also: Collection[int] = ()
) -> Partings:
    """The junctions that routes leave by different roads from the step `since` on, and `also`."""
    row, arc, *_ = Legs.of(streets, routes).ahead(since)
    on_roads, tail = ~np.array(streets.turns_in, bool)[arc], streets.network.tail
    row, road = row[on_roads], np.array(streets.road, np.int64)[arc[on_roads]]
    is_listed = np.bincount(tail[np.unique(road)], minlength=len(streets.leaving)) > 1
    is_listed[list(also)] = True
    ways: Partings = {node: {} for node in np.flatnonzero(is_listed).tolist()}
    row, road = row[is_listed[tail[road]]], road[is_listed[tail[road]]]
    first, order = group_by(road, len(tail))
    for used in np.unique(road).tolist():
        ways[streets.tail[used]][used] = row[order[first[used] : first[used + 1]]].tolist()
    return ways


def posts_of(
    streets: Streets, routes: Sequence[Route], zones: Sequence[Mapping[str, Any]], since: int = 0
) -> list[dict[str, Any]]:
    """The result key `posts`: at each junction, which zones to send along which road."""
    network, amounts = streets.network, [route.amount for route in routes]
    zone_of = {row: zone["name"] for zone in zones for row in zone["orders"]}
    duties = _duties(streets, routes, since) if streets.has_junctions else {}
    posts: list[dict[str, Any]] = []
    for node, roads in partings(streets, routes, since, also=duties).items():
        send: list[dict[str, Any]] = [
            {
                "zones": sorted({zone_of[row] for row in rows if row in zone_of}),
                "arc": network.ids[road],
                "amount": int(sum(amounts[row] for row in rows)),
            }
            for road, rows in roads.items()
        ]
        posts.append({"node": network.nodes[node], "send": send})
        if streets.has_junctions:
            duty, astray = duties.get(node, {}), sorted(way["amount"] for way in send)[:-1]
            posts[-1] |= duty | {"worth": duty.get("worth", 0) + sum(astray)}
    return sorted(posts, key=lambda post: -post.get("worth", 0))


def _duties(streets: Streets, routes: Sequence[Route], since: int) -> dict[int, dict[str, Any]]:
    """What staff must do beside pointing the way, and how many people depend on that."""
    movements, ids = Movements(streets, routes, since), streets.network.ids
    duties: dict[int, dict[str, Any]] = {}
    for node in movements.nodes:
        for conflict, queue in movements.overloads(node):
            if not conflict.is_crossing:
                main = ids[conflict.first[0]]
                duties[node] = {"interrupt": main, "worth": ceil(round(queue, 6))}
        if breaches := +movements.breaches[node]:
            duty = duties.setdefault(node, {"worth": 0})
            duty["allow"] = [[ids[arc] for arc in ban] for ban in sorted(breaches)]
            duty["worth"] += breaches.total()
    return duties
