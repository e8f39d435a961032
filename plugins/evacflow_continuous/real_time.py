"""Quickest and earliest plans that are best at every real time, not only on a grid.

The chosen solver always runs first, on whole steps. Where that answer is not yet exact, the times
at which something runs out are found by cuts, and the plan is made on a grid that holds them: an
even one if that is cheap or another variant needs it, and otherwise in phases.

The scenario's own numbers must be whole.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from fractions import Fraction
from math import ceil

from attrs import evolve

from evacflow_continuous import chords, earliest, even, plans, real_time_check
from evacflow_continuous.chords import Cut, Door
from evacflow_continuous.deadlines import least_time
from evacflow_continuous.effort import Effort, NotExactError
from evacflow_continuous.grid import off_grid
from evacflow_core import (
    FlowResult,
    LimitError,
    Scenario,
    UnboundedError,
    VerificationError,
    questions,
)
from evacflow_core.engine import EVER
from evacflow_core.plugin import (
    Method,
    Number,
    Scale,
    classes,
    common_denominator,
    limits,
    simplest,
    tally,
)

_WHOLE = Scale(1, 1, delay=1)
_AFFORDABLE_COPIES = 1_000_000


def solve(scenario: Scenario, inner: Method) -> FlowResult:
    """Raises `NotExactError` if no such plan is found."""
    coarse = inner.rough.solve(scenario.rescaled(_WHOLE))
    if coarse.status != "optimal":
        raise NotExactError("")
    candidates = _earliest if inner.question.keeps == "curves" else _soonest
    try:
        for plan, cuts in candidates(scenario, coarse, inner):
            proof = {**plan.certificate, **chords.write(scenario, cuts)}
            notes = tuple(note for note in plan.notes if note not in coarse.notes)
            result = evolve(
                plan, solver=coarse.solver, status="optimal", certificate=proof, notes=notes
            )
            found = real_time_check.bottlenecks(scenario, result, inner.question)
            result = evolve(result, bottlenecks=tuple(found))
            with suppress(VerificationError):
                real_time_check.check(scenario, result, inner.checker)
                return result
    except LimitError:
        raise NotExactError("Exact times would need too fine a grid.") from None
    raise NotExactError(earliest.NONE_IS_EARLIEST)


def _soonest(
    scenario: Scenario, coarse: FlowResult, inner: Method
) -> Iterator[tuple[FlowResult, list[list[Cut]]]]:
    """Plans that may be exact, each with its cuts, the cheapest first."""
    if not coarse.horizon:
        yield _on_even_grid(scenario, 1, inner), []
    if inner.question is questions.QUICKEST and even.is_convex(scenario, inner.question):
        found = None
        with suppress(LimitError):
            found = even.quickest(scenario, _WHOLE, inner.rough)
        if found:
            scale, result, longer = found
            cuts = [
                Cut(
                    Fraction(int(result.horizon or 0) - sooner, scale.ticks),
                    thresholds,
                    scale.ticks,
                )
                for sooner, proof in ((1, result), (0, longer))
                for _, thresholds in chords.from_grid(scenario, proof.certificate)
            ]
            yield _on_even_grid(even.roomy(scenario), scale.ticks, inner), [cuts]
    with _affordable_for(inner):
        doors, amount, proof = _deadlines(scenario, coarse, inner)
    finish = tuple(door.deadline or 0 for door in doors)
    if inner.variants or inner.solvers[0].general:
        with suppress(LimitError):
            yield _on_even_grid(scenario, common_denominator(finish), inner), proof
    if not inner.variants:
        routes = plans.by_deadlines(scenario, doors, amount, inner.context.engine)
        values = tally.tier_values(scenario, routes, inner.question.ranked)
        plan = FlowResult(horizon=max(finish), values=tuple(map(simplest, values)), routes=routes)
        yield evolve(plan, finish=coarse.finish and finish), proof


def _deadlines(
    scenario: Scenario, coarse: FlowResult, inner: Method
) -> tuple[list[Door], Number, list[list[Cut]]]:
    """Each destination with its exact deadline, the amount that they take, and the proof."""
    places, effort = scenario.destinations, Effort(inner.context)
    if coarse.finish is None:
        doors = [Door(d, place.capacity) for d, place in enumerate(places)]
        amount = scenario.total_supply or 0
        time, cuts = least_time(scenario, doors, amount, int(coarse.horizon or 0), effort)
        return [door._replace(deadline=time) for door in doors], amount, [cuts]
    doors = [Door(d, place.demand, EVER) for d, place in enumerate(places)]
    amount, proof = sum(place.demand or 0 for place in places), []
    for d in (d for tier in scenario.tiers for d in tier):
        doors[d], time, cuts = doors[d]._replace(deadline=None), 0, []
        if places[d].demand:
            time, cuts = least_time(scenario, doors, amount, ceil(coarse.finish[d]), effort)
        doors[d] = doors[d]._replace(deadline=time)
        proof.append(cuts)
    return doors, amount, proof


def _earliest(
    scenario: Scenario, coarse: FlowResult, inner: Method
) -> Iterator[tuple[FlowResult, list[list[Cut]]]]:
    """Plans that may be exact, each with its cuts, the cheapest first."""
    ranked = inner.question.ranked
    yield _on_even_grid(scenario, 1, inner, coarse), _cuts_of(scenario, coarse, 1, ranked)
    if not classes.all_of(classes.one_source, classes.always_open)(scenario):
        fine = None
        with suppress(LimitError, UnboundedError), _free_of_the_horizon(scenario):
            scale = even.running_out(scenario, _WHOLE, inner)
            fine = inner.rough.solve(scenario.rescaled(scale))
        if fine:
            proof = _cuts_of(scenario, fine, scale.ticks, ranked)
            yield _on_even_grid(scenario, scale.ticks, inner, fine), proof
    with _affordable_for(inner):
        phases, proof = earliest.best_curves(scenario, ranked, Effort(inner.context))
    if len(phases) == 1 or inner.variants:
        yield _on_even_grid(scenario, phases.ticks, inner), proof
    else:
        routes = plans.earliest(scenario, phases, ranked, inner.context.engine)
        values = tuple(map(simplest, tally.tier_values(scenario, routes, ranked)))
        yield FlowResult(horizon=scenario.horizon, values=values, routes=routes), proof


def _cuts_of(scenario: Scenario, result: FlowResult, ticks: int, ranked: bool) -> list[list[Cut]]:
    """An earliest plan's own cuts, by tier. They prove it in real time too if nothing runs out."""
    groups: list[list[Cut]] = [[] for _ in scenario.groups(ranked)]
    for record, thresholds in chords.from_grid(scenario, result.certificate):
        time = simplest(Fraction(record["step"], ticks))
        groups[record["tier"] - 1].append(Cut(time, thresholds, ticks))
    return groups


