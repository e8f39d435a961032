"""Orders in words, as tables and on a map."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from evacflow_core import Outcome, Route, Scenario, cli
from evacflow_core.plugin import Number, Section, Shape, clock, listing, plural, show
from evacflow_orders.reversing import with_reversed

_MOST_ZONES = 8
_LIMIT = "the proved limit of any plan"


def findings(outcome: Outcome) -> Iterator[str]:
    """How near the limit the orders come, and what it takes to carry them out."""
    result = outcome.result
    if result.get("zones") is None:
        return
    if result.bound is not None and result.status != "optimal":
        yield _gap(outcome)
    counts = [plural(len(result.get(f"{what}s")), what) for what in ("zone", "post", "corridor")]
    yield (
        f"It takes {plural(len(result.routes), 'order')} in {counts[0]}, {counts[1]} where staff "
        f"direct traffic, and {counts[2]} of reversed road."
    )


def details(outcome: Outcome) -> Iterator[str]:
    if outcome.result.get("zones") is None:
        return
    words = _Words(outcome)
    zones = sorted(words.zones().rows, key=lambda row: -int(row[2]))
    largest = [row[:5] for row in zones[:_MOST_ZONES]]
    rest = f"\n  and {len(zones) - _MOST_ZONES:,} more" * (len(zones) > _MOST_ZONES)
    if zones:
        yield _for_terminal(words.zones().header[:5], largest, left=2) + rest
    if (corridors := words.corridors()).rows:
        brief = [(row[0], row[3], row[4]) for row in corridors.rows]
        yield _for_terminal([corridors.header[at] for at in (0, 3, 4)], brief, left=1)
    if len((trade_off := words.trade_off()).rows) > 1:
        yield _for_terminal(trade_off.header, trade_off.rows, left=0)


def sections(outcome: Outcome) -> Iterator[Section]:
    if outcome.result.get("zones") is not None:
        words = _Words(outcome)
        yield from (
            words.zones(),
            words.posts(),
            words.corridors(),
            words.barriers(),
            words.trade_off(),
            words.orders(),
        )


def shapes(outcome: Outcome) -> Iterator[Shape]:
    """A shape for each row of the tables, with the row's cells as its properties."""
    result = outcome.result
    if result.get("zones") is None:
        return
    words = _Words(outcome)
    nodes = [words.streets.network.nodes[words.streets.start_of(r)] for r in result.routes]
    for zone, cells in zip(result.get("zones"), _records(words.zones()), strict=True):
        yield Shape("zone", cells, nodes=[nodes[row] for row in zone["orders"]])
    for row, cells in zip(words.rows_by_zone, _records(words.orders()), strict=True):
        arcs = result.routes[row].arcs
        yield Shape("order", cells, nodes=() if arcs else [nodes[row]], arcs=arcs)
    for post in result.get("posts"):
        cells = {
            "post": words.place(post["node"]),
            "node": post["node"],
            "action": words.action(post),
        }
        yield Shape("post", cells, nodes=[post["node"]])
    for corridor, cells in zip(result.get("corridors"), _records(words.corridors()), strict=True):
        yield Shape("corridor", cells, arcs=corridor["arcs"])
    for cells in _records(words.barriers()):
        yield Shape("barrier", cells, nodes=[str(cells["node"])])


def _gap(outcome: Outcome) -> str:
    result = outcome.result
    if not isinstance(result.bound, tuple):
        late, bound = (result.horizon or 0) - (result.bound or 0), result.bound or 0
        share = f", or {_percent(late, bound)}," if bound else ""
        return f"These orders take {_duration(outcome, late)}{share} longer than {_LIMIT}."
    tier, most, saved = next(
        (tier, most, saved)
        for tier, (most, saved) in enumerate(zip(result.bound, result.values, strict=True), 1)
        if most != saved
    )
    where = f" to tier {tier}" if len(result.values) > 1 else ""
    fewer = f"{show(most - saved)}, or {_percent(most - saved, most)}, fewer"
    return f"These orders bring {fewer}{where} than {_LIMIT}."


def _percent(part: Number, whole: Number) -> str:
    share = 100 * float(part / whole)
    return "under 0.1%" if share < 0.1 else f"{share:.{int(share < 10)}f}%"


def _duration(outcome: Outcome, steps: Number) -> str:
    seconds = outcome.scenario.step_seconds
    return clock(steps * seconds) if seconds else plural(int(steps), "step")


def _for_terminal(header: Sequence[str], rows: Sequence[Sequence[str | Number]], left: int) -> str:
    cells = [[cell if isinstance(cell, str) else show(cell) for cell in row] for row in rows]
    return cli.table(header, cells, left)


def _records(section: Section) -> Iterator[dict[str, str | Number]]:
    keys = [heading.lower().replace(" ", "_") for heading in section.header]
    return (dict(zip(keys, row, strict=True)) for row in section.rows)


