"""From a band's total flow to a few whole flows, each repeated for part of the band.

The total divided by the band's width is a feasible flow, but a fractional one. By the integrality
theorem, some whole flow rounds each of its arcs up or down. Repeat that one as often as the rest
allows, and go on with the rest. That such a split exists is the integer decomposition property
(Baum and Trotter, 1978); this way of keeping it short is evacflow's own.

Invariant: on each arc, the mean of what is left stays between the first mean rounded down and
rounded up, so no capacity is passed. Each round makes one more mean whole, and it stays whole.

Cost: at most one small flow problem for each fractional arc, whatever the width.

A wave is a static flow on `StaticCopies.arcs`, followed by what each destination receives.
"""

from collections.abc import Iterator

import numpy as np

from evacflow_core.engine import Path, Timetable, static_paths
from evacflow_core.plugin import CostGraph, Engine, Integers, sums
from evacflow_upl.static_copies import StaticCopies


def paths_of(copies: StaticCopies, wave: Integers) -> list[tuple[Path, int]]:
    """A wave as paths, each with its rate."""
    flow, received = np.zeros_like(copies.problem.tail), wave[len(copies.arcs) :]
    flow[copies.arcs] = wave[: len(copies.arcs)]
    return static_paths(
        copies.static_expansion, flow, received.sum(keepdims=True), received.tolist()
    )


def add_band(
    timetable: Timetable, copies: StaticCopies, total: Integers, steps: range, engine: Engine
) -> None:
    """Add routes that leave during `steps` and together carry `total`.

    Successive waves differ little, so each keeps the paths of the last that still fit.
    """
    if not steps:
        return
    position = dict(zip(copies.arcs.tolist(), range(len(copies.arcs)), strict=True))
    # Each path in use, with its rate, its first step, and its positions in a wave.
    running: list[tuple[Path, int, int, list[int]]] = []
    start, load = steps.start, np.zeros_like(total)
    for wave, repeats in _integral_waves(copies, total, len(steps), engine):
        over, kept = set(np.flatnonzero(load > wave).tolist()), []
        for path, rate, since, entries in running:
            if over.isdisjoint(entries):
                kept.append((path, rate, since, entries))
            else:
                timetable.add(path, since, start, rate)
                load[entries] -= rate
                over -= {at for at in over.intersection(entries) if load[at] <= wave[at]}
        running = kept
        for path, rate in paths_of(copies, wave - load):
            entries = [*map(position.__getitem__, path.arcs), len(position) + path.destination]
            running.append((path, rate, start, entries))
            load[entries] += rate
        start += repeats
    for path, rate, since, _ in running:
        timetable.add(path, since, start, rate)


def _integral_waves(
    copies: StaticCopies, total: Integers, width: int, engine: Engine
) -> Iterator[tuple[Integers, int]]:
    """Whole waves and how often to repeat each, adding up to `total` over `width` steps."""
    problem, sinks = copies.problem, len(copies.problem.room)
    # An arc from each destination back to the source turns a wave into a circulation.
    tail = np.concatenate([problem.tail[copies.arcs], problem.sink_node])
    head = np.concatenate([problem.head[copies.arcs], np.full(sinks, problem.source_node[0])])
    total = _cancel_cycles(total, width, tail[: len(copies.arcs)], head[: len(copies.arcs)])
    while total.any():
        wave, surplus = np.divmod(total, width)
        uneven = np.flatnonzero(surplus)
        repeats = width
        if len(uneven):
            # The mean is a circulation between `wave` and `wave + 1`, so a whole one exists too.
            balance = sums(head, wave, problem.node_count) - sums(tail, wave, problem.node_count)
            ones = np.ones_like(uneven)
            up = engine.cheapest(
                CostGraph(tail[uneven], head[uneven], ones, 0 * ones, balance)
            ).flow
            wave[uneven] += up
            # An arc can be rounded up `surplus` times, and down for the rest of the width.
            repeats = int(np.where(up, surplus[uneven], width - surplus[uneven]).min())
        yield wave, repeats
        total, width = total - repeats * wave, width - repeats


def _cancel_cycles(total: Integers, width: int, tail: Integers, head: Integers) -> Integers:
    """Shift flow around cycles until the arcs whose mean is not whole form a forest.

    Its leaves are the source and destinations, so few different remainders are left to round away.
    """
    whole, surplus = np.divmod(total, width)
    uneven = np.flatnonzero(surplus[: len(tail)]).tolist()
    part, tails, heads = surplus.tolist(), tail.tolist(), head.tolist()
    parent_arc: dict[int, int] = {}

    def to_root(node: int) -> Iterator[tuple[int, int]]:
        while (arc := parent_arc.get(node)) is not None:
            yield node, arc
            node = tails[arc] + heads[arc] - node

    for arc in uneven:
        # Make the head a root, so that the tail's way up ends there if the two are connected.
        way = list(to_root(heads[arc]))
        parent_arc.pop(heads[arc], None)
        parent_arc.update((tails[a] + heads[a] - node, a) for node, a in way)
        way = list(to_root(tails[arc]))
        if way and heads[arc] in (tails[way[-1][1]], heads[way[-1][1]]):
            # The arc closes a cycle. Shift flow round it until some arc's mean is whole, and take
            # those arcs out of the forest.
            signs = {arc: 1} | {a: 1 if heads[a] == node else -1 for node, a in way}
            shift = min(width - part[a] if sign > 0 else part[a] for a, sign in signs.items())
            for a, sign in signs.items():
                part[a] += sign * shift
            for node, a in way:
                if part[a] in (0, width):
                    del parent_arc[node]
        if 0 < part[arc] < width:
            parent_arc[heads[arc]] = arc
    shifted: Integers = whole * width + np.array(part, dtype=np.int64)
    return shifted
