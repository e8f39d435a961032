"""Tables of arcs, inline or in a file, in steps or in real units."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, floor
from typing import Any, cast

import numpy as np
from attrs import evolve

from evacflow_core import InputError, Network, Roads
from evacflow_core.plugin import (
    ABSENT,
    UNLIMITED,
    Entry,
    Floats,
    Key,
    Notes,
    Number,
    Reader,
    Request,
    limits,
    plugin_keys,
    plural,
    quantity,
    units,
)
from evacflow_formats.tables import archives, sheets
from evacflow_formats.tables.table import Schema, Table

_DIMENSIONS = {
    "capacity": units.HOURLY,
    "transit": units.SECONDS,
    "length": units.METRES,
    "speed": units.KMH,
    "opens": units.SECONDS,
    "closes": units.SECONDS,
}
LINKS = Schema(
    {
        "id": "link_id arc_id",
        "from": "from_node from_node_id tail source",
        "to": "to_node to_node_id head target",
        "transit": "travel_time free_flow_time",
        "speed": "free_speed",
        "name": "road street",
        "ref": "",
        **dict.fromkeys(("capacity", "reversible", "closes", "opens", "cost", "length"), ""),
        "lanes": "",
    },
    numeric=(*_DIMENSIONS, "cost"),
    remark="Each row runs one way, so a two-way road needs two.",
)
OPTIONS = ("path", "format", "nodes", "crs")
"""What every network's table in a scenario may have."""
WHOLE_LANES = re.compile(r"(\d{1,3})([.,]0*)?")


def read_links(request: Request) -> Network | Roads:
    if _is_drawn(request):
        return cast("Roads", request.registry.find(Reader, "layer").read(request))
    request.options.allow({*OPTIONS, *sheets.OPTIONS, "units"})
    keys = plugin_keys(request.registry, "arcs", LINKS.headings)
    table = sheets.read_sheet(request.path, LINKS.having(keys), request.options, request.notes)
    if not table.length:
        raise InputError(f"{table.name}: it has a header but no rows. Add the links below it.")
    stated = request.options.table("units")
    return from_table(table, stated, request.step_seconds, request.notes, keys)


def _is_drawn(request: Request) -> bool:
    """Whether it is a CSV file of lines in WKT, with no nodes."""
    path = request.path
    if path.suffix.lower() != ".csv" or not path.is_file() or archives.is_packed(path):
        return False
    header = re.findall(r"\w+", archives.head(path, 2000).partition("\n")[0])
    has_ends = "from" in LINKS.match(header, Entry({}, "")) or "columns" in request.options
    return "wkt" in map(str.lower, header) and not has_ends


def from_table(
    table: Table, stated: Entry, step: Number | None, notes: Notes, keys: Sequence[Key] = ()
) -> Network | Roads:
    """`stated` has the units of columns, and `keys` are those that plugins add."""
    limits.ARCS.check(table.length, table.name, "Cut it to the area that matters")
    stated.allow(_DIMENSIONS)
    table.need("from", "to", "capacity")
    columns = {key: _Measured(table, key, stated) for key in _DIMENSIONS}
    ids = [text or str(at) for at, text in enumerate(table.texts("id"))]
    table.check_unique("id", ids)
    common: dict[str, Any] = {
        "ids": ids,
        "tails": table.texts("from"),
        "heads": table.texts("to"),
        "names": tuple(table.texts("name")),
        "details": {"ref": [text or None for text in table.texts("ref")]} if "ref" in table else {},
        "reversible": table.read("reversible", lambda cell: cell.flag("reversible", True)),
        "cost": _or(table.read("cost", lambda cell: cell.whole("cost")), ABSENT),
        "extra": {key.name: _plugin_column(table, key) for key in keys if key.name in table},
    }
    if "lanes" in table:
        common["extra"]["lanes"] = _lanes(table, notes)
    if any(columns[key].real for key in ("capacity", "transit", "speed")):
        roads = _roads(table, columns, step, common)
        if repeats := len(table.contents) - len(set(map(repr, table.contents))):
            notes.warn(
                f"{table.name}: {plural(repeats, 'row')} repeat another in every cell, and count "
                "as parallel roads. Remove any that is a duplicate."
            )
        for key, meaning in (("capacity", "what enters in one step"), ("transit", "steps")):
            if columns[key].doubtful:
                notes.warn(
                    f"{table.name}: `{key}` has no unit, beside columns that have, so it counts "
                    f"{meaning}. If that is wrong, write it as {_DIMENSIONS[key].example!r}."
                )
        return roads
    if "transit" not in table and "length" in table and "speed" in table:
        columns["length"].in_base_units(None)
    return layout(
        capacity=columns["capacity"].in_steps(step, floor),
        transit=_or(columns["transit"].in_steps(step, ceil), ABSENT),
        opens=_or(columns["opens"].in_steps(step, ceil), 0),
        closes=_or(columns["closes"].in_steps(step, floor), UNLIMITED),
        **common,
    )


def _lanes(table: Table, notes: Notes) -> list[int | None]:
    """Few solves need them, so a cell such as "2;3" stops none."""
    cells = table.texts("lanes")
    matches = list(map(WHOLE_LANES.fullmatch, cells))
    odd = [at for at, cell in enumerate(cells) if cell and not matches[at]]
    if odd:
        warn_of_lanes(f"{table.place(odd[0])}: `lanes` is {cells[odd[0]]!r}", len(odd), notes)
    return [int(match[1]) if match else None for match in matches]


def warn_of_lanes(first: str, count: int, notes: Notes) -> None:
    notes.warn(
        f"{first}, not a whole number below 1,000. It counts as unknown on {plural(count, 'arc')}."
    )


