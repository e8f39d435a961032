"""The four objectives on a path system (Hoffman, 1974; Bhusal, 2023).

Each is a flow of most weight from `packing`, and they differ in what a path weighs: 1 for the
maximum, 1 or 0 for a prefix of tiers, and its number of departures over time. Earliest arrival also
has to choose when each path is used: see `earliest`.

Invariant: each total comes with a cover that costs just as much, and that becomes the cut in the
proof.

Cost: a few linear programs with a variable for each path, for each tier or, in earliest arrival,
for each step.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from evacflow_abstract.earliest import earliest_departures
from evacflow_abstract.packing import Packing
from evacflow_abstract.system import PathSystem
from evacflow_core import Bottleneck, FlowResult, Route, UnsupportedError
from evacflow_core.plugin import Context, check_total, tally


def solve_max(system: PathSystem, _: Context) -> FlowResult:
    """`abstract.max`: the most in one wave, by a linear program with an integral finish."""
    return _static(system, [[1] * len(system.paths)])


def solve_lex(system: PathSystem, _: Context) -> FlowResult:
    """`abstract.lex`: lexicographic amounts in one wave, by one program for each tier.

    A path that passes a terminal ranked below its own is refused, because the better tiers' paths
    alone may then lack the switching property.
    """
    for path in system.paths:
        for name in path:
            if system.ranks.get(name, 0) > system.rank(path):
                raise _incompatible(f"[{', '.join(path)}] passes {name}, which is ranked below it")
    tiers = range(max(system.ranks.values()) + 1)
    return _static(system, [[int(system.rank(p) <= tier) for p in system.paths] for tier in tiers])


def _static(system: PathSystem, prefixes: Sequence[Sequence[int]]) -> FlowResult:
    """Maximise each prefix of tiers, given as weights of 0 or 1, and keep the earlier totals."""
    packing, cuts = Packing(system), []
    kept: list[tuple[Sequence[int], int]] = []
    for weights in prefixes:
        rates = packing.flow(weights, kept)
        cover = packing.cover(weights, rates)
        if cover is None:
            raise _incompatible(f"no cut of elements proves tier {len(kept) + 1}")
        total = sum(rate * weight for rate, weight in zip(rates, weights, strict=True))
        kept.append((weights, total))
        cuts.append(
            {e.id: [0, 1] for e, amount in zip(system.elements, cover, strict=True) if amount}
        )
    totals = [0, *(total for _, total in kept)]
    routes = [_route(system, p, 0, 1, rate) for p, rate in zip(system.paths, rates, strict=True)]
    values = [after - before for before, after in pairwise(totals)]
    return _result(system, values, routes, cuts, cuts)


def solve_dynamic(system: PathSystem, _: Context) -> FlowResult:
    """`abstract.dynamic`: the most by the horizon, by repeating a static flow of most weight."""
    packing, horizon = Packing(system), system.steps
    rates, cover = packing.repeated(horizon)
    routes = [
        _route(system, path, system.ready, system.ready + horizon + 1 - length, rate)
        for path, length, rate in zip(system.paths, packing.lengths, rates, strict=True)
    ]
    cuts = [_cut_over_time(system, cover)]
    return _result(system, [int(sum(route.amount for route in routes))], routes, cuts, cuts)


def solve_earliest(system: PathSystem, _: Context) -> FlowResult:
    """`abstract.earliest`: the most at every step, by a program over paths and steps."""
    packing, horizon = Packing(system), system.steps
    departures = earliest_departures(packing, horizon)
    routes = [
        _route(system, system.paths[path], start, stop, rate, waits)
        for (path, waits), changes in departures.items()
        for start, stop, rate in tally.windows(changes)
    ]
    cuts = [_cut_over_time(system, packing.repeated(step)[1]) for step in range(horizon + 1)]
    curves = tally.listed(tally.tier_curves(system, routes, ranked=False), range(horizon + 1))
    total = int(sum(route.amount for route in routes))
    return _result(system, [total], routes, cuts, cuts[-1:], curves=curves)


def _cut_over_time(system: PathSystem, cover: Sequence[int]) -> dict[str, list[int]]:
    """Block each element for as long as the cover says, from the first step that it is reached."""
    first: dict[str, int] = {}
    for path in system.paths:
        step = system.ready
        for name in path:
            first[name] = min(first.get(name, step), step)
            step += int(system.transits[name]) + cover[system.index[name]]
    blocked = ((name, step, cover[system.index[name]]) for name, step in first.items())
    return {name: [step, step + length] for name, step, length in blocked if length}


def _route(
    system: PathSystem,
    path: tuple[str, ...],
    start: int,
    stop: int,
    rate: int,
    waits: tuple[int, ...] = (),
) -> Route:
    source = next(place.label for place in system.sources if place.node == path[0])
    destination = next(place.label for place in system.destinations if place.node == path[-1])
    return Route(source, destination, path, start, stop, rate, waits)


def _result(
    system: PathSystem,
    values: Sequence[int],
    routes: Iterable[Route],
    cuts: list[dict[str, list[int]]],
    tight: Iterable[dict[str, list[int]]],
    **more: Any,
) -> FlowResult:
    """The proved result. Its bottlenecks come from the `tight` cuts, one for each tier."""
    check_total(sum(values), "The amount that arrives")
    found: dict[str, Bottleneck] = {}
    for tier, cut in enumerate(tight, 1):
        for name, (start, stop) in cut.items():
            amount = (stop - start) * system.capacities[name]
            found.setdefault(name, Bottleneck(name, stop - start, amount, tier))
    return FlowResult(
        status="optimal",
        values=tuple(values),
        routes=tuple(route for route in routes if route.amount > 0),
        certificate={"cuts": cuts},
        bottlenecks=tuple(sorted(found.values(), key=lambda entry: (entry.tier, -entry.amount))),
        **more,
    )


def _incompatible(reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"abstract.lex cannot take this order, which the paths make incompatible: {reason}. "
        "Change the priorities, or use `--solver abstract.max`, which ignores them."
    )
