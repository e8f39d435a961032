"""Hypothesis strategies for small scenarios, as the keys of a scenario file."""

from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

from attrs import frozen
from hypothesis import strategies as st

Limited: TypeAlias = Literal["always", "sometimes", "never"]
_Arc: TypeAlias = tuple[str, str, int]


@frozen(kw_only=True)
class Shape:
    """Which scenarios to make. The default has a little of everything that the model allows.

    Attributes:
        structure: "any" network; "upl", where all paths from the source to a node take equally
            long; "ttsp", which is series-parallel from "s" to "d"; or "upl-ttsp", which is both.
        nodes: The most nodes. A series-parallel network is limited by `arcs` alone.
        arcs: The most arcs, unless connecting the nodes takes more.
        sources: The most sources. The special structures have one.
        destinations: The most destinations.
        supplies: Whether a source has a finite supply: "always", "sometimes" or "never".
        capacities: Whether a destination has a capacity, in the same words.
        closures: Whether some arcs open late or close.
        demands: Whether each destination has a demand.
        horizon: The longest horizon, or None for scenarios without one.
    """

    structure: Literal["any", "upl", "ttsp", "upl-ttsp"] = "any"
    nodes: int = 6
    arcs: int = 14
    sources: int = 3
    destinations: int = 4
    supplies: Limited = "sometimes"
    capacities: Limited = "sometimes"
    closures: bool = True
    demands: bool = False
    horizon: int | None = 9


ANY = Shape()


@st.composite
def documents(draw: st.DrawFn, shape: Shape = ANY) -> dict[str, Any]:
    """Make a Hypothesis strategy for small scenarios. Call it as `documents(shape)`.

    Args:
        draw: Supplied by Hypothesis. Leave it out.
        shape: Which scenarios to make. In the special structures, "s" is the only source.

    Returns:
        A strategy of data for `from_dict`. Use its `map` to add a plugin's own keys.
    """

    def limit(key: str, when: Limited, most: int) -> dict[str, int]:
        limited = when == "always" or (when == "sometimes" and draw(st.booleans()))
        return {key: draw(st.integers(0, most))} if limited else {}

    def rarely(key: str, values: st.SearchStrategy[Any]) -> dict[str, Any]:
        return {key: draw(values)} if draw(st.integers(0, 4)) == 4 else {}

    special = shape.structure != "any"
    layout = _series_parallel if "ttsp" in shape.structure else _random
    arcs = [
        {"id": f"a{at}", "from": tail, "to": head, "transit": transit}
        | {"capacity": draw(st.sampled_from([1, 2, 3, 5, 1, 2, 4, int(special)]))}
        | rarely("reversible", st.just(False))
        | (rarely("closes", st.integers(0, 8)) if shape.closures else {})
        | (rarely("opens", st.integers(0, 3)) if shape.closures and at % 3 == 2 else {})
        for at, (tail, head, transit) in enumerate(layout(draw, shape))
    ]
    nodes = sorted({str(arc[end]) for arc in arcs for end in ("from", "to")})
    others = st.sampled_from(nodes)
    origins = ["s"] + ([] if special else draw(st.lists(others, max_size=shape.sources - 1)))
    sources = [
        {"node": node} | limit("supply", shape.supplies, 30) | rarely("ready", st.integers(1, 3))
        for node in origins
    ]
    # An unlimited source at an unlimited destination would be unbounded.
    endless = {source["node"] for source in sources if "supply" not in source}
    free = [node for node in nodes if node not in endless and not (special and node == "s")]
    if not free:
        sources, free = sources[:1], [node for node in nodes if node != "s"]
    ends = draw(st.lists(st.sampled_from(free), min_size=1, max_size=shape.destinations))
    destinations = [
        {"node": "d" if at == 0 and "d" in free else node}
        | limit("capacity", shape.capacities, 15)
        | limit("demand", "always" if shape.demands else "never", 8)
        | rarely("priority", st.integers(1, 2))
        | ({} if special else rarely("entrances", st.lists(st.sampled_from(free), max_size=2)))
        for at, node in enumerate(ends)
    ]
    # Counted down from the longest, since Hypothesis favours small numbers and a horizon of 0 moves
    # nobody.
    horizon = (
        {}
        if shape.horizon is None
        else {"horizon": shape.horizon - draw(st.integers(0, shape.horizon))}
    )
    return {"arcs": arcs, "sources": sources, "destinations": destinations} | horizon


def _random(draw: st.DrawFn, shape: Shape) -> Iterator[_Arc]:
    nodes = ["s", *(f"v{at}" for at in range(draw(st.integers(0, shape.nodes - 2)))), "d"]
    depth = {"s": 0} | {node: draw(st.integers(0, 5)) for node in nodes[1:]}
    # A tree out of the source keeps most scenarios from being empty.
    pairs = [(draw(st.sampled_from(nodes[:at])), node) for at, node in enumerate(nodes) if at]
    anywhere = st.tuples(st.sampled_from(nodes), st.sampled_from(nodes))
    count = draw(st.integers(0, max(shape.arcs - len(pairs), 0)))
    for tail, head in pairs + draw(st.lists(anywhere, min_size=count, max_size=count)):
        if shape.structure == "any":
            yield tail, head, draw(st.integers(0, 3))
        else:
            # With each transit a difference of depths, all paths to a node take equally long.
            tail, head = sorted((tail, head), key=depth.__getitem__)
            yield tail, head, depth[head] - depth[tail]


def _series_parallel(draw: st.DrawFn, shape: Shape) -> Iterator[_Arc]:
    arcs = [("s", "d", draw(st.integers(0, 6)))]
    # Splitting an arc in two, or doubling it, keeps the network series-parallel.
    for number in range(draw(st.integers(0, shape.arcs - 1))):
        tail, head, transit = arcs.pop(draw(st.integers(0, len(arcs) - 1)))
        if draw(st.booleans()):
            part = draw(st.integers(0, transit))
            arcs += [(tail, f"v{number}", part), (f"v{number}", head, transit - part)]
        else:
            other = transit if "upl" in shape.structure else draw(st.integers(0, 6))
            arcs += [(tail, head, transit), (tail, head, other)]
    yield from arcs
