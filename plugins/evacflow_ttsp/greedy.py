"""The greedy method of Bein, Brucker and Tamir, and of Ruzika, Sperber and Steiner.

Filling the shortest remaining path, again and again, can be done part by part: parts in parallel
pool their paths, and parts in series pair theirs off in order of length.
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
    length: int
    amount: int
    arcs: Any
    """An arc, or a pair of such, so that joining two paths copies nothing."""


def min_cost(scenario: Scenario, _: Context) -> FlowResult:
    problem, cost = Problem.static(scenario), costs(scenario)
    supply, room = int(problem.supply[0]), int(problem.room[0])
    left, flows = min(supply, room), []
    for flow in _greedy(problem, cost):
        if left:
            flows.append(flow._replace(amount=min(left, flow.amount)))
            left -= flows[-1].amount
    search = ShortestPaths(problem, cost, supply, room)
    paths = _augment(search, flows)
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
            parts[number], smaller = sorted((first, second), key=len, reverse=True)
            parts[number] += smaller
    (whole,) = parts.values()
    return sorted(whole, key=lambda flow: flow.length)


def _in_series(first: list[_PathFlow], second: list[_PathFlow]) -> Iterator[_PathFlow]:
    first, second = (sorted(part, key=lambda flow: -flow.length) for part in (first, second))
    while first and second:
        one, other = first.pop(), second.pop()
        amount = min(one.amount, other.amount)
        yield _PathFlow(one.length + other.length, amount, (one.arcs, other.arcs))
        for part, flow in ((first, one), (second, other)):
            if flow.amount > amount:
                part.append(flow._replace(amount=flow.amount - amount))


def _augment(search: ShortestPaths, flows: list[_PathFlow]) -> list[tuple[Path, int]]:
    """Spell out the paths, and send them over the shortest, whose distances are the proof."""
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
