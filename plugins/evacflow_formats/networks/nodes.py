"""Positions for the nodes of a network that comes without them."""

import re
from functools import partial
from pathlib import Path

import numpy as np
from attrs import evolve

from evacflow_core import Atlas, Network
from evacflow_core.plugin import Entry, Floats, Notes, plural
from evacflow_formats.geo import coordinates, features
from evacflow_formats.tables import sheets
from evacflow_formats.tables.references import resolve
from evacflow_formats.tables.table import Schema, Table
from evacflow_formats.tables.text import read_text

NODES = Schema(
    {
        "id": "node node_id",
        "lon": "longitude lng long",
        "lat": "latitude",
        "x": "x_coord",
        "y": "y_coord",
    },
    numeric=("lon", "lat", "x", "y"),
    warn_unused=False,
)


def locate(network: Network, options: Entry, folder: Path, notes: Notes, crs: str = "") -> Network:
    options.allow({*sheets.OPTIONS, "crs"})
    path = resolve(options, folder)
    if path.suffix.lower() == ".tntp":
        table = _tntp_table(path, options, notes)
    elif path.suffix.lower() in features.EXTENSIONS:
        table = features.point_table(path, NODES, options, notes)
    else:
        table = sheets.read_sheet(path, NODES, options, notes)
    return place(network, table, options.text("crs", crs), notes)


def positions(table: Table, crs: str) -> tuple[dict[str, Floats], bool]:
    """The position of each node, and whether these are longitude and latitude."""
    keys = ("lon", "lat") if "lon" in table else ("x", "y")
    table.need("id", *keys)
    ids = table.texts("id")
    table.check_unique("node", ids)
    axes = [table.read(key, partial(coordinates.coordinate, key=key)) for key in keys]
    points = np.array(axes, dtype=float).T
    geographic = "lon" in table or bool(crs) or coordinates.look_like_degrees(points)
    if geographic:
        points = coordinates.checked_degrees(points, "" if "lon" in table else crs, table.name)
    return dict(zip(ids, points, strict=True)), geographic


def place(network: Network, table: Table, crs: str, notes: Notes) -> Network:
    known, geographic = positions(table, crs)
    known |= {twin: known[zone] for zone, twin in network.zones.items() if zone in known}
    if missing := sum(node not in known for node in network.nodes):
        notes.add(f"{table.name} has no position for {plural(missing, 'node')}.")
    located = np.array([known.get(node, (np.nan, np.nan)) for node in network.nodes], dtype=float)
    return evolve(network, atlas=Atlas(located.reshape(-1, 2), geographic))


def _tntp_table(path: Path, options: Entry, notes: Notes) -> Table:
    lines = read_text(path, notes, options.text("encoding")).replace(";", " ").split("\n")
    rows = [(at, line.split()) for at, line in enumerate(lines, 1) if re.match(r"\s*\d", line)]
    columns = {
        key: [cells[at] if at < len(cells) else None for _, cells in rows]
        for at, key in enumerate(("id", "x", "y"))
    }
    return Table(columns, len(rows), str(path), lambda at: f"{path}, line {rows[at][0]}")