def _plugin_column(table: Table, key: Key) -> list[Any]:
    return table.read(key.name, lambda cell: cell.extra([key]).get(key.name))


def layout(
    ids: Iterable[str],
    tails: Sequence[str],
    heads: Sequence[str],
    nodes: Iterable[str] = (),
    **columns: Any,
) -> Network:
    """A network from arcs whose ends are given by name."""
    ends = (end for pair in zip(tails, heads, strict=True) for end in pair)
    columns.setdefault("capacity", np.zeros(len(tails), dtype=np.int64))
    position = {node: at for at, node in enumerate(dict.fromkeys([*nodes, *ends]))}
    return Network(
        nodes=tuple(position),
        ids=tuple(ids),
        tail=np.array([position[node] for node in tails], dtype=np.int64),
        head=np.array([position[node] for node in heads], dtype=np.int64),
        **columns,
    )


def with_zones(network: Network, zones: Sequence[str], notes: Notes) -> Network:
    """A zone's incoming arcs go to a twin node, so that no route can cross it."""
    positions = [network.node_index[zone] for zone in zones if zone in network.node_index]
    if not positions:
        return network
    connectors = np.isin(network.tail, positions) | np.isin(network.head, positions)
    notes.add(
        f"Routes may start or end at the {len(positions):,} zones but not cross them, and their "
        f"{int(connectors.sum()):,} connectors cannot be reversed."
    )
    crossable = np.intersect1d(np.intersect1d(positions, network.tail), network.head)
    twins = {network.nodes[zone]: f"{network.nodes[zone]} (in)" for zone in crossable}
    arriving = np.arange(len(network.nodes))
    arriving[crossable] = len(network.nodes) + np.arange(len(twins))
    atlas = network.atlas
    return evolve(
        network,
        nodes=(*network.nodes, *twins.values()),
        head=arriving[network.head],
        reversible=network.reversible & ~connectors,
        zones=twins,
        atlas=atlas
        and evolve(atlas, positions=np.vstack([atlas.positions, atlas.positions[crossable]])),
    )


def _roads(
    table: Table, columns: dict[str, "_Measured"], step: Number | None, common: dict[str, Any]
) -> Roads:
    def floats(key: str, bare: Number | None) -> Floats:
        return np.array(_or(columns[key].in_base_units(bare), np.nan), dtype=float)

    seconds = floats("transit", step)
    if np.isnan(seconds).any():
        with np.errstate(divide="ignore", invalid="ignore"):
            driven = floats("length", None) / floats("speed", None) * 3.6
        seconds = np.where(np.isnan(seconds), driven, seconds)
    for at in np.flatnonzero(~np.isfinite(seconds))[:1].tolist():
        raise InputError(f"{table.place(at)}: give `transit`, or `length` and a `speed` above 0.")
    if columns["length"].real:
        metres = [float(size) if size and real else None for size, real in columns["length"].cells]
        common = common | {"details": common["details"] | {"metres": metres}}
    capacity = columns["capacity"]
    people = {units.counts_people(unit) for unit in capacity.spellings}
    if len(people) > 1:
        raise InputError(f"{table.name}: capacities mix people and vehicles. Use one of them.")
    return Roads(
        layout(
            opens=_or(columns["opens"].in_base_units(step), 0),
            closes=_or(columns["closes"].in_base_units(step), UNLIMITED),
            **common,
        ),
        hourly=floats("capacity", None if step is None else Fraction(3600) / step),
        seconds=seconds,
        carries="people" if True in people else "vehicles",
    )


def _or(values: Iterable[Any], blank: Any) -> list[Any]:
    return [blank if value is None else value for value in values]


class _Measured:
    """A column whose cells have a unit of their own, the column's unit, or none."""

    def __init__(self, table: Table, key: str, stated: Entry) -> None:
        self.table, self.key = table, key
        dimension: units.Dimension = _DIMENSIONS[key]
        unit = stated.text(key) or table.units.get(key, "")
        labelled = bool(unit)
        unit = "" if unit.lower() in ("step", "steps", "per step", "a step") else unit
        size = dimension.size(unit, f"{table.name}: `{key}`") if unit else None
        self.spellings = {unit} - {""}

        def parse(entry: Entry) -> tuple[Number | None, bool]:
            cell, subject = entry.data[key], f"{entry.where}: `{key}`"
            if cell is None:
                return None, False
            if (own := dimension.parse(cell, subject)) is not None:
                self.spellings.add(cell)
                return own, True
            return quantity(cell, subject) * (size or 1), size is not None

        self.cells: list[tuple[Number | None, bool]] = table.read(key, parse)
        distinct = set(self.cells)
        self.real = any(real for _, real in distinct)
        self.doubtful = not labelled and any(value and not real for value, real in distinct)

    def in_base_units(self, bare: Number | None) -> list[Number | None]:
        """`bare` is the size of a number without a unit, if there is a step to give it one."""
        for at, (value, real) in enumerate(self.cells):
            if value and not real and bare is None:
                example = _DIMENSIONS[self.key].example
                raise InputError(
                    f"{self.table.place(at)}: `{self.key}` has no unit, in a network with real "
                    f"units. Write it as {example!r}, or set "
                    f'`units = {{ {self.key} = "{example.split()[1]}" }}` beside the `path`.'
                )
        return [value if real or not value else value * (bare or 1) for value, real in self.cells]

    def in_steps(self, step: Number | None, rounding: Any) -> list[Number | None]:
        if self.real and step is None:
            at = [real for _, real in self.cells].index(True)
            raise InputError(
                f"{self.table.place(at)}: `{self.key}` has a unit, but the arcs are in steps. "
                'Say how long one is, as in `step = "30 s"`.'
            )
        return [
            rounding(Fraction(value or 0) / (step or 1)) if real else value
            for value, real in self.cells
        ]