class _Words:
    """The tables of one plan."""

    def __init__(self, outcome: Outcome) -> None:
        assert isinstance(outcome.scenario, Scenario)
        self.outcome, self.result = outcome, outcome.result
        self.streets = with_reversed(outcome.scenario, outcome.result.reversed)
        self.zone_of = {row: z["name"] for z in self.result.get("zones") for row in z["orders"]}
        self.rows_by_zone = list(self.zone_of)

    def place(self, node: str) -> str:
        return self.streets.place_name(self.streets.network.node_index[node])

    def zones(self) -> Section:
        rows: list[Sequence[str | Number]] = []
        for zone in self.result.get("zones"):
            routes = [self.result.routes[row] for row in zone["orders"]]
            amount, safe = int(sum(r.amount for r in routes)), self.streets.last_arrival(routes)
            window = self._window(routes)
            rows.append(
                (
                    zone["name"],
                    zone["destination"],
                    amount,
                    *window,
                    self.outcome.time(safe),
                    len(routes),
                )
            )
        return Section(
            "Zones",
            ("Zone", "Goes to", "Amount", "Leave from", "Leave until", "Safe by", "Orders"),
            rows,
        )

    def orders(self) -> Section:
        rows: list[Sequence[str | Number]] = []
        for row in self.rows_by_zone:
            route = self.result.routes[row]
            home = self.streets.place_name(self.streets.start_of(route))
            who = (self.zone_of[row], route.source, home, int(route.amount))
            rows.append((*who, *self._window([route]), route.destination, self._way(route.arcs)))
        header = (
            "Zone",
            "Source",
            "Starts at",
            "Amount",
            "Leave from",
            "Leave until",
            "Goes to",
            "By way of",
        )
        return Section("Orders", header, rows)

    def posts(self) -> Section:
        rows = [
            (
                self.place(post["node"]),
                post["node"],
                "; ".join(way["zones"]),
                self._road(way["arc"]),
                way["amount"],
            )
            for post in self.result.get("posts")
            for way in post["send"]
        ]
        return Section("Posts", ("Post", "Node", "Send these zones", "Along", "Amount"), rows)

    def action(self, post: Mapping[str, Any]) -> str:
        return " ".join(
            f"Send {'; '.join(way['zones'])} along {self._road(way['arc'])}."
            for way in post["send"]
        )

    def corridors(self) -> Section:
        rows = [
            (
                corridor["name"],
                self.place(corridor["from"]),
                self.place(corridor["to"]),
                len(corridor["barriers"]),
                self._gain(corridor["gain"]),
            )
            for corridor in self.result.get("corridors")
        ]
        return Section("Corridors", ("Corridor", "From", "To", "Barriers", "Gains"), rows)

    def barriers(self) -> Section:
        corridors = self.result.get("corridors")
        rows = [(c["name"], self.place(node), node) for c in corridors for node in c["barriers"]]
        return Section("Barriers", ("Corridor", "Junction", "Node"), rows)

    def trade_off(self) -> Section:
        timed, rows = self.outcome.question.horizon == "found", []
        for row in self.result.get("trade_off") or ():
            answer = self.outcome.figure(row["horizon"] if timed else row["values"])
            chosen = row["posts"] == len(self.result.get("posts"))
            chosen &= (row["horizon"], tuple(row["values"])) == (
                self.result.horizon,
                self.result.values,
            )
            rows.append((row["posts"], answer, "these orders" * chosen))
        return Section("What posts gain", ("Posts", "All safe by" if timed else "Safe", ""), rows)

    def _window(self, routes: Sequence[Route]) -> tuple[str, str]:
        time = self.outcome.time
        # A clock shows when the last step ends. A count of steps names the last step itself.
        last = max(route.stop for route in routes) - (self.outcome.scenario.step_seconds is None)
        return time(min(route.start for route in routes)), time(last)

    def _road(self, arc: str) -> str:
        name = self.streets.network.names[self.streets.network.arc_index[arc]] or f"arc {arc}"
        return f"{name} ({self.outcome.direction(arc, arc in self.streets.turned)})"

    def _way(self, arcs: Sequence[str]) -> str:
        network = self.streets.network
        names = [network.names[network.arc_index[arc]] for arc in arcs]
        roads = [name for name, _ in groupby(filter(None, names))] or [f"arc {arc}" for arc in arcs]
        return " > ".join(roads)

    def _gain(self, gain: Any) -> str:
        if gain is None:
            return "no orders were found without it"
        if not isinstance(gain, list):
            return _duration(self.outcome, gain)
        if len(gain) == 1:
            return self.outcome.count(gain[0])
        return listing(f"{more:+,} in tier {tier}" for tier, more in enumerate(gain, 1) if more)
