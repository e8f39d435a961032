"""TNTP networks: capacities in vehicles an hour, and free-flow times in minutes."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from attrs import evolve

from evacflow_core import InputError, Roads
from evacflow_core.plugin import Entry, Request, limits, units
from evacflow_formats.networks import links, nodes
from evacflow_formats.tables.text import read_text

_METADATA = re.compile(r"\s*<([^>]*)>(.*)")
_CAPACITY, _TIME = 2, 4


def read_tntp(request: Request) -> Roads:
    path, options = request.path, request.options
    options.allow({*links.OPTIONS, "encoding", "units", "per_lane"})
    text = read_text(path, request.notes, options.text("encoding"))
    metadata, headings, rows = _sections(text, path)
    limits.ARCS.check(len(rows), str(path), "Cut it to the area that matters")
    stated = _count(metadata, "NUMBER OF LINKS", path)
    if stated not in (None, len(rows)):
        raise InputError(
            f"{path}: <NUMBER OF LINKS> is {stated:,}, but there are {len(rows):,}. "
            "If the file was cut short, fetch it again; if you edited it, mend the count."
        )
    lanes_at = headings.index("lanes") if "lanes" in headings else None
    wanted = (0, 1, _CAPACITY, _TIME, *([] if lanes_at is None else [lanes_at]))
    tail, head, capacity, minutes, *lanes = np.array(
        [list(_numbers(line, cells, wanted, path)) for line, cells in rows]
    ).T
    if options.flag("per_lane", False):
        if not lanes:
            raise options.error(f"`per_lane` needs a `lanes` column, and {path} has none.")
        capacity = capacity * lanes[0]
    elif "per_lane" not in options and "per lane" in metadata.get("ORIGINAL HEADER", ""):
        request.notes.warn(
            f"{path}: its header calls the capacities 'per lane', but they are read as whole "
            "links, as TNTP defines them. Set `per_lane` to true or false beside the `path`."
        )
    stated_units = options.table("units")
    stated_units.allow(("capacity", "transit"))
    first_through = _count(metadata, "FIRST THRU NODE", path) or 0
    tails, heads = ([str(int(node)) for node in ends] for ends in (tail, head))
    network = links.layout(map(str, range(len(rows))), tails, heads)
    zones = [node for node in network.nodes if int(node) < first_through]
    network = links.with_zones(network, zones, request.notes)
    if lanes:
        network = evolve(network, lanes=lanes[0].astype(np.int64))
    if "nodes" not in options and (beside := _node_file(path)):
        network = nodes.locate(
            network,
            Entry({"path": beside.name}, str(beside)),
            path.parent,
            request.notes,
            options.text("crs"),
        )
    return Roads(
        network,
        hourly=capacity
        * float(units.HOURLY.size(stated_units.text("capacity", "veh/h"), stated_units.where)),
        seconds=minutes
        * float(units.SECONDS.size(stated_units.text("transit", "min"), stated_units.where)),
    )


def _sections(
    text: str, path: Path
) -> tuple[dict[str, str], list[str], list[tuple[int, list[str]]]]:
    metadata: dict[str, str] = {}
    headings: list[str] = []
    rows: list[tuple[int, list[str]]] = []
    for line, content in enumerate(text.split("\n"), 1):
        content = content.strip()
        if content.startswith("<") and (tag := _METADATA.match(content)):
            metadata[" ".join(tag[1].upper().split())] = tag[2].strip()
        elif content.startswith("~"):
            headings = headings if rows else content[1:].lower().replace(";", " ").split()
        elif cells := content.partition("~")[0].replace(";", " ").split():
            rows.append((line, cells))
    if not rows or not metadata or "TOTAL OD FLOW" in metadata:
        raise InputError(
            f"{path}: this is not a TNTP network, which has <...> lines and then links. "
            "Give the file whose name ends in _net.tntp."
        )
    return metadata, headings, rows


def _count(metadata: dict[str, str], key: str, path: Path) -> int | None:
    if key in metadata and not re.fullmatch(r"\d{1,15}", metadata[key]):
        raise InputError(f"{path}: <{key}> is {metadata[key][:30]!r}. Give a whole number.")
    return int(metadata[key]) if key in metadata else None


def _numbers(line: int, cells: list[str], wanted: tuple[int, ...], path: Path) -> Iterator[float]:
    for at in wanted:
        try:
            number = float(cells[at])
        except (ValueError, IndexError):
            number = -1
        if not 0 <= number < 1e12 or (at < _CAPACITY and not number.is_integer()):
            found = repr(cells[at][:30]) if at < len(cells) else "missing"
            raise InputError(
                f"{path}, line {line}: field {at + 1} is {found}. A link needs two node numbers, "
                "then capacity, length and free-flow time, each zero or more, with decimal points."
            )
        yield number


def _node_file(path: Path) -> Path | None:
    """The one node file beside the network that starts with the same name."""
    stem = re.split(r"_net", path.name.lower())[0]
    found = [
        other
        for other in path.parent.iterdir()
        if other.name.lower().startswith(f"{stem}_node")
        and other.suffix.lower() in (".tntp", ".geojson", ".csv")
    ]
    return found[0] if len(found) == 1 else None
