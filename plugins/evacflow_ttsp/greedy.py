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


class _Fill(NamedTuple):
    length: int
    amount: int
    arcs: Any
    """An arc, or a pair of such, so that joining two paths copies nothing."""


def min_cost(scenario: Scenario, _: Context) -> FlowResult:
    problem, cost = Problem.static(scenario), costs(scenario)
    supply, room = int(problem.supply[0]), int(problem.room[0])
    left, fills = min(supply, room), []
    for fill in _greedy(problem, cost):
        if left:
            fills.append(fill._replace(amount=min(left, fill.amount)))
            left -= fills[-1].amount
    shortest = ShortestPaths(problem, cost, supply, room)
    paths = _climb(shortest, fills)
    far = shortest.residual.distances(np.array([shortest.origin]))[: problem.node_count] > LARGEST
    total = sum(fill.amount for fill in fills)
    result = proved_by_cuts(problem, [total], repeat(problem, paths, 0), [far.astype(np.int64)])
    price = shortest.residual.price.tolist()
    prices = {
        "nodes": {node: [0, price[at]] for at, node in enumerate(scenario.network.nodes)},
        "gates": [price[problem.sink_node[0]]],
        "tallies": [price[shortest.end]],
    }
    return evolve(
        result,
        cost=sum(fill.length * fill.amount for fill in fills),
        certificate={**result.certificate, "prices": [prices]},
    )


def earliest(scenario: Scenario, _: Context) -> FlowResult:
    problem, horizon = Problem.of(scenario), scenario.steps
    fills = [f for f in _greedy(problem, problem.transit) if problem.ready[0] + f.length <= horizon]
    shortest = ShortestPaths(problem, problem.transit, wave_bound(problem), wave_bound(problem))
    routes = repeat(problem, _climb(shortest, fills), horizon)
    return earliest_result(problem, [routes], lambda _, step: shortest.cut(step))


def _greedy(problem: Problem, cost: Integers) -> list[_Fill]:
    """The paths in the order in which they are filled."""
    arcs = problem.usable.tolist()
    ends = zip(problem.tail[arcs].tolist(), problem.head[arcs].tolist(), strict=True)
    reduction = series_parallel.reduce(ends, int(problem.source_node[0]), int(problem.sink_node[0]))
    parts = {at: [_Fill(int(cost[a]), int(problem.capacity[a]), a)] for at, a in enumerate(arcs)}
    for number, join in enumerate(reduction.joins, len(arcs)):
        first, second = parts.pop(join.first), parts.pop(join.second)
        if join.kind == "series":
            parts[number] = list(_paired(first, second))
        else:
            parts[number], smaller = sorted((first, second), key=len, reverse=True)
            parts[number] += smaller
    (whole,) = parts.values()
    return sorted(whole, key=lambda fill: fill.length)


def _paired(first: list[_Fill], second: list[_Fill]) -> Iterator[_Fill]:
    first, second = (sorted(part, key=lambda fill: -fill.length) for part in (first, second))
    while first and second:
        one, other = first.pop(), second.pop()
        amount = min(one.amount, other.amount)
        yield _Fill(one.length + other.length, amount, (one.arcs, other.arcs))
        for part, fill in ((first, one), (second, other)):
            if fill.amount > amount:
                part.append(fill._replace(amount=fill.amount - amount))


def _climb(shortest: ShortestPaths, fills: list[_Fill]) -> list[tuple[Path, int]]:
    """Spell out the paths, and send them over the shortest, whose distances are the proof."""
    paths = []
    for _, alike in groupby(fills, key=lambda fill: fill.length):
        shortest.survey()
        for fill in alike:
            arcs, pending = [], [fill.arcs]
            while pending:
                part = pending.pop()
                if isinstance(part, int):
                    arcs.append(part)
                else:
                    pending += reversed(part)
            shortest.residual.push(
                np.array([*shortest.departures, *arcs, *shortest.arrivals]), fill.amount
            )
            paths.append((Path(0, 0, tuple(arcs)), fill.amount))
    shortest.survey()
    return paths
