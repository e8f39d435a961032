"""The quickest single path (Chen and Chin, 1990; Rosen, Sun and Xue, 1991).

On a path whose narrowest arc admits `width` a step, the last of `supply` people arrives `(supply -
1) // width` steps after the first. So a wide, long path competes with a narrow, short one, and a
part of a quickest path need not be quickest itself.

Fix the width, though, and the best path is the shortest over the arcs that are at least that wide.
The answer's width is some arc's capacity, or the supply, so trying each of them misses nothing. The
distances for each width are the proof.

Cost: one shortest-path search for each distinct capacity, whatever the horizon.
"""

import numpy as np
from attrs import evolve

from evacflow_core import FlowResult, InfeasibleError, Problem, Scenario
from evacflow_core.engine import Path, certificate_of, repeat, trim
from evacflow_core.plugin import UNLIMITED, Context, check_total, earliest_steps


def quickest_path(scenario: Scenario, _: Context) -> FlowResult:
    """`dynamic.quickest-path`: the least horizon that delivers the supply along one path."""
    problem, supply = Problem.of(scenario), int(scenario.total_supply or 0)
    if supply == 0:
        return FlowResult(status="optimal", horizon=0, values=(0,), routes=())
    roomy = np.flatnonzero(problem.room >= supply).tolist()
    # The arcs that join a destination's entrances are no roads, and suit any width.
    real = np.arange(len(problem.tail)) < len(scenario.network.ids)
    widths = sorted({supply, *np.minimum(scenario.network.capacity, supply).tolist()} - {0})
    wide = {width: np.where(real & (problem.capacity < width), 0, 1) for width in widths}
    labels = {width: earliest_steps(evolve(problem, capacity=wide[width])) for width in widths}
    options = [
        (arrival + (supply - 1) // width, arrival, width, place)
        for width in widths
        for place in roomy
        if (arrival := int(labels[width][problem.sink_node[place]])) < UNLIMITED
    ]
    if not options:
        error = InfeasibleError(
            f"{scenario.sources[0].label} is cut off from every destination that has room for all "
            f"{supply:,}. Add roads or capacity, or use `--solver dynamic.quickest`."
        )
        error.certificate = certificate_of(problem, list(labels.values()))
        raise error
    horizon, _first_arrival, width, place = min(options)
    check_total(horizon, "The quickest time")
    label = labels[width]
    # Only arcs that meet the distances exactly lie on a shortest path.
    tight = (wide[width] > 0) & (label[problem.tail] + problem.transit == label[problem.head])
    arcs = problem.path(np.flatnonzero(tight), int(problem.sink_node[place]))
    routes = repeat(problem, [(Path(0, place, arcs), width)], horizon)
    return FlowResult(
        status="optimal",
        horizon=horizon,
        values=(supply,),
        routes=trim(scenario, routes, supply),
        certificate=certificate_of(problem, [np.minimum(x, horizon) for x in labels.values()]),
    )
