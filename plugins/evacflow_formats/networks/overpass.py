"""The OpenStreetMap data that osmium does not read: Overpass answers and editors' files.

Overpass writes JSON too, and with `out geom` puts coordinates inside the ways. An editor keeps what
the user deleted in the file. Both are read as a stream, one element at a time.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from evacflow_core import InputError
from evacflow_formats.tables import archives

Position = tuple[float, float]
_DIALECT = rb"<nd\s[^>]*lat=", rb"<center\s", rb"""action=["']delete""", rb"Overpass"
_REMARK = rb"<remark>\s*([^<]{1,400})", rb'"remark"\s*:\s*"((?:runtime|The)(?:[^"\\]|\\.){1,400})'


class Element(NamedTuple):
    kind: str
    """"n" for a node, "w" for a way and "r" for a relation."""
    id: int
    tags: dict[str, str]
    nodes: Sequence[int | None] = ()
    points: Sequence[Position | None] = ()
    """A node's own, or those that a way carries for its nodes."""
    members: Sequence[tuple[str, str, int]] = ()
    deleted: bool = False


def is_json(plain: Path) -> bool:
    return archives.head(plain, 64).lstrip().startswith("{")


def is_dialect(plain: Path) -> bool:
    return is_json(plain) or bool(archives.search(plain, *_DIALECT))


def require_complete(plain: Path, path: Path) -> None:
    """Overpass reports a failure in a remark at the end of an answer that is otherwise valid."""
    if match := archives.search(plain, *_REMARK):
        remark = match[1].decode(errors="replace").strip()
        if re.search("error|timed? ?out|memory", remark, re.IGNORECASE):
            raise InputError(
                f"{path}: the download is incomplete, so roads are missing. Overpass says: "
                f"{remark[:200]} Fetch it again, with a longer timeout or a smaller area."
            )


def elements(plain: Path, kinds: Collection[str]) -> Iterator[Element]:
    for data in _json(plain) if is_json(plain) else _xml(plain, kinds):
        kind = str(data["type"])[:1]
        if kind not in kinds or data["type"] not in ("node", "way", "relation"):
            continue
        points = [data] if kind == "n" else data.get("geometry", [])
        members = data.get("members", [])
        yield Element(
            kind,
            int(data["id"]),
            {key: str(value) for key, value in data.get("tags", {}).items()},
            [
                None if ref is None else int(ref)
                for ref in data.get("nodes") or [None] * len(points)
            ],
            [_position(point) for point in points],
            [(member["role"], member["type"][:1], int(member["ref"])) for member in members],
            data.get("action") == "delete" or data.get("visible") in ("false", False),
        )


def _position(point: dict[str, Any] | None) -> Position | None:
    """A way that is clipped to a box has nothing for its nodes outside."""
    if not point or "lon" not in point:
        return None
    lon, lat = round(float(point["lon"]), 7), round(float(point["lat"]), 7)
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f"a node lies at {lon}, {lat}")
    return lon, lat


def _json(plain: Path) -> Iterator[dict[str, Any]]:
    import ijson

    with plain.open("rb") as stream:
        try:
            yield from ijson.items(stream, "elements.item", use_float=True)
        except ijson.JSONError as error:
            raise ValueError(str(error).splitlines()[0]) from None


def _xml(plain: Path, kinds: Collection[str]) -> Iterator[dict[str, Any]]:
    """In the form that JSON has."""
    events = ElementTree.iterparse(plain, ("start", "end"))
    _, root = next(events)
    for event, element in events:
        if event == "start" or element.tag not in ("node", "way", "relation"):
            continue
        if element.tag[0] in kinds:
            stops = [stop.attrib for stop in element.iterfind("nd")]
            yield element.attrib | {
                "type": element.tag,
                "tags": {tag.get("k"): tag.get("v") for tag in element.iterfind("tag")},
                "nodes": [stop.get("ref") for stop in stops],
                "geometry": stops,
                "members": [member.attrib for member in element.iterfind("member")],
            }
        root.clear()
