"""OpenStreetMap extracts: PBF, and XML that may be packed with gzip or bzip2."""

import bz2
import gzip
import io
import re
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import osmium

from evacflow_core import InputError, Roads
from evacflow_core.plugin import Request, limits, plural, read_bytes
from evacflow_formats.networks import links, profiles, streets, tags
from evacflow_formats.tables.text import decode

_Positions: TypeAlias = dict[int, tuple[float, float]]
_Way: TypeAlias = tuple[int, list[int], dict[str, str]]
# Editors keep what the user deleted in the file, and osmium would read it like the rest.
_DELETED = re.compile(rb"<way\s(?=[^>]*action=.delete)(?=(?:[^>]*\s)?id=.(-?\d+))")


def read_osm(request: Request) -> Roads:
    request.options.allow({*links.OPTIONS, *profiles.OPTIONS})
    profile = profiles.Profile.read(request.options)
    try:
        content, kind = _unpacked(request)
        ways, positions, barriers = _parse(content, kind, profile, request)
    except InputError:
        raise
    except (
        RuntimeError,
        ValueError,
        OSError,
        EOFError,
        zlib.error,
        osmium.InvalidLocationError,
    ) as error:
        raise InputError(
            f"{request.path}: not readable as OpenStreetMap data ({str(error)[:150]}). "
            "If it was cut short, fetch it again."
        ) from None
    clipped = sum(not all(map(positions.__contains__, refs)) for _, refs, _ in ways)
    if clipped:
        request.notes.add(
            f"{request.path.name}: {plural(clipped, 'way')} name nodes outside the extract, "
            "and only their parts within it are kept."
        )
    lines = [
        streets.Way(f"w{way}", names, np.array([positions[ref] for ref in part]), way_tags)
        for way, refs, way_tags in ways
        for part, names in _parts(way, refs, positions, barriers)
    ]
    return streets.from_ways(lines, profile, request, streets.OSM_CREDIT)


def _unpacked(request: Request) -> tuple[bytes, str]:
    """The content decides the format, whatever the extension says."""
    content = read_bytes(request.path)
    request.notes.files.append(request.path)
    for signature, opener in ((b"\x1f\x8b", gzip.open), (b"BZh", bz2.open)):
        if content.startswith(signature):
            unpacked = io.BytesIO()
            with opener(io.BytesIO(content)) as stream:
                while unpacked.write(stream.read(2**24)):
                    limits.UNPACKED_BYTES.check(
                        unpacked.tell(), str(request.path), "Use a smaller extract, as PBF"
                    )
            content = unpacked.getvalue()
    if b"OSMHeader" in content[:32]:
        return content, "pbf"
    if not content.startswith(b"<?xml"):
        text = decode(content, request.path, request.notes).lstrip()
        content = re.sub(r"^<\?xml[^>]*>", "", text).encode()
    return content, "osm"


def _parse(
    content: bytes, kind: str, profile: profiles.Profile, request: Request
) -> tuple[list[_Way], _Positions, set[int]]:
    def objects(entities: Any) -> osmium.FileProcessor:
        return osmium.FileProcessor(osmium.io.FileBuffer(content, kind), entities)

    edited = kind == "osm" and b"delete" in content
    deleted = set(map(int, _DELETED.findall(content))) if edited else set()
    ways: dict[int, _Way] = {}
    positions: _Positions = {}
    barriers = set()
    processor = objects(osmium.osm.NODE | osmium.osm.WAY).with_locations()
    for item in processor.with_filter(osmium.filter.KeyFilter("highway", "barrier")):
        if isinstance(item, osmium.osm.Node):
            if "barrier" in item.tags and tags.blocks(dict(item.tags), profile):
                barriers.add(item.id)
        elif isinstance(item, osmium.osm.Way) and "highway" in item.tags:
            way_tags = {key: value for key, value in item.tags if key in tags.KEYS}
            gone = "deleted" if item.deleted or item.id in deleted else None
            if reason := gone or tags.barred(way_tags, profile):
                streets.drop(request, reason)
                continue
            ways[item.id] = item.id, [node.ref for node in item.nodes], way_tags
            limits.ARCS.check(len(ways), str(request.path), "Cut it to the area that matters")
            positions |= {n.ref: (n.lon, n.lat) for n in item.nodes if n.location.valid()}

    # The location cache misses negative ids, and nodes that come after their ways.
    missing = {ref for _, refs, _ in ways.values() for ref in refs} - positions.keys()
    if missing:
        nodes = objects(osmium.osm.NODE)
        if min(missing) > 0 and max(missing) < 2**36:
            nodes = nodes.with_filter(osmium.filter.IdFilter(missing))
        for node in nodes:
            if isinstance(node, osmium.osm.Node) and node.id in missing and node.location.valid():
                positions[node.id] = node.lon, node.lat
    return sorted(ways.values(), key=lambda way: way[0]), positions, barriers


def _parts(
    way: int, refs: Sequence[int], positions: Mapping[int, object], barriers: Collection[int]
) -> Iterator[tuple[list[int], list[str]]]:
    """Cut a way at missing nodes, and at barriers, where each side gets a dead end of its own."""
    parts: list[list[int]] = [[]]
    for ref in refs:
        if ref not in positions:
            parts.append([])
        elif parts[-1][-1:] != [ref]:
            parts[-1].append(ref)
            parts += [[ref]] if ref in barriers else []
    for at, part in enumerate(parts):
        if len(part) > 1:
            yield part, [f"{ref} (w{way}.{at})" if ref in barriers else str(ref) for ref in part]
