"""The questions on a path system, and their checks, which use no linear program.

A check replays the routes against the capacities, and then tests a cut: elements that are each
blocked for an interval of steps. If no path gets around it, even by waiting, no plan brings more
than the blocked steps admit, so a plan that brings just that is best.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, repeat

from evacflow_abstract.system import PathSystem
from evacflow_core import Bottleneck, FlowResult, Verdict
from evacflow_core.plugin import Number, Question, Score, check_values, require, tally

Cut = Mapping[str, Sequence[int]]
"""Elements, each blocked for the steps [start, stop)."""


def peak_loads(system: PathSystem, result: FlowResult, timed: bool) -> dict[str, Number]:
    """The most that enters each element in one step. Checks all else about the routes."""
    require(not result.held and not result.holding_routes, "A path system holds nobody.")
    starts = {place.label: place.node for place in system.sources}
    ends = {place.label: place.node for place in system.destinations}
    paths = set(system.paths)
    changes: dict[str, dict[Number, Number]] = defaultdict(lambda: defaultdict(int))
    for at, route in enumerate(result.routes):
        require(route.arcs in paths, f"Route {at} is not one of the listed paths.")
        require(
            (starts.get(route.source), ends.get(route.destination))
            == (route.arcs[0], route.arcs[-1]),
            f"Route {at} does not run between the places that it names.",
        )
        clock: Number = 0
        for name, wait in zip(route.arcs, route.waits or repeat(0), strict=False):
            changes[name][route.start + clock + wait] += route.rate
            changes[name][route.stop + clock + wait] -= route.rate
            clock += wait + system.transits[name] * timed
        require(
            not timed or (system.ready <= route.start and route.stop - 1 + clock <= system.steps),
            f"Route {at} leaves too early or arrives after the horizon.",
        )
    return {
        name: max(accumulate(steps[t] for t in sorted(steps))) for name, steps in changes.items()
    }


def _replay(system: PathSystem, result: FlowResult, timed: bool) -> list[Cut]:
    for name, load in peak_loads(system, result, timed).items():
        capacity = system.capacities[name]
        require(
            load <= capacity, f"Element {name} is overloaded: {load} enter at once, not {capacity}."
        )
    return list(result.certificate["cuts"]) if result.status == "optimal" else []


def _prove(
    system: PathSystem,
    cut: Cut,
    paths: Iterable[tuple[str, ...]],
    horizon: int | None,
    total: Number,
) -> None:
    """No path gets around the cut by the horizon, even by waiting, and the cut holds `total`."""
    require(
        all(type(start) is type(stop) is int and start <= stop for start, stop in cut.values()),
        "The cut is not made of whole steps.",
    )
    for path in paths:
        step: Number = 0 if horizon is None else system.ready
        for name in path:
            start, stop = cut.get(name, (0, 0))
            # Getting somewhere sooner never hurts, so follow the earliest way through.
            step = stop if start <= step < stop else step
            step += 0 if horizon is None else system.transits[name]
        require(step > (horizon or 0), f"The path [{', '.join(path)}] gets around the cut.")
    most = sum((stop - start) * system.capacities[name] for name, (start, stop) in cut.items())
    require(most == total, f"It says `optimal`, but brings {total}, and the cut allows {most}.")


def _check_total(system: PathSystem, result: FlowResult, horizon: int | None) -> Verdict:
    cuts = _replay(system, result, horizon is not None)
    check_values(result, [sum(route.amount for route in result.routes)])
    if result.status == "optimal":
        _prove(system, cuts[0], system.paths, horizon, result.total)
    return Verdict(result.status == "optimal")


def _check_lex(system: PathSystem, result: FlowResult) -> Verdict:
    cuts, amounts = _replay(system, result, timed=False), Counter[int]()
    for route in result.routes:
        amounts[system.rank(route.arcs)] += int(route.amount)
    tiers = range(max(system.ranks.values()) + 1)
    check_values(result, [amounts[tier] for tier in tiers])
    for tier in tiers if result.status == "optimal" else ():
        paths = [path for path in system.paths if system.rank(path) <= tier]
        _prove(system, cuts[tier], paths, None, sum(result.values[: tier + 1]))
    return Verdict(result.status == "optimal")


def _check_earliest(system: PathSystem, result: FlowResult) -> Verdict:
    cuts = _replay(system, result, timed=True)
    curve = tally.Curve.of(system, result.routes)
    check_values(result, [curve.total])
    for step in range(system.steps + 1) if result.status == "optimal" else ():
        _prove(system, cuts[step], system.paths, step, curve.by(step))
    return Verdict(result.status == "optimal")


def _bottlenecks(system: PathSystem, result: FlowResult, first: int = 0) -> Iterable[Bottleneck]:
    """From the proof's cut for each tier, which start at the position `first`."""
    found: dict[str, Bottleneck] = {}
    for tier, cut in enumerate(result.certificate["cuts"][first:][: len(result.values)], 1):
        for name, (start, stop) in cut.items():
            amount = (stop - start) * system.capacities[name]
            found.setdefault(name, Bottleneck(name, stop - start, amount, tier))
    return found.values()


def _more_then_earlier(system: PathSystem, result: FlowResult) -> Score:
    return result.total, -tally.Curve.of(system, result.routes).total_time


MAX = Question(
    name="abstract-max",
    asks="the most in one wave, over a path system",
    check=lambda system, result: _check_total(system, result, None),
    horizon="none",
    ranked=False,
    kind=PathSystem,
    keys=(),
    bottlenecks=_bottlenecks,
)
DYNAMIC = Question(
    name="abstract-dynamic",
    asks="the most by the horizon, over a path system",
    check=lambda system, result: _check_total(system, result, system.steps),
    horizon="given",
    ranked=False,
    kind=PathSystem,
    keys=(),
    bottlenecks=_bottlenecks,
)
LEX = Question(
    name="abstract-lex",
    asks="the most in one wave, with paths ranked by their last element, or by their first",
    check=_check_lex,
    horizon="none",
    ranked=True,
    kind=PathSystem,
    keys=(),
    bottlenecks=_bottlenecks,
)
EARLIEST = Question(
    name="abstract-earliest",
    asks="the most at every step at once, over a path system",
    check=_check_earliest,
    horizon="given",
    ranked=False,
    score=_more_then_earlier,
    kind=PathSystem,
    keys=(),
    bottlenecks=lambda system, result: _bottlenecks(system, result, first=system.steps),
    keeps="curves",
)
