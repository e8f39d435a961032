"""Shorter routes for the same amounts. This heuristic is the project's own.

A maximum flow does not care how far people drive. A static minimum-cost flow, with each capacity
times the steps that its arc is of use, is a lower bound on the least travel and nearly a plan. So
the flow is found again, first within that static flow and then on all roads.

Invariant: each stage keeps its total, so the cuts that proved the old flow prove the new one. The
travel is not proved least.

Cost: one minimum-cost flow on the road graph, and one more maximum flow if the travel is far above
the bound.
"""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from evacflow_core.engine.maxflow.preflow import Preflow
from evacflow_core.engine.mincost.primal_dual import cheapest
from evacflow_core.expansion.engines import CostGraph
from evacflow_core.expansion.flows import ExpandedFlow, Intake
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.numbers import LARGEST, Integers
from evacflow_core.model.progress import log

_DIRECT_ENOUGH = 1.2
"""A flow within this factor of the bound is left as it is."""
_SLACK = 1.1
"""How far an arc's rate may at first exceed the static flow's average over its steps."""


def direct(flow: ExpandedFlow, stages: Sequence[tuple[Sequence[Intake], int]]) -> ExpandedFlow:
    """A flow with the same total for each stage, found again if this one has long detours.

    `stages` has each stage's intakes and total, with no destination in two of them.
    """
    expansion, problem = flow.expansion, flow.expansion.problem
    travel = float(flow.loads() @ problem.transit.astype(float))
    if not travel or expansion.plenty * (expansion.horizon + 1) * problem.node_count > LARGEST:
        return flow
    log.info("Shortening the routes")
    wide, inlets = _with_hubs(expansion, stages)
    totals = [total for _, total in stages]
    guide, sent = _static_flow(wide, len(inlets), totals)
    roads = len(problem.tail)
    if travel <= _DIRECT_ENOUGH * float(guide[:roads] @ problem.transit.astype(float)):
        return flow

    # First allow only the static flow's roads and supplies, spread evenly over time.
    rates = np.ceil(_SLACK * guide / np.maximum(wide.arc_widths, 1)).astype(np.int64)
    rates[roads:] = guide[roads:]
    narrow = evolve(
        wide, problem=evolve(wide.problem, capacity=np.minimum(rates, wide.problem.capacity))
    )
    starts = expansion.starts()
    preflow = Preflow(narrow, expansion.plenty, expansion.plenty * (len(starts) + 1))
    excess, seeds = preflow.state.excess, preflow.seeds(copy for _, copy, _ in starts)
    # Each hub has one copy, and these come last.
    excess[expansion.node_copies :] = totals
    for source, copy, _ in starts:
        excess[copy] -= sent[source]
    preflow.settle(seeds)
    # Then let whatever is stuck use all roads and all supplies.
    preflow.widen(wide)
    for source, copy, supply in starts:
        excess[copy] -= supply - sent[source]
    preflow.settle(seeds)

    for source, copy, supply in starts:
        unused = min(supply, -int(excess[copy]))
        sent[source] = supply - unused
        excess[copy] += unused
    on_roads, at_inlets = np.split(preflow.state.flow, [expansion.arc_copies])
    received = (
        inlet._replace(amount=amount)
        for inlet, amount in zip(inlets, at_inlets.tolist(), strict=True)
    )
    return ExpandedFlow(expansion, on_roads, sent, [end for end in received if end.amount])


def _with_hubs(
    expansion: TimeExpansion, stages: Sequence[tuple[Sequence[Intake], int]]
) -> tuple[TimeExpansion, list[Intake]]:
    """One more node for each stage, which its intakes lead to, so that they share its total.

    Also returns the *inlets*: the intakes that got an arc to a hub, in the order of those arcs.
    """
    problem, horizon = expansion.problem, expansion.horizon
    inlets = [
        (problem.node_count + hub, end)
        for hub, (intakes, _) in enumerate(stages)
        for end in intakes
        if expansion.copy(problem.sink_node[end.destination], end.step) is not None
    ]
    steps = np.array([end.step for _, end in inlets])
    joined = evolve(problem, node_count=problem.node_count + len(stages)).with_arcs(
        tail=problem.sink_node[[end.destination for _, end in inlets]],
        head=[hub for hub, _ in inlets],
        capacity=[min(end.amount, expansion.plenty) for _, end in inlets],
        transit=horizon - steps,
    )
    windows = (
        np.append(nodes, [horizon] * len(stages)) for nodes in (expansion.first, expansion.last)
    )
    arc_windows = (np.append(arcs, steps) for arcs in (expansion.arc_first, expansion.arc_last))
    return TimeExpansion(joined, horizon, *windows, *arc_windows), [end for _, end in inlets]


def _static_flow(wide: TimeExpansion, inlets: int, totals: Sequence[int]) -> list[Integers]:
    """The flow on each arc, and from each source."""
    problem, plenty = wide.problem, sum(totals)
    roads, origin = len(problem.tail) - inlets, problem.node_count
    in_time = [
        wide.copy(node, ready) is not None
        for node, ready in zip(problem.source_node, problem.ready, strict=True)
    ]
    balance = np.zeros(origin + 1, dtype=np.int64)
    balance[origin - len(totals) :] = [*(-total for total in totals), plenty]
    graph = CostGraph(
        tail=np.append(problem.tail, [origin] * len(in_time)),
        head=np.append(problem.head, problem.source_node),
        capacity=np.append(
            np.minimum(problem.capacity, plenty) * wide.arc_widths,
            np.minimum(problem.supply, plenty) * in_time,
        ),
        cost=np.pad(problem.transit[:roads], (0, inlets + len(in_time))),
        balance=balance,
    )
    return np.split(cheapest(graph).flow, [len(problem.tail)])
