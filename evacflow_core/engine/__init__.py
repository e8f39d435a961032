"""The algorithms that solvers are built from.

`maxflow`, `mincost` and `costs` compute flows, `decomposition` turns them into routes, and `cuts`
into proofs. `methods` puts these together; `methods.tiers` is the shortest, and the place to start.

Throughout, nodes, arcs, sources and destinations are positions in a `Problem`, and a *copy* is a
node or an arc at one step. A *cut* is an array with a threshold for each node: its copies from that
step on are on the source side, or *near*, and the earlier ones are *far*.
"""

from evacflow_core.engine.costs.circulation import optimise, tallies
from evacflow_core.engine.costs.closest import closest
from evacflow_core.engine.cuts import CutBook, bottlenecks, certificate_of, crossings
from evacflow_core.engine.decomposition.routes import (
    Path,
    Timetable,
    routes_of,
    static_paths,
    without_opposed,
)
from evacflow_core.engine.jit import kernel, part
from evacflow_core.engine.maxflow.run import PushRelabelRun
from evacflow_core.engine.maxflow.swaps import Swaps
from evacflow_core.engine.methods.curves import earliest_result
from evacflow_core.engine.methods.deadlines import Deadline, Never, least_deadline
from evacflow_core.engine.methods.demands import (
    EVER,
    Attempt,
    demand_problem,
    fill_eventually,
    meet_demands,
)
from evacflow_core.engine.methods.ever import Ever
from evacflow_core.engine.methods.hold import push_and_hold
from evacflow_core.engine.methods.repeated import (
    RepeatedFlow,
    ford_fulkerson,
    repeat,
    trim,
    wave_bound,
)
from evacflow_core.engine.methods.soonest import least_horizon
from evacflow_core.engine.methods.tiers import fill_tiers, intakes, proved_by_cuts
from evacflow_core.engine.mincost.primal_dual import ResidualGraph, cheapest
from evacflow_core.engine.mincost.shortest_paths import ShortestPaths
from evacflow_core.engine.second_core import begun

Ladder = ShortestPaths
"""Its name in version 0.1."""

__all__ = [
    "EVER",
    "Attempt",
    "CutBook",
    "Deadline",
    "Ever",
    "Ladder",
    "Never",
    "Path",
    "PushRelabelRun",
    "RepeatedFlow",
    "ResidualGraph",
    "ShortestPaths",
    "Swaps",
    "Timetable",
    "begun",
    "bottlenecks",
    "certificate_of",
    "cheapest",
    "closest",
    "crossings",
    "demand_problem",
    "earliest_result",
    "fill_eventually",
    "fill_tiers",
    "ford_fulkerson",
    "intakes",
    "kernel",
    "least_deadline",
    "least_horizon",
    "meet_demands",
    "optimise",
    "part",
    "proved_by_cuts",
    "push_and_hold",
    "repeat",
    "routes_of",
    "static_paths",
    "tallies",
    "trim",
    "wave_bound",
    "without_opposed",
]
