"""From tagged lines to a road network with one arc between junctions.

A map draws a road with many points, and each node that is kept is copied for every step of the time
expansion. So lines are cut only where they meet, and pieces are joined again where a road merely
goes on. The points between stay as bends, for drawing.

Invariant: joining changes neither the time nor the capacity between the junctions that remain.

Cost: linear in the points, apart from one sort of the streets.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from attrs import evolve

from evacflow_core import Atlas, InputError, Roads
from evacflow_core.plugin import Floats, Request, limits, listing
from evacflow_formats.geo import coordinates
from evacflow_formats.networks import links, tags
from evacflow_formats.networks.profiles import Profile

OSM_CREDIT = "\N{COPYRIGHT SIGN} OpenStreetMap contributors"


class Way(NamedTuple):
    """A line of the map: its nodes, their coordinates and its tags."""

    id: str
    nodes: Sequence[str]
    points: Floats
    tags: tags.Tags


class Street(NamedTuple):
    """One direction of a road between two nodes."""

    id: str
    tail: str
    head: str
    name: str
    lane: tags.Lane
    seconds: float
    bends: Floats
    stopping: bool = True
    """Whether people can join or leave it between interchanges."""


def from_ways(ways: Sequence[Way], profile: Profile, request: Request, credit: str = "") -> Roads:
    """Cut ways at the nodes that they share, with a street for each open direction."""
    visits = Counter(node for way in ways for node in way.nodes)
    positions: dict[str, Floats] = {}
    streets: list[Street] = []
    pieces: Counter[str] = Counter()
    for way in ways:
        along = np.concatenate(
            [[0], np.cumsum(coordinates.metres_between(way.points[:-1], way.points[1:]))]
        )
        last, open_ways = len(way.nodes) - 1, tags.directions(way.tags, profile)
        stops = [at for at, node in enumerate(way.nodes) if at in (0, last) or visits[node] > 1]
        sides = [
            side
            for side, is_open in zip(("forward", "backward"), open_ways, strict=True)
            if is_open
        ]
        lanes = {side: tags.lane(way.tags, profile, side, len(sides) == 2) for side in sides}
        name, stopping = tags.name(way.tags), "motorway" not in way.tags["highway"]
        for first, end in pairwise(stops):
            ends, piece = (way.nodes[first], way.nodes[end]), f"{way.id}.{pieces[way.id]}"
            pieces[way.id] += 1
            positions.update(zip(ends, way.points[[first, end]], strict=True))
            for side, lane in lanes.items():
                order = 1 if side == "forward" else -1
                # Lengths are in metres and speeds in km/h.
                seconds, bends = (
                    3.6 * (along[end] - along[first]) / lane.speed,
                    way.points[first + 1 : end],
                )
                tail, head = ends[::order]
                streets.append(
                    Street(
                        piece + "r" * (order < 0),
                        tail,
                        head,
                        name,
                        lane,
                        seconds,
                        bends[::order],
                        stopping,
                    )
                )
    return assemble(merge_chains(streets, positions), positions, profile, request, credit)


def merge_chains(streets: Iterable[Street], positions: Mapping[str, Floats]) -> list[Street]:
    """Remove each node at which a road only goes on, with the same name and capacity."""
    streets = [street for street in streets if street.tail != street.head]
    entering, leaving = defaultdict(list), defaultdict(list)
    for at, street in enumerate(streets):
        entering[street.head].append(at)
        leaving[street.tail].append(at)
    onward: dict[int, int] = {}
    for node, arriving in entering.items():
        onward |= _straight_through(streets, arriving, leaving[node])
    # A ring with no junction on it has no start, and is kept as it is.
    continued, merged = set(onward.values()), {}
    unmerged = set(range(len(streets)))
    for at in (at for at in range(len(streets)) if at not in continued):
        chain = [at]
        while chain[-1] in onward:
            chain.append(onward[chain[-1]])
        unmerged -= set(chain)
        merged[at] = _joined([streets[link] for link in chain], positions)
    merged |= {at: streets[at] for at in unmerged}
    return [merged[at] for at in sorted(merged) if merged[at].tail != merged[at].head]


def _straight_through(
    streets: Sequence[Street], entering: list[int], leaving: list[int]
) -> dict[int, int]:
    """The street that continues each one entering a node, or nothing if the node must stay."""
    neighbours = {streets[at].tail for at in entering} | {streets[at].head for at in leaving}
    if len(neighbours) != 2 or len(entering) != len(leaving) or len(entering) > 2:
        return {}
    pairs = {a: b for a in entering for b in leaving if streets[a].tail != streets[b].head}
    alike = all(
        (streets[a].name, streets[a].lane.hourly, streets[a].stopping)
        == (streets[b].name, streets[b].lane.hourly, streets[b].stopping)
        for a, b in pairs.items()
    )
    return pairs if alike and len(set(pairs.values())) == len(entering) else {}


def _joined(chain: Sequence[Street], positions: Mapping[str, Floats]) -> Street:
    """Consecutive streets as one, in which the nodes between them become bends."""

    def points() -> Iterator[Floats]:
        yield chain[0].bends
        for street in chain[1:]:
            yield from (positions[street.tail][None], street.bends)

    if len(chain) == 1:
        return chain[0]
    seconds = sum(street.seconds for street in chain)
    return chain[0]._replace(
        head=chain[-1].head, seconds=seconds, bends=np.concatenate(list(points()))
    )


def assemble(
    streets: Sequence[Street],
    positions: Mapping[str, Floats],
    profile: Profile,
    request: Request,
    credit: str = "",
    geographic: bool = True,
) -> Roads:
    """The streets as `Roads`, with notes on what was left out and what was guessed."""
    notes, path = request.notes, request.path
    dropped = notes.facts.setdefault("dropped", Counter())
    reasons = listing(f"{reason} ({count:,})" for reason, count in dropped.most_common())
    if not streets:
        raise InputError(
            f"{path}: there is no usable road. Left out: {reasons or 'nothing'}. Check the file "
            "and the `profile`."
        )
    limits.ARCS.check(len(streets), str(path), "Cut it to the area that matters")
    if dropped:
        notes.add(f"{path.name}: left out, with their counts: {reasons}.")
    guessed = notes.facts["defaults"] = Counter(
        key for street in streets for key in street.lane.guessed
    )
    if guessed:
        counts = listing(f"{key} for {count:,}" for key, count in guessed.most_common())
        notes.add(f"{path.name}: of {len(streets):,} arcs, the road's class gave the {counts}.")
    network = links.layout(
        ids=[street.id for street in streets],
        tails=[street.tail for street in streets],
        heads=[street.head for street in streets],
        names=tuple(street.name for street in streets),
        lanes=np.array([max(round(street.lane.lanes), 1) for street in streets]),
    )
    located = np.array(
        [positions.get(node, (np.nan, np.nan)) for node in network.nodes], dtype=float
    )
    bends = tuple(street.bends if len(street.bends) else None for street in streets)
    return Roads(
        evolve(network, atlas=Atlas(located, geographic, bends, credit)),
        hourly=np.array([street.lane.hourly for street in streets], dtype=float),
        seconds=np.array([street.seconds for street in streets]),
        carries=profile.carries,
        stopping=np.array([street.stopping for street in streets]),
    )


def drop(request: Request, reason: str) -> None:
    """Count something that a reader left out, for the note that `assemble` writes."""
    request.notes.facts.setdefault("dropped", Counter())[reason] += 1
