"""DIMACS maximum-flow files, each a static scenario by itself."""

import re

from evacflow_core import Destination, InputError, Scenario, Source
from evacflow_core.plugin import Request, limits, quantity
from evacflow_formats.networks import links
from evacflow_formats.tables.text import read_text

_FORMS = {
    "p": (r"p max (\d{1,15}) (\d{1,15})", "p max NODES ARCS"),
    "n": (r"n (\d{1,15}) ([st])", "n NODE s, or n NODE t"),
    "a": (r"a (\d{1,15}) (\d{1,15}) (\S+)", "a FROM TO CAPACITY"),
}


def read_dimacs(request: Request) -> Scenario:
    path = request.path
    request.options.allow({*links.OPTIONS, "encoding"})
    found: dict[str, list[tuple[str, tuple[str, ...]]]] = {kind: [] for kind in _FORMS}
    for number, line in enumerate(
        read_text(path, request.notes, request.options.text("encoding")).split("\n"), 1
    ):
        line, place = " ".join(line.lower().split()), f"{path}, line {number}"
        if line and not line.startswith("c"):
            pattern, form = _FORMS.get(line[0], _FORMS["a"])
            if not (match := re.fullmatch(pattern, line)):
                raise InputError(f"{place}: {line[:40]!r} is not of the form `{form}`. Mend it.")
            found[line[0]].append((place, match.groups()))
    if len(found["p"]) != 1:
        raise InputError(f"{path}: a DIMACS file needs one line `p max NODES ARCS`. Add it.")
    node_count, arc_count = map(int, found["p"][0][1])
    limits.ARCS.check(arc_count, str(path), "Use a smaller problem")
    if arc_count != len(found["a"]):
        raise InputError(
            f"{path}: the `p` line says {arc_count:,} arcs, but there are {len(found['a']):,}. "
            "If the file was cut short, fetch it again."
        )

    def node(text: str, place: str) -> str:
        if not 1 <= int(text) <= node_count:
            raise InputError(f"{place}: node {text} is not within 1 to {node_count}. Mend it.")
        return str(int(text))

    ends = {
        role: [node(v, place) for place, (v, is_a) in found["n"] if is_a == role] for role in "st"
    }
    if not all(ends.values()):
        raise InputError(f"{path}: the source or the sink is missing. Add `{_FORMS['n'][1]}`.")
    network = links.layout(
        ids=map(str, range(arc_count)),
        tails=[node(arc[0], place) for place, arc in found["a"]],
        heads=[node(arc[1], place) for place, arc in found["a"]],
        nodes=ends["s"] + ends["t"],
        capacity=[quantity(arc[2], f"{place}: the capacity") for place, arc in found["a"]],
    )
    sinks = [Destination(sink, priority=1) for sink in ends["t"]]
    return Scenario(network, sources=map(Source, ends["s"]), destinations=sinks)
