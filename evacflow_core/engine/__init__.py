"""The algorithms that solvers are built from. Importing this loads numba, so do it late."""

from evacflow_core.engine.closest import closest
from evacflow_core.engine.curves import earliest_result
from evacflow_core.engine.cuts import CutBook, bottlenecks, certificate_of, crossings
from evacflow_core.engine.deadlines import Deadline, Never, least_deadline
from evacflow_core.engine.demands import (
    EVER,
    Attempt,
    demand_problem,
    fill_eventually,
    meet_demands,
)
from evacflow_core.engine.hold import push_and_hold
from evacflow_core.engine.ladder import Ladder
from evacflow_core.engine.min_cost import ResidualGraph, cheapest
from evacflow_core.engine.priced import optimise, tallies
from evacflow_core.engine.repeated import RepeatedFlow, ford_fulkerson, repeat, trim, wave_bound
from evacflow_core.engine.routes import Path, Timetable, routes_of, static_paths, without_opposed
from evacflow_core.engine.run import PushRelabelRun
from evacflow_core.engine.tiers import fill_tiers, intakes, proved_by_cuts

__all__ = [
    "EVER",
    "Attempt",
    "CutBook",
    "Deadline",
    "Ladder",
    "Never",
    "Path",
    "PushRelabelRun",
    "RepeatedFlow",
    "ResidualGraph",
    "Timetable",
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
    "least_deadline",
    "meet_demands",
    "optimise",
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
