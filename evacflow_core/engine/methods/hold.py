"""Push-relabel-hold: a forward preflow, whose excess is held where it is stuck.

The problem is a lexicographic flow in which everyone else who can leave a source is held at a
junction (Bhandari and Khadka, 2017 and 2020). Supplies start as excess, and none is sent home while
tiers are filled. Each further tier is a new deficit that draws the held excess on, through any
node, and the last tier is the junctions themselves.

Invariant: after each tier, no excess can reach a deficit, which gives that tier's cut. Only excess
moves, so what a better tier has absorbed stays there.

Cost: one preflow on the expansion, continued once for each tier and once more to return the rest.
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
    """Fill the tiers in order, and hold at junctions everyone else who can leave a source.

    Args:
        scenario: The scenario to solve.
        compile_problem: `Problem.of`, or `Problem.static` to ignore time.
        horizon: The last step; 0 for a static problem.

    Returns:
        An optimal result, with `held` and `holding_routes` for those at junctions.

    Raises:
        LimitError: The expansion or the amounts are too large.
    """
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

    sink_copies: dict[int, int] = {}
    values, cuts, received = [], [], []
    for number, tier in enumerate(extended.tiers, 1):
        log.info("Moving held people on to tier %d of %d", number, len(extended.tiers))
        rooms = {}
        for place in tier:
            if (sink_copy := mirror.copy(problem.sink_node[place], 0)) is not None:
                sink_copies[place], rooms[place] = sink_copy, min(int(problem.room[place]), plenty)
                excess[sink_copy] -= rooms[place]
        preflow.revive()
        preflow.settle(preflow.seeds(sink_copies.values()))
        # Mirrored, the copies that can still reach a deficit are the far side of the cut.
        cuts.append(horizon + 1 - preflow.first_live())
        values.append(0)
        # Destinations at one node share its deficit, so what is unfilled is shared out.
        unused = {sink_copy: max(-int(excess[sink_copy]), 0) for sink_copy in sink_copies.values()}
        for place, room in rooms.items():
            spare = min(room, unused[sink_copies[place]])
            unused[sink_copies[place]] -= spare
            received.append(Intake(place, horizon, room - spare))
            values[-1] += room - spare

    # Whoever still stands at a source never left.
    np.maximum(excess, 0, out=excess)
    preflow.revive()
    sent = np.zeros(len(problem.supply), dtype=np.int64)
    sent[[source for source, _, _ in starts]] = preflow.take_back(homes)
    # The mirror has each arc's copies in reverse.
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
