"""Lexicographic flow on a uniform-path-length network, with capacities at destinations.

Departure steps that reach the same destinations form a band of identical static networks, and `k`
destinations give at most `k` bands. One copy stands for a whole band, with capacities times the
band's width. The copies share the source, and feed one hub for each destination, which holds its
capacity. The construction is evacflow's own.

Invariant: a flow here and a flow over time bring the same amounts. Adding up a band's steps goes
one way, and `splitting` goes back, in whole numbers.

Cost: one static flow on `k` times the arcs, whatever the horizon.
"""

from collections.abc import Sequence

import numpy as np

from evacflow_core import Route
from evacflow_core.engine import Timetable
from evacflow_core.plugin import (
    UNLIMITED,
    Engine,
    Intake,
    Integers,
    check_total,
    sums,
)
from evacflow_upl.splitting import add_band
from evacflow_upl.static_copies import StaticCopies


class Bands:
    """One static flow over all bands: capacities times the band's width, destinations shared.

    Attributes:
        boundaries: The departure steps at which bands begin and end.
        node_in: For each band and each node of the network, the number of its copy.
        outlet_band: The band of each outlet, which is an arc from a destination's copy to its hub.
            Outlets come after the copies of the network's arcs.
        outlet_place: The destination of each outlet.
    """

    def __init__(self, copies: StaticCopies, intakes: Sequence[Intake], engine: Engine) -> None:
        self.copies, self.engine, self.boundaries = copies, engine, copies.boundaries(intakes)
        self.horizon = max(end.step for end in intakes)
        problem, arcs = copies.problem, copies.arcs
        widths, nodes, source = (
            np.diff(self.boundaries),
            problem.node_count,
            int(problem.source_node[0]),
        )
        check_total(int(problem.capacity[arcs].max(initial=0)) * int(widths.sum()), "An arc's load")
        # All bands share the source, so that they share its supply too.
        self.node_in = np.arange(len(widths))[:, None] * nodes + np.arange(nodes)
        self.node_in[:, source] = source
        hubs = max(len(widths), 1) * nodes + np.arange(len(problem.room))
        stops = zip(intakes, copies.stops(intakes), strict=True)
        outlets = [
            (band, end.destination)
            for end, stop in stops
            for band in range(self.boundaries.index(stop))
        ]
        self.outlet_band, self.outlet_place = np.array(outlets, dtype=np.int64).reshape(-1, 2).T
        # No more than this can leave the source, so an outlet that is wider never binds.
        exits = sum(problem.capacity[arcs][problem.tail[arcs] == source].tolist()) * int(
            widths.sum()
        )
        at_home = min(
            sum(problem.room[problem.sink_node == source].tolist()), int(problem.supply[0])
        )
        check_total(exits + at_home, "The amount that could leave the source")
        outlet_node = self.node_in[self.outlet_band, problem.sink_node[self.outlet_place]]
        self.expansion = copies.static(
            node_count=int(hubs[-1]) + 1,
            tail=np.concatenate([self.node_in[:, problem.tail[arcs]].ravel(), outlet_node]),
            head=np.concatenate(
                [self.node_in[:, problem.head[arcs]].ravel(), hubs[self.outlet_place]]
            ),
            capacity=np.concatenate(
                [
                    np.outer(widths, problem.capacity[arcs]).ravel(),
                    np.full(len(outlets), exits + at_home + 1),
                ]
            ),
            sink_node=hubs,
        )
        self.run = engine.start(self.expansion)

    def open(self, intakes: Sequence[Intake]) -> list[int]:
        """Send as much more as possible to these intakes, and say how much each received."""
        return self.run.open([end._replace(step=0) for end in intakes])

    def cut(self) -> Integers:
        """The minimum cut so far, as a threshold step for each node of the network."""
        far = self.run.cut()
        if far[self.copies.problem.source_node[0]] and self.copies.problem.supply[0] < UNLIMITED:
            # The supply has run out, which the cut with every node on the far side proves.
            return np.full(self.copies.problem.node_count, self.horizon + 1)
        return self.copies.cut(self.boundaries, list(far[self.node_in]), self.horizon)

    def routes(self) -> tuple[Route, ...]:
        """The flow so far, with each band's total spread over its departure steps."""
        problem, arcs = self.copies.problem, self.copies.arcs
        flow = np.zeros(len(self.expansion.arc_widths), dtype=np.int64)
        flow[self.expansion.arc_widths > 0] = self.run.flow().flow
        at_outlets, timetable = flow[len(flow) - len(self.outlet_band) :], Timetable(problem)
        start = self.boundaries[0]
        for band in range(len(self.boundaries) - 1):
            here = self.outlet_band == band
            received = sums(self.outlet_place[here], at_outlets[here], len(problem.room))
            total = np.concatenate([flow[band * len(arcs) : (band + 1) * len(arcs)], received])
            # Leaving sooner misses no deadline, so each band takes only the steps that it needs.
            steps = int((-(-total[: len(arcs)] // problem.capacity[arcs])).max(initial=0))
            stop = start + max(steps, int(total.any()))
            add_band(timetable, self.copies, total, range(start, stop), self.engine)
            start = stop
        return timetable.routes()
