"""How soon each node can be reached and how late left, which bounds an expansion's steps.

These are shortest paths, with waiting for arcs to open. Since anyone may wait, reaching a node
sooner is never worse. On a city's roads a few passes of Bellman and Ford's search settle them, in
waves that NumPy can take whole. Dijkstra's algorithm (1959) finishes whatever those leave.

Cost: O(m log m) for m arcs, whatever the horizon.
"""

from collections.abc import Iterable
from heapq import heappop, heappush
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from evacflow_core.expansion.problem import Problem
from evacflow_core.model.arrays import group_by, spans
from evacflow_core.model.numbers import LARGEST, UNLIMITED, Integers

_PASSES, _ARCS_A_WAVE = 20, 1000
"""The waves may cost so many passes over the arcs, and each costs at least as much as so many."""
_SEARCHED: WeakKeyDictionary[Problem, tuple[Integers, Integers | None]] = WeakKeyDictionary()


def earliest_steps(problem: Problem) -> Integers:
    """Find how soon anyone can be at each node, minding when arcs open and close.

    Args:
        problem: The network and its sources.

    Returns:
        The first such step for each node, or `UNLIMITED` if nobody can get there.
    """
    starts = problem.source_node, problem.ready
    return earliest_arrivals(
        problem, (problem.tail, problem.head), (problem.opens, problem.closes), starts
    )


def latest_steps(
    problem: Problem, destinations: Iterable[int] | None = None, horizon: int | None = None
) -> Integers:
    """Find how late anyone can leave each node and still arrive, on empty roads.

    Args:
        problem: The network and its destinations.
        destinations: The positions of those that count. None is all that have any room.
        horizon: The step by which to arrive. None sets no limit but the closures.

    Returns:
        The last such step for each node: -1 if there is none, and `UNLIMITED` if any will do.
    """
    end = LARGEST if horizon is None else horizon
    places = np.flatnonzero(problem.room) if destinations is None else list(destinations)
    # It is an earliest arrival, with time and arcs turned around.
    backward = earliest_arrivals(
        problem,
        (problem.head, problem.tail),
        (np.maximum(end - problem.closes, 0), end - problem.opens),
        (problem.sink_node[places], 0),
    )
    latest = np.maximum(end - backward, -1)
    return np.where((latest >= LARGEST // 2) & (horizon is None), UNLIMITED, latest)


def windows(problem: Problem, horizon: int) -> tuple[Integers, Integers]:
    """The earliest and the latest steps. A search over horizons finds them only once if it can."""
    everywhere = range(len(problem.room))
    if problem not in _SEARCHED:
        for_ever = latest_steps(problem, everywhere, LARGEST) if problem.timeless else None
        _SEARCHED[problem] = earliest_steps(problem), for_ever
    earliest, for_ever = _SEARCHED[problem]
    if for_ever is None:
        return earliest, latest_steps(problem, everywhere, horizon)
    return earliest, np.maximum(for_ever - (LARGEST - horizon), -1)


def earliest_arrivals(
    problem: Problem,
    ends: tuple[Integers, Integers],
    window: tuple[Integers, Integers],
    origins: tuple[Integers, Integers | int],
) -> Integers:
    """The first step at each node, or `UNLIMITED`.

    `ends` is the arcs' (tails, heads) and `window` their (opens, closes), so that a caller can turn
    both around. `origins` has the nodes to start from, and their steps.
    """
    usable = problem.usable
    start, order = group_by(ends[0][usable], problem.node_count)
    arcs = _Arcs(start, *(column[usable[order]] for column in (ends[1], problem.transit, *window)))
    best = np.full(problem.node_count, UNLIMITED)
    np.minimum.at(best, *origins)
    changed = _in_waves(arcs, best, origins[0])
    return _nearest_first(arcs, best, changed) if len(changed) else best


class _Arcs(NamedTuple):
    """Node `v` is the tail of those from `start[v]` up to `start[v + 1]`."""

    start: Integers
    head: Integers
    transit: Integers
    opens: Integers
    closes: Integers


def _in_waves(arcs: _Arcs, best: Integers, changed: Integers) -> Integers:
    """Lower `best` beyond all changed nodes at once, while that pays. Gives those that are left."""
    degree, budget = np.diff(arcs.start), _PASSES * len(arcs.head)
    while len(changed) and (budget := budget - _ARCS_A_WAVE - int(degree[changed].sum())) > 0:
        out = spans(arcs.start[changed], degree[changed])
        entry = np.maximum(np.repeat(best[changed], degree[changed]), arcs.opens[out])
        head, arrival = arcs.head[out], entry + arcs.transit[out]
        sooner = (arrival < best[head]) & (arrival <= arcs.closes[out])
        np.minimum.at(best, head[sooner], arrival[sooner])
        heads = np.sort(head[sooner])
        changed = heads[np.diff(heads, prepend=-1) > 0]
    return changed


def _nearest_first(arcs: _Arcs, steps: Integers, changed: Integers) -> Integers:
    start, best = arcs.start.tolist(), steps.tolist()
    rows = list(zip(*(column.tolist() for column in arcs[1:]), strict=True))
    queue = sorted((best[node], node) for node in changed.tolist())
    while queue:
        step, node = heappop(queue)
        if step == best[node]:
            for head, transit, opens, closes in rows[start[node] : start[node + 1]]:
                arrival = (step if step > opens else opens) + transit
                if arrival < best[head] and arrival <= closes:
                    best[head] = arrival
                    heappush(queue, (arrival, head))
    return np.array(best, dtype=np.int64)
