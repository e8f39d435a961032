"""The three ranked questions on a uniform-path-length network (Bhandari, 2020).

Waiting gains nothing there, and each departure step is a copy of the static network. So each solver
is its `dynamic` namesake with `Bands` in place of the time expansion, and gives the same kind of
proof.

Cost: static flows on at most one copy of the network for each destination, whatever the horizon.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from evacflow_core import FlowResult, Problem, Route, Scenario
from evacflow_core.engine import (
    Timetable,
    demand_problem,
    earliest_result,
    intakes,
    meet_demands,
    proved_by_cuts,
    wave_bound,
)
from evacflow_core.plugin import Context, Intake, Integers
from evacflow_upl.bands import Bands
from evacflow_upl.splitting import paths_of
from evacflow_upl.static_copies import StaticCopies


def lex(scenario: Scenario, context: Context) -> FlowResult:
    """`upl.lex`: lexicographic amounts, by one flow over the bands, continued tier by tier."""
    problem, horizon = Problem.of(scenario), scenario.steps
    everywhere = intakes(problem, range(len(problem.room)), horizon)
    bands, values, cuts = Bands(StaticCopies(problem), everywhere, context.engine), [], []
    for tier in scenario.tiers:
        values.append(sum(bands.open(intakes(problem, tier, horizon))))
        cuts.append(bands.cut())
    return proved_by_cuts(problem, values, bands.routes(), cuts)


def lex_quickest(scenario: Scenario, context: Context) -> FlowResult:
    """`upl.lex-quickest`: the least deadline for each demand in turn, with bands for each trial."""
    copies = StaticCopies(demand_problem(scenario))

    def attempt(wanted: Sequence[Intake]) -> tuple[Callable[[], Iterable[Route]] | None, Integers]:
        bands = Bands(copies, wanted, context.engine)
        met = bands.open(wanted) == [end.amount for end in wanted]
        return bands.routes if met else None, bands.cut()

    return meet_demands(copies.problem, attempt)


def lex_earliest(scenario: Scenario, context: Context) -> FlowResult:
    """`upl.lex-earliest`: tier 1's best curve, then tier 2's with that fixed, and so on.

    No destination fills up, so the bands are independent. Each repeats one static flow, which is
    lexicographic by tier and then by nearness.
    """
    problem, horizon = Problem.of(scenario), scenario.steps
    copies, plenty = StaticCopies(problem), wave_bound(problem)
    one_wave = copies.static(
        **{name: getattr(problem, name)[copies.arcs] for name in ("tail", "head", "capacity")},
        supply=np.array([plenty]),
    )
    depth = copies.depth[problem.sink_node].tolist()
    order = [place for tier in scenario.tiers for place in sorted(tier, key=depth.__getitem__)]

    def bands(ends: Sequence[Intake]) -> list[tuple[int, int, tuple[int, ...]]]:
        boundaries, stops = (
            copies.boundaries(ends),
            list(zip(ends, copies.stops(ends), strict=True)),
        )
        return [
            (start, stop, tuple(end.destination for end, late in stops if stop <= late))
            for start, stop in pairwise(boundaries)
        ]

    @cache
    def far_side(places: tuple[int, ...]) -> Integers:
        run = context.engine.start(one_wave)
        run.open(intakes(problem, places, 0))
        return run.cut()

    def cut(tier: int, step: int) -> Integers:
        # Better tiers keep all that they get by the horizon, and this one counts to `step`.
        better = [place for group in scenario.tiers[:tier] for place in group]
        ends = intakes(problem, better, horizon) + intakes(problem, scenario.tiers[tier], step)
        return copies.cut(
            copies.boundaries(ends), [far_side(open) for _, _, open in bands(ends)], horizon
        )

    timetable = Timetable(problem)
    for start, stop, places in bands(intakes(problem, order, horizon)):
        run, wave = (
            context.engine.start(one_wave),
            np.zeros(len(copies.arcs) + len(order), np.int64),
        )
        for end in intakes(problem, places, 0):
            (wave[len(copies.arcs) + end.destination],) = run.open([end])
        wave[np.flatnonzero(one_wave.arc_widths)] = run.flow().flow
        for path, rate in paths_of(copies, wave):
            timetable.add(path, start, stop, rate)
    routes = timetable.routes()
    labels = [{scenario.destinations[place].label for place in tier} for tier in scenario.tiers]
    by_tier = [[route for route in routes if route.destination in tier] for tier in labels]
    return earliest_result(problem, by_tier, cut)