def _on_even_grid(
    scenario: Scenario, ticks: int, inner: Method, rough: FlowResult | None = None
) -> FlowResult:
    """The chosen solver's plan. `rough` is that plan before any polishing, if it is at hand."""
    scale = evolve(_WHOLE, ticks=ticks)
    if rough is None or inner.variants:
        with limits.COPIES.lowered(_AFFORDABLE_COPIES) if ticks > 1 else nullcontext():
            rough = inner.solve(scenario.rescaled(scale))
    polished = {"polished": {"ticks": ticks, "certificate": rough.certificate}}
    plan = off_grid(rough, scale, inner.question)
    return evolve(plan, certificate=polished if inner.variants else {})


def _free_of_the_horizon(scenario: Scenario) -> AbstractContextManager[None]:
    """Lets a solver build static networks, but no time expansion worth the name."""
    size = len(scenario.network.ids) + len(scenario.network.nodes)
    return limits.COPIES.lowered(2 * size * (len(scenario.destinations) + 1))


def _affordable_for(inner: Method) -> AbstractContextManager[None]:
    """A special solver was chosen to be free of the horizon, so only a small expansion will do."""
    special = all(solver.general for solver in inner.solvers)
    return limits.COPIES.lowered(_AFFORDABLE_COPIES) if special else nullcontext()
