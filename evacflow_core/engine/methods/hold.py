"""Push-relabel-hold: a forward preflow, whose excess is held where it is stuck.

No label rises past the sources' own, so nothing is sent home. Each further tier is a new deficit
that draws the held excess on, through any node, and the last tier is the junctions themselves.
"""

from collections.abc import Callable

import numpy as np
from attrs import evolve

from evacflow_core.engine.decomposition.routes import routes_of
from evacflow_core.engine.maxflow.preflow import Preflow
from evacflow_core.engine.methods.tiers import proved_by_cuts
from evacflow_core.expansion.flows import ExpandedFlow, Intake
from evacflow_core.expansion.problem import Problem
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model import holding
from evacflow_core.model.arrays import spans
from evacflow_core.model.progress import log
from evacflow_core.model.result import FlowResult
from evacflow_core.model.scenario import Scenario


def push_and_hold(
    scenario: Scenario, compile_problem: Callable[[Scenario], Problem], horizon: int
) -> FlowResult:
    extended = holding.extend(scenario)
    problem = compile_problem(extended)
    expansion = TimeExpansion.of(problem, horizon)
    starts, plenty = expansion.starts(), expansion.plenty
    # The kernel moves excess against the arcs, so it gets the mirror image.
    mirror = _mirrored(expansion)
    preflow = Preflow(
        mirror, plenty, sum(supply for _, _, supply in starts) + plenty * len(problem.room)
    )
    excess = preflow.state.excess
    homes = [
        (int(mirror.node_base[problem.source_node[s]] + horizon - problem.ready[s]), supply)
        for s, _, supply in starts
    ]
    for copy, supply in homes:
        excess[copy] += supply

    doors: dict[int, int] = {}
    values, cuts, received = [], [], []
    for number, tier in enumerate(extended.tiers, 1):
        log.info("Moving held people on to tier %d of %d", number, len(extended.tiers))
        rooms = {}
        for place in tier:
            if (door := mirror.copy(problem.sink_node[place], 0)) is not None:
                doors[place], rooms[place] = door, min(int(problem.room[place]), plenty)
                excess[door] -= rooms[place]
        preflow.revive()
        preflow.settle(preflow.seeds(doors.values()))
        cuts.append(horizon + 1 - preflow.first_live())
        values.append(0)
        unused = {door: max(-int(excess[door]), 0) for door in doors.values()}
        for place, room in rooms.items():
            spare = min(room, unused[doors[place]])
            unused[doors[place]] -= spare
            received.append(Intake(place, horizon, room - spare))
            values[-1] += room - spare

    # Whoever still stands at a source never left.
    np.maximum(excess, 0, out=excess)
    preflow.revive()
    sent = np.zeros(len(problem.supply), dtype=np.int64)
    sent[[source for source, _, _ in starts]] = preflow.take_back(homes)
    in_order = -spans(-(expansion.arc_base + expansion.arc_last), expansion.arc_widths)
    routes = routes_of(ExpandedFlow(expansion, preflow.state.flow[in_order], sent, received))
    return holding.split(extended, proved_by_cuts(problem, values, routes, cuts))


def _mirrored(expansion: TimeExpansion) -> TimeExpansion:
    """The same copies, with arcs turned and time running backward."""
    problem, horizon = expansion.problem, expansion.horizon
    return TimeExpansion(
        evolve(problem, tail=problem.head, head=problem.tail),
        horizon,
        first=horizon - expansion.last,
        last=horizon - expansion.first,
        arc_first=horizon - expansion.arc_last - problem.transit,
        arc_last=horizon - expansion.arc_first - problem.transit,
    )
