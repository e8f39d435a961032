"""Reversing a road takes police and cones, so reverse few.

Two ways of undoing a reversal keep the score: solving again without it, and moving its traffic to
an arc beside it that runs that way already. Only the first costs a solve for each trial.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from attrs import evolve

from evacflow_core import FlowResult, Network, Route, Scenario
from evacflow_core.plugin import Number, tally
from evacflow_multinetwork.auxiliary import entries, rerouted, volumes
from evacflow_multinetwork.search import Search

_Changes: TypeAlias = dict[Number, Number]
"""How the rate into an arc changes at each step."""


def fewer_reversals(
    plan: FlowResult,
    plan_for: Callable[[frozenset[str]], FlowResult | None],
    search: Search,
    volume_of: Callable[[FlowResult], Counter[str]] = volumes,
) -> FlowResult:
    """Undo reversals for as long as the score holds and there is time.

    They are undone in batches, the least used first. When a batch costs something, the cuts of the
    poorer plan show which of its arcs were missed, and the rest is tried again. Last, each arc that
    is left is tried alone, so that with enough time none can be spared.
    """
    network, budget, score = search.auxiliary.scenario.network, search.budget, search.score(plan)

    def undo(batch: set[str]) -> None:
        nonlocal plan, score
        while batch and budget.allows():
            search.report(f"{len(plan.reversed):,} reversals, trying without {len(batch):,}")
            trial = plan_for(frozenset(plan.reversed) - batch)
            if trial is not None and search.score(trial) >= score:
                plan, score = trial, search.score(trial)
                return
            missed = _would_cross(network, trial, batch, search.question.timed) if trial else set()
            batch -= missed or set(sorted(batch, key=lightest.index)[len(batch) // 2 :])

    tried: set[str] = set()
    while budget.allows() and (lightest := _lightest(plan, volume_of, tried)):
        batch = set(lightest[: (len(lightest) + 1) // 2])
        tried |= batch
        undo(batch)
    tried.clear()
    while budget.allows() and (lightest := _lightest(plan, volume_of, tried)):
        tried.add(lightest[0])
        undo({lightest[0]})
    return plan


def _lightest(
    plan: FlowResult, volume_of: Callable[[FlowResult], Counter[str]], tried: Collection[str]
) -> list[str]:
    return sorted(
        (arc for arc in plan.reversed if arc not in tried), key=volume_of(plan).__getitem__
    )


def _would_cross(
    network: Network, poorer: FlowResult, arcs: Collection[str], timed: bool
) -> set[str]:
    """Those of `arcs` that, turned, would widen a cut of the poorer plan."""
    ids = list(arcs)
    chosen = network.find_arcs(ids)
    transit = network.transit[chosen] if timed else 0
    cut, crossing = np.zeros(len(network.nodes), dtype=np.int64), np.zeros(len(ids), dtype=bool)
    for record in poorer.certificate.get("cuts", ()):
        changes = record["thresholds"]
        cut[[network.node_index[node] for node in changes]] = list(changes.values())
        crossing |= cut[network.tail[chosen]] - transit > cut[network.head[chosen]]
    return {arc for arc, crosses in zip(ids, crossing, strict=True) if crosses}


def own_direction_first(
    scenario: Scenario, plan: FlowResult, timed: bool, continuous: bool = False
) -> FlowResult:
    """Move all of a reversed arc's traffic to an arc that runs that way already, where it fits."""
    network, turned = scenario.network, set(plan.reversed)
    beside: dict[tuple[int, int], list[int]] = defaultdict(list)
    for at, ends in enumerate(zip(network.tail.tolist(), network.head.tolist(), strict=True)):
        beside[ends] += [] if network.ids[at] in turned else [at]
    pairs = [
        (arc, other)
        for arc in network.find_arcs(plan.reversed).tolist()
        for other in beside[network.head[arc], network.tail[arc]]
    ]
    watched = turned | {network.ids[other] for _, other in pairs}
    load: dict[str, _Changes] = defaultdict(lambda: defaultdict(int))
    for route in plan.all_routes:
        for name, step in (
            entries(route, scenario, timed) if not watched.isdisjoint(route.arcs) else ()
        ):
            if name in watched:
                load[name][step] += route.rate
                load[name][step + route.stop - route.start] -= route.rate

    moves: dict[str, tuple[str, int]] = {}
    for arc, other in pairs:
        name, target = network.ids[arc], network.ids[other]
        # Traffic waits out the difference, and so leaves the quicker arc when it left the other.
        delay = int(network.transit[arc] - network.transit[other]) if timed else 0
        same_cost = (network.transit[arc], network.cost[arc]) == (
            network.transit[other],
            network.cost[other],
        )
        if name in load and name not in moves and delay >= 0 and (plan.cost is None or same_cost):
            joint = defaultdict(int, load[target])
            for step, change in load[name].items():
                joint[step + delay] += change
            if _fits(network, other, joint, timed, continuous):
                load[target], moves[name] = joint, (target, delay)
    still = tuple(arc for arc in plan.reversed if arc in load and arc not in moves)
    plan = rerouted(plan, lambda route: _moved(route, moves))
    if moves:
        plan = evolve(
            plan,
            routes=tally.merged(plan.routes),
            holding_routes=plan.holding_routes and tally.merged(plan.holding_routes),
        )
    return evolve(plan, reversed=still)


def _fits(network: Network, arc: int, changes: _Changes, timed: bool, continuous: bool) -> bool:
    steps = sorted(changes)
    last = steps[-1] if continuous else steps[-1] - 1
    opens, transit, closes, capacity = (
        int(column[arc])
        for column in (network.opens, network.transit, network.closes, network.capacity)
    )
    is_open = opens <= steps[0] and last + transit <= closes
    return (is_open or not timed) and max(accumulate(changes[s] for s in steps)) <= capacity


def _moved(route: Route, moves: dict[str, tuple[str, int]]) -> Route:
    if moves.keys().isdisjoint(route.arcs):
        return route
    arcs, delays = zip(*(moves.get(arc, (arc, 0)) for arc in route.arcs), strict=True)
    first, *waits = (
        d + wait for d, wait in zip(delays, route.waits or [0] * len(arcs), strict=True)
    )
    return evolve(
        route,
        arcs=arcs,
        start=route.start + first,
        stop=route.stop + first,
        waits=(0, *waits) if any(waits) else (),
    )
