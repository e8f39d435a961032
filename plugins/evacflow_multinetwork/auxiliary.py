"""The auxiliary network, which has each reversible arc in both directions.

Every choice of directions is a part of it, so its optimum is a bound for all of them.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from itertools import count
from math import ceil
from typing import TypeAlias

import numpy as np
from attrs import evolve

from evacflow_core import FlowResult, Route, Scenario
from evacflow_core.plugin import Number

Choices: TypeAlias = dict[str, bool]
"""For the arcs whose direction is fixed, whether they are turned."""


class Auxiliary:
    """A mirror is the copy of an arc that runs the other way, under an id of its own."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, network = scenario, scenario.network
        useful = network.reversible & (network.capacity > 0) & (network.tail != network.head)
        self.turnable = [network.ids[arc] for arc in np.flatnonzero(useful).tolist()]
        marks = ("~" * length for length in count(1))
        mark = next(
            m for m in marks if not any(arc + m in network.arc_index for arc in self.turnable)
        )
        self.mirror = {arc: arc + mark for arc in self.turnable}
        self.original = {mirror: arc for arc, mirror in self.mirror.items()}

    @cached_property
    def whole(self) -> Scenario:
        return self.both_ways(self.turnable)

    def both_ways(self, free: Collection[str], turned: Collection[str] = ()) -> Scenario:
        """`free` arcs run both ways, and `turned` ones only as their mirrors."""
        network, free, turned = self.scenario.network, set(free), set(turned)
        own = [arc for arc in network.ids if arc not in turned]
        mirrored = [arc for arc in self.turnable if arc in free or arc in turned]
        taken = network.take(
            network.find_arcs([*own, *mirrored]),
            np.arange(len(own) + len(mirrored)) >= len(own),
            [*own, *map(self.mirror.__getitem__, mirrored)],
        )
        return evolve(self.scenario, network=taken)

    def with_choices(self, choices: Choices) -> Scenario:
        """Every arc without a choice runs both ways."""
        free = {arc for arc in self.turnable if arc not in choices}
        return self.both_ways(free, {arc for arc, turned in choices.items() if turned})

    def turned(self, arcs: Iterable[str]) -> Scenario:
        return evolve(self.scenario, network=self.scenario.network.turned(arcs))

    def on_real_arcs(self, result: FlowResult) -> FlowResult:
        """With mirrors under their arcs' own ids, and those arcs listed as reversed."""
        used = volumes(result)
        return evolve(
            rerouted(result, lambda route: renamed(route, self.original.get)),
            reversed=tuple(arc for arc in self.turnable if self.mirror[arc] in used),
            bottlenecks=(),
        )

    def proved_by(self, plan: FlowResult, relaxed: FlowResult) -> FlowResult:
        """A plan as good as the auxiliary optimum, with that one's proof and bottlenecks.

        The certificate's `mirrored` has the positions of the bottlenecks that are mirrors.
        """
        found = relaxed.bottlenecks
        mirrored = [at for at, entry in enumerate(found) if entry.arc in self.original]
        return evolve(
            plan,
            bottlenecks=tuple(evolve(b, arc=self.original.get(b.arc, b.arc)) for b in found),
            certificate={
                **plan.certificate,
                "auxiliary": relaxed.certificate,
                "mirrored": mirrored,
            },
        )

    def on_mirrors(self, result: FlowResult) -> FlowResult:
        """The reverse of `on_real_arcs`, for a plan that uses each arc in one direction."""
        mirrors = {arc: self.mirror[arc] for arc in result.reversed if arc in self.mirror}
        return evolve(rerouted(result, lambda route: renamed(route, mirrors.get)), reversed=())

    def directed(self, route: Route) -> Route:
        """With a mirror wherever the route enters an arc at its head."""
        network = self.scenario.network
        node, arcs = self._homes.get((route.source, route.origin)), []
        for name in route.arcs:
            arc = network.arc_index[name]
            against = node == network.head[arc] and name in self.mirror
            arcs.append(self.mirror[name] if against else name)
            node = int((network.tail if against else network.head)[arc])
        return evolve(route, arcs=tuple(arcs))

    @cached_property
    def _homes(self) -> dict[tuple[str, str | None], int]:
        index, sources = self.scenario.network.node_index, self.scenario.sources
        return {(s.label, node): index[s.node] for s in sources for node in (s.node, None)}


def rerouted(result: FlowResult, change: Callable[[Route], Route]) -> FlowResult:
    holding = result.holding_routes and tuple(map(change, result.holding_routes))
    return evolve(result, routes=tuple(map(change, result.routes)), holding_routes=holding)


def renamed(route: Route, rename: Callable[[str, str], str]) -> Route:
    arcs = tuple(map(rename, route.arcs, route.arcs))
    return route if arcs == route.arcs else evolve(route, arcs=arcs)


def volumes(result: FlowResult) -> Counter[str]:
    """How many use each arc. In continuous time each path's amount is rounded up."""
    by_path: Counter[tuple[str, ...]] = Counter()
    for route in result.all_routes:
        by_path[route.arcs] += ceil(route.amount)
    used: dict[str, int] = {}
    for arcs, amount in by_path.items():
        for arc in arcs:
            used[arc] = used.get(arc, 0) + amount
    return Counter(used)


def entries(route: Route, scenario: Scenario, timed: bool) -> Iterator[tuple[str, Number]]:
    """Each arc, with the step at which the route's first departure enters it."""
    return route.entries(scenario.transits if timed else None)


def clearing_time(transit: Number, continuous: bool) -> Number:
    """How long after a window of entries has closed an arc is empty, and so may turn.

    In whole steps the last entry is one step before the window's `stop`, and in continuous time it
    is at `stop` itself.
    """
    return transit if continuous else max(transit - 1, 0)
