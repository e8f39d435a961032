"""The single departures of a flow, and merging those that follow each other into routes.

A city has hundreds of thousands, and millions of legs, on far fewer paths. So they stay in arrays,
and all routes along one path share one tuple of its arcs.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from struct import unpack
from typing import NamedTuple

import numpy as np

from evacflow_core.engine.decomposition import walks
from evacflow_core.expansion.flows import ExpandedFlow, Intake
from evacflow_core.expansion.problem import Problem
from evacflow_core.model.arrays import group_by
from evacflow_core.model.errors import PluginError
from evacflow_core.model.numbers import Column, Integers
from evacflow_core.model.routes import Route
from evacflow_core.model.scenario import Scenario

# A row of `trips`. Its legs are FIRST .. FIRST + LEGS - 1 of the batch.
SOURCE, DESTINATION, STEP, AMOUNT, FIRST, LEGS = range(6)
_WIDTH = 4
"""Bytes in an arc's position, and in a wait."""


class Batch(NamedTuple):
    """Some departures, with the arc of each leg and the wait before it."""

    trips: Integers
    arcs: Column
    waits: Column


def departures(flow: ExpandedFlow, sources: Integers) -> Iterator[Batch]:
    """Source by source, adding up to the flow without its loops."""
    problem = flow.expansion.problem
    received = sorted(flow.received, key=lambda end: (problem.sink_node[end.destination], end.step))
    places = np.array([end.destination for end in received], dtype=np.int64)
    rest, nodes = _remainder(flow, sources, received), problem.node_count
    # The buffers that `walks.peel` describes. It returns whenever one is full.
    path, depth_of = np.zeros((nodes + 1, 3), dtype=np.int64), np.zeros(nodes, dtype=np.int64)
    trips = np.zeros((2**12, 5), dtype=np.int64)
    legs = np.zeros((2, 2**17 + nodes + 1), dtype=np.int32)
    state = walks.MORE
    while state == walks.MORE:
        state, trip_count, leg_count = walks.peel(rest, path, depth_of, trips, legs)
        source, end, step, amount, length = trips[:trip_count].T
        step = np.where(length > 0, step, problem.ready[sources[source]])
        rows = sources[source], places[end], step, amount, np.cumsum(length) - length, length
        yield Batch(np.column_stack(rows), *legs[:, :leg_count].copy())
    if state == walks.UNBALANCED:
        raise PluginError("The engine's flow loses people on the way. Try another `--engine`.")


def merged(problem: Problem, batches: Iterable[Batch]) -> tuple[Route, ...]:
    """In order of source and then of departure, as from a `Timetable`."""
    scenario, ways, rows = problem.scenario, _Ways(problem.scenario), []
    for trips, arcs, waits in batches:
        first, stop = trips[:, FIRST], trips[:, FIRST] + trips[:, LEGS]
        # A last arc that only joins a destination's entrances is dropped.
        stop -= (stop > first) & (np.append(0, arcs)[stop] >= len(scenario.network.ids))
        waited = np.append(0, np.cumsum(waits))
        waits_stop = np.where(waited[stop] > waited[first], stop, first)
        source = problem.owner[trips[:, SOURCE]]
        cuts = (_WIDTH * each for each in (first, stop, waits_stop))
        along, pauses = arcs.tobytes(), waits.tobytes()
        numbers = [
            ways[home, place, along[a:b], pauses[a:c]]
            for home, place, a, b, c in np.stack([source, trips[:, DESTINATION], *cuts], 1).tolist()
        ]
        rows.append(
            np.column_stack([np.array(numbers, np.int64), trips[:, STEP], trips[:, AMOUNT]])
        )
    windows = _windows(*np.concatenate(rows).T)
    owner = np.array([source for source, *_ in ways], dtype=np.int64)
    windows = windows[np.lexsort((windows[:, 1], owner[windows[:, 0]]))]
    return tuple(
        [
            Route(source, place, arcs, start, stop, rate, waits, origin)
            for way, start, stop, rate in windows.tolist()
            for source, place, arcs, waits, origin in [ways.named[way]]
        ]
    )


class _Ways(dict[tuple[int, int, bytes, bytes], int]):
    """Numbers each (source, destination, arcs, waits) when it is first asked for.

    Attributes:
        named: For each number, a route's source, destination, arcs, waits and origin.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.named: list[tuple[str, str, tuple[str, ...], tuple[int, ...], str | None]] = []
        self._ids = np.array(scenario.network.ids, dtype=object)
        self._homes = [source.label for source in scenario.sources]
        self._places = [place.label for place in scenario.destinations]
        shared = Counter(self._homes)
        self._origins = [s.node if shared[s.label] > 1 else None for s in scenario.sources]
        self._paths: dict[bytes, tuple[str, ...]] = {}

    def __missing__(self, way: tuple[int, int, bytes, bytes]) -> int:
        source, place, arcs, waits = way
        if (path := self._paths.get(arcs)) is None:
            path = self._paths[arcs] = tuple(self._ids[np.frombuffer(arcs, np.int32)].tolist())
        steps = unpack(f"{len(waits) // _WIDTH}i", waits)
        ends = self._homes[source], self._places[place]
        self.named.append((*ends, path, steps, self._origins[source]))
        return self.setdefault(way, len(self))


def _windows(way: Integers, step: Integers, amount: Integers) -> Integers:
    """Rows of (way, start, stop, rate), for each stretch in which a way has one rate."""
    if not len(way):
        return np.zeros((0, 4), dtype=np.int64)
    order = np.lexsort((step, way))
    way, step, amount = way[order], step[order], amount[order]
    distinct = np.flatnonzero(np.diff(way, prepend=-1) | np.diff(step, prepend=-1))
    way, step, amount = way[distinct], step[distinct], np.add.reduceat(amount, distinct)
    goes_on = (np.diff(way) == 0) & (np.diff(step) == 1) & (np.diff(amount) == 0)
    first, last = np.append(True, ~goes_on), np.append(~goes_on, True)
    return np.column_stack([way[first], step[first], step[last] + 1, amount[first]])


def _remainder(
    flow: ExpandedFlow, sources: Integers, received: Sequence[Intake]
) -> walks.Remainder:
    """The whole flow in the form that `walks.peel` uses up. The amounts are copied."""
    expansion, problem = flow.expansion, flow.expansion.problem
    used = np.flatnonzero(expansion.arc_widths)
    used = used[np.argsort(-flow.loads()[used], kind="stable")]
    arc_start, order = group_by(problem.tail[used], problem.node_count)
    arcs = used[order]
    columns = problem.head, problem.transit, expansion.arc_first, expansion.arc_last
    ends = np.array(
        [(problem.sink_node[end.destination], end.step, end.amount) for end in received], np.int64
    ).reshape(-1, 3)
    # One width for small and large flows alike spares a second compilation.
    narrow = flow.flow.max(initial=0) < 2**31
    return walks.Remainder(
        arc_start,
        np.stack([arcs, *(column[arcs] for column in (*columns, expansion.arc_base))], axis=1),
        flow.flow.astype(np.int32 if narrow else np.int64),
        np.stack([problem.source_node, problem.ready, flow.sent], axis=1)[sources],
        group_by(ends[:, walks.NODE], problem.node_count)[0],
        ends,
    )
