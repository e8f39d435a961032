"""Least cost and earliest arrival on a series-parallel network, by the greedy method.

Fill the shortest remaining path, again and again. On these networks no later path needs to undo an
earlier one, so that gives a minimum-cost flow of every value (Bein, Brucker and Tamir, 1985).
Repeating each path while it arrives in time is then best at every step (Ruzika, Sperber and
Steiner, 2011).

The paths are found part by part: parts in parallel pool their paths, and parts in series pair
theirs off in order of length.

Invariant: each part's list is what the greedy method would send through that part alone, and it has
no more paths than the part has arcs.

Cost: a sort of both lists at each join in series, then shortest-path searches for each distinct
length, which serve only the proof. Nothing grows with the horizon.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from evacflow_core import FlowResult, Problem, Scenario
from evacflow_core.engine import (
    Path,
    ShortestPaths,
    earliest_result,
    proved_by_cuts,
    repeat,
    wave_bound,
)
from evacflow_core.plugin import LARGEST, Context, Integers, costs, series_parallel


class _PathFlow(NamedTuple):
    """An amount on one path through a part of the network."""

    length: int
    amount: int
    arcs: Any
    """An arc, or a pair of such, so that joining two paths copies nothing."""


def min_cost(scenario: Scenario, _: Context) -> FlowResult:
    """`ttsp.min-cost`: a maximum flow of least cost, from the cheapest paths that are needed."""
    problem, cost = Problem.static(scenario), costs(scenario)
    supply, room = int(problem.supply[0]), int(problem.room[0])
    left, flows = min(supply, room), []
    for flow in _greedy(problem, cost):
        if left:
            flows.append(flow._replace(amount=min(left, flow.amount)))
            left -= flows[-1].amount
    search = ShortestPaths(problem, cost, supply, room)
    paths = _augment(search, flows)
    # What the origin no longer reaches is the far side of a minimum cut.
    far = search.residual.distances(np.array([search.origin]))[: problem.node_count] > LARGEST
    total = sum(flow.amount for flow in flows)
    result = proved_by_cuts(problem, [total], repeat(problem, paths, 0), [far.astype(np.int64)])
    price = search.residual.price.tolist()
    prices = {
        "nodes": {node: [0, price[at]] for at, node in enumerate(scenario.network.nodes)},
        "gates": [price[problem.sink_node[0]]],
        "tallies": [price[search.end]],
    }
    return evolve(
        result,
        cost=sum(flow.length * flow.amount for flow in flows),
        certificate={**result.certificate, "prices": [prices]},
    )


def earliest(scenario: Scenario, _: Context) -> FlowResult:
    """`ttsp.earliest`: the most at every step, by repeating each path while it is in time."""
    problem, horizon = Problem.of(scenario), scenario.steps
    flows = [f for f in _greedy(problem, problem.transit) if problem.ready[0] + f.length <= horizon]
    search = ShortestPaths(problem, problem.transit, wave_bound(problem), wave_bound(problem))
    routes = repeat(problem, _augment(search, flows), horizon)
    return earliest_result(problem, [routes], lambda _, step: search.cut(step))


def _greedy(problem: Problem, cost: Integers) -> list[_PathFlow]:
    """The paths in the order in which they are filled."""
    arcs = problem.usable.tolist()
    ends = zip(problem.tail[arcs].tolist(), problem.head[arcs].tolist(), strict=True)
    reduction = series_parallel.reduce(ends, int(problem.source_node[0]), int(problem.sink_node[0]))
    parts = {
        at: [_PathFlow(int(cost[a]), int(problem.capacity[a]), a)] for at, a in enumerate(arcs)
    }
    for number, join in enumerate(reduction.joins, len(arcs)):
        first, second = parts.pop(join.first), parts.pop(join.second)
        if join.kind == "series":
            parts[number] = list(_in_series(first, second))
        else:
            # Extending the longer list keeps a run of parallel joins cheap.
            parts[number], smaller = sorted((first, second), key=len, reverse=True)
            parts[number] += smaller
    (whole,) = parts.values()
    return sorted(whole, key=lambda flow: flow.length)


def _in_series(first: list[_PathFlow], second: list[_PathFlow]) -> Iterator[_PathFlow]:
    """Join the shortest path left in each part, until one part has none."""
    first, second = (sorted(part, key=lambda flow: -flow.length) for part in (first, second))
    while first and second:
        one, other = first.pop(), second.pop()
        amount = min(one.amount, other.amount)
        yield _PathFlow(one.length + other.length, amount, (one.arcs, other.arcs))
        for part, flow in ((first, one), (second, other)):
            if flow.amount > amount:
                part.append(flow._replace(amount=flow.amount - amount))


def _augment(search: ShortestPaths, flows: list[_PathFlow]) -> list[tuple[Path, int]]:
    """Spell out the paths, and send them through `search`, shortest first.

    It measures the residual distances between one length and the next, and those are the proof.
    """
    paths = []
    for _, alike in groupby(flows, key=lambda flow: flow.length):
        search.survey()
        for flow in alike:
            arcs, pending = [], [flow.arcs]
            while pending:
                part = pending.pop()
                if isinstance(part, int):
                    arcs.append(part)
                else:
                    pending += reversed(part)
            search.residual.push(
                np.array([*search.departures, *arcs, *search.arrivals]), flow.amount
            )
            paths.append((Path(0, 0, tuple(arcs)), flow.amount))
    search.survey()
    return paths
