"""Routes in real time, from a flow in phases.

Where no arc opens or closes, nobody needs to change phase on the way, and each departure of the
flow is one route. Elsewhere some must. A group that passes one arc in a long phase and the next in
a short one changes its rate, which a route cannot, so it is cut into slices that each keep theirs.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import gcd
from typing import NamedTuple

import numpy as np

from evacflow_continuous.chords import Door
from evacflow_continuous.earliest import most_in_all
from evacflow_continuous.effort import NotExactError
from evacflow_continuous.phases import Exit, Phased, Phases
from evacflow_core import Problem, Route, Scenario
from evacflow_core.engine import fill_tiers, optimise
from evacflow_core.plugin import Engine, Gates, Number, Objective, classes, limits, simplest, tally

_MOST_COPIES = 5_000_000
"""For a minimum-cost flow, which is far slower than a maximum flow."""
_MOST_ROUTES = 300_000


class _Leg(NamedTuple):
    arc: int
    step: int
    phase: int


def by_deadlines(
    scenario: Scenario, doors: Sequence[Door], amount: Number, engine: Engine
) -> tuple[Route, ...]:
    """A plan that brings the most through the doors, each of which has its deadline."""
    phases = Phases().including(*(door.deadline or 0 for door in doors))
    exits = [_exit(scenario, phases, door) for door in doors]
    phased = Phased(scenario, phases, exits, amount, waits=bool(classes.always_open(scenario)))
    horizon = max(0, *(step for way_out in exits for step in way_out.last_steps.values()))
    if (phased.link_phase < 0).any():
        return _cheapest(phased, horizon, [Objective(more=0)], engine)
    flow = fill_tiers(Problem.of(phased.scenario), horizon, engine, ranked=False)
    return _in_real_time(phased, flow.routes)


def earliest(scenario: Scenario, phases: Phases, ranked: bool, engine: Engine) -> tuple[Route, ...]:
    """Tier by tier: the most, then in the earliest steps, then in the earliest phases of those."""
    tiers = scenario.groups(ranked)
    tier_of = {d: number for number, tier in enumerate(tiers, 1) for d in tier}
    exits = [
        _exit(scenario, phases, Door(d, place.capacity, scenario.steps), tier_of[d])
        for d, place in enumerate(scenario.destinations)
    ]
    waits = bool(classes.always_open(scenario))
    phased = Phased(scenario, phases, exits, most_in_all(scenario), waits=waits)
    heads, objectives = phased.scenario.network.head, []
    lateness = np.pad(phased.link_phase, (phased.roads, 0))
    for number, tier in enumerate(tiers):
        arriving = np.isin(heads, [phased.scenario.entrances[d][0] for d in tier])
        objectives += [Objective(more=number), Objective(sooner=number)]
        objectives += [Objective(cost=lateness * arriving)] * (len(phases) > 1)
    return _cheapest(phased, max(scenario.steps - 1, 0), objectives, engine)


def _exit(scenario: Scenario, phases: Phases, door: Door, priority: int = 1) -> Exit:
    step, last = phases.last_before(door.deadline or 0)
    last_steps = {phase: step - (phase > last) for phase in range(len(phases))}
    return Exit(scenario.entrances[door.destination], last_steps, door.limit, priority)


def _cheapest(
    phased: Phased, horizon: int, objectives: Sequence[Objective], engine: Engine
) -> tuple[Route, ...]:
    """After these objectives, with the fewest changes of phase."""
    changes = np.pad(phased.link_phase < 0, (phased.roads, 0)).astype(np.int64)
    gates = Gates.by_amount(phased.scenario, horizon, ranked=True)
    with limits.COPIES.lowered(_MOST_COPIES):
        routes, _ = optimise(
            Problem.of(phased.scenario), gates, [*objectives, Objective(cost=changes)], engine
        )
    return _in_real_time(phased, routes)


def _in_real_time(phased: Phased, routes: Sequence[Route]) -> tuple[Route, ...]:
    real, ticks = phased.real, phased.ticks
    ids, transit = real.network.ids, real.network.transit.tolist()
    sharing, found = Counter(source.label for source in real.sources), []
    for route in routes:
        source, place = real.sources[int(route.source)], real.destinations[int(route.destination)]
        origin = source.node if sharing[source.label] > 1 else None
        legs = _legs(phased, route)
        arcs = [leg.arc for leg in legs if leg.arc >= 0]
        for entries, length, share in _slices(phased, legs):
            gaps = zip(pairwise(entries), arcs, strict=False)
            waits = [0, *(later - sooner - transit[arc] for (sooner, later), arc in gaps)]
            for skip in range(int(route.stop - route.start)):
                found.append(
                    Route(
                        source.label,
                        place.label,
                        tuple(ids[arc] for arc in arcs),
                        simplest(entries[0] + skip),
                        simplest(entries[0] + skip + length),
                        simplest(Fraction(route.rate, ticks) * share / length),
                        tuple(map(simplest, waits)) if any(waits) else (),
                        origin,
                    )
                )
            if len(found) > _MOST_ROUTES:
                raise NotExactError("Exact times would take too many routes.")
    return tuple(sorted(tally.merged(found), key=lambda route: route.start))


def _legs(phased: Phased, route: Route) -> list[_Leg]:
    """The real arcs of the first departure, without loops, or arc -1 if it needs none."""
    network, step = phased.real.network, int(route.start)
    size = len(network.ids)
    legs: list[_Leg] = []
    for at, name in enumerate(route.arcs):
        step += int(route.waits[at]) if route.waits else 0
        if at == 0:
            at_home = _Leg(-1, step, int(phased.link_phase[int(name) - phased.roads]))
        if int(name) < phased.roads:
            arc = int(name) % size
            # Coming back to a node in another phase is only a wait there.
            tails = [network.tail[leg.arc] for leg in legs]
            if network.tail[arc] in tails:
                del legs[tails.index(network.tail[arc]) :]
            legs.append(_Leg(arc, step, int(name) // size))
        step += int(phased.scenario.transits[name])
    tails = [network.tail[leg.arc] for leg in legs]
    if legs and network.head[legs[-1].arc] in tails:
        del legs[tails.index(network.head[legs[-1].arc]) :]
    return legs or [at_home]


def _slices(
    phased: Phased, legs: Sequence[_Leg]
) -> Iterator[tuple[list[Fraction], Fraction, Fraction]]:
    """(times of entry, length, share of the group), such that each leg is loaded evenly.

    The group keeps its order. Each phase is cut into parts of one common length, and a slice ends
    wherever the group passes from one part to the next on any leg.
    """
    lengths = [phased.lengths[leg.phase] for leg in legs]
    unit = gcd(*lengths)
    counts = [length // unit for length in lengths]
    if sum(set(counts)) > _MOST_ROUTES:
        raise NotExactError("Exact times would take too many routes.")
    marks = sorted({Fraction(part, count) for count in set(counts) for part in range(count + 1)})
    for first, last in pairwise(marks):
        entries = [
            leg.step + Fraction(phased.starts[leg.phase] + int(first * count) * unit, phased.ticks)
            for leg, count in zip(legs, counts, strict=True)
        ]
        yield entries, Fraction(unit, phased.ticks), last - first
