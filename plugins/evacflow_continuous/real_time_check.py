"""The check of a plan that is best at every real time, on a scenario whose numbers are whole."""

from collections.abc import Sequence
from itertools import pairwise

from attrs import evolve

from evacflow_continuous import chords
from evacflow_continuous.chords import Cut, Door, Kept, chord
from evacflow_continuous.curves import Curve, tier_curves
from evacflow_continuous.grid import coarsest, on_grid
from evacflow_core import Bottleneck, FlowResult, Scenario, Verdict, questions
from evacflow_core.plugin import (
    LARGEST,
    Checker,
    Number,
    Question,
    Scale,
    check_bottlenecks,
    check_routes,
    common_denominator,
    require,
    show,
    tally,
)


def check(scenario: Scenario, result: FlowResult, inner: Checker) -> Verdict:
    question = inner.question
    require(
        not result.reversed and not result.turns and result.replan is None,
        "The result turns or closes arcs, but names no variant that may.",
    )
    require(result.bound is None, "`bound` comes without a proof.")
    _check_plan(scenario, result, question)
    verdict = _check_polish(scenario, result, inner) if inner.variants else Verdict(True)
    if result.status != "optimal":
        return evolve(verdict, proved=False).adding(
            unchecked=["bottlenecks"] if result.bottlenecks else []
        )
    if question.keeps == "curves":
        _prove_curves(scenario, result, question.ranked)
    else:
        prove(scenario, result, inner.rough)
    check_bottlenecks(result, bottlenecks(scenario, result, question))
    return verdict


def prove(scenario: Scenario, claim: FlowResult, inner: Checker) -> None:
    """A chord that ends at each deadline stays below what must arrive. It needs no routes."""
    require(not inner.variants, "A proof in real time knows no further variant.")
    if claim.horizon is None:
        return inner.prove(scenario.rescaled(coarsest(scenario)), claim)
    places = scenario.destinations
    if inner.question is questions.QUICKEST:
        (cuts,) = chords.read(scenario, claim.certificate, 1)
        doors = [Door(d, place.capacity) for d, place in enumerate(places)]
        return _prove_deadline(scenario, cuts, claim.horizon, doors, scenario.total_supply or 0)
    require(inner.question is questions.LEX_QUICKEST, "This question has no deadline to prove.")
    finish, demand = claim.finish or (), sum(place.demand or 0 for place in places)
    doors = [Door(d, place.demand or 0, LARGEST) for d, place in enumerate(places)]
    order = [d for tier in scenario.tiers for d in tier]
    for d, cuts in zip(order, chords.read(scenario, claim.certificate, len(order)), strict=True):
        doors[d] = doors[d]._replace(deadline=None)
        _prove_deadline(scenario, cuts, finish[d], doors, demand)
        doors[d] = doors[d]._replace(deadline=finish[d])
    return None


def bottlenecks(scenario: Scenario, result: FlowResult, question: Question) -> list[Bottleneck]:
    """From the last cut of each tier's curve, or of the first deadline."""
    groups = chords.read(scenario, result.certificate, len(scenario.destinations))
    last = [cuts[-1] for cuts in groups if cuts]
    return list(chords.bottlenecks(scenario, last if question.keeps == "curves" else last[:1]))


def _check_plan(scenario: Scenario, result: FlowResult, question: Question) -> None:
    """On a grid that holds all of its times. Rates stay fractions."""
    horizon, routes = result.horizon, result.routes
    require(horizon is not None and horizon >= 0, "The result has no horizon.")
    require(
        question.horizon != "given" or horizon == scenario.horizon,
        f"The plan is for horizon {horizon}, and the scenario's is {scenario.horizon}.",
    )
    times = (time for route in routes for time in (route.start, route.stop, *route.waits))
    scale = Scale(common_denominator([horizon, *times]), 1, delay=1)
    ticked = on_grid(FlowResult(values=(), horizon=horizon, routes=routes), scale, question)
    check_routes(
        evolve(scenario, horizon=None).rescaled(scale), ticked.routes, int(ticked.horizon or 0)
    )
    values = tally.tier_values(scenario, routes, question.ranked)
    require(result.values == values, f"`values` is {result.values}, and the routes give {values}.")
    if question is questions.QUICKEST:
        require(result.total == scenario.total_supply, "The plan does not deliver everyone.")
    if question is questions.LEX_QUICKEST:
        finish = result.finish or ()
        require(len(finish) == len(scenario.destinations), "`finish` needs a time for each place.")
        require(horizon == max(finish) >= min(finish) >= 0, "`horizon` is not the last `finish`.")
        for place, time in zip(scenario.destinations, finish, strict=True):
            own = (route for route in routes if route.destination == place.label)
            require(
                place.demand is not None and Curve.of(scenario, own).by(time) >= place.demand,
                f"{place.label} does not have its demand by time {show(time)}.",
            )


def _check_polish(scenario: Scenario, result: FlowResult, inner: Checker) -> Verdict:
    """A variant that only polishes routes has its own proof, on an even grid."""
    require(not inner.rough.variants, "A proof in real time knows no further variant.")
    polished = result.certificate["polished"]
    require(type(polished["ticks"]) is int and polished["ticks"] > 0, "The grid is not whole.")
    scale = Scale(polished["ticks"], 1, delay=1)
    ticked = on_grid(evolve(result, bottlenecks=()), scale, inner.question)
    ticked = evolve(ticked, status="optimal", certificate=polished["certificate"])
    return inner.check(scenario.rescaled(scale), ticked)


def _prove_deadline(
    scenario: Scenario, cuts: Sequence[Cut], deadline: Number, doors: Sequence[Door], amount: Number
) -> None:
    if deadline <= 0:
        return require(not cuts, "The proof has cuts for a deadline that needs none.")
    fault = f"It says `optimal`, but the proof does not rule out a time before {show(deadline)}."
    require(len(cuts) == 2 and cuts[0].time < cuts[1].time == deadline, fault)
    line = chord(scenario, (cuts[0], cuts[1]), doors)
    require(line is not None and line[0] < amount and line[1] <= amount, fault)
    return None


def _prove_curves(scenario: Scenario, result: FlowResult, ranked: bool) -> None:
    """Between each two cuts the plan's curve is flat, or on or above their chord."""
    places, curves = scenario.destinations, tier_curves(scenario, result.routes, ranked)
    tiers = [[d for d in tier if places[d].capacity != 0] for tier in scenario.groups(ranked)]
    groups = chords.read(scenario, result.certificate, len(tiers))
    kept: list[Kept] = []
    for number, (tier, curve, cuts) in enumerate(zip(tiers, curves, groups, strict=True), 1):
        doors = [Door(d, places[d].capacity) for d in tier]
        covered = cuts[-1].time if cuts else 0
        require(covered == scenario.horizon, f"The cuts of tier {number} miss the horizon.")
        if cuts:  # The bottlenecks come from the last cut, so it must be tight by itself.
            line = chord(scenario, (cuts[-1], cuts[-1]), doors, kept)
            require(
                line and line[1] <= curve.by(covered), f"Tier {number}'s last cut is not tight."
            )
        for before, after in pairwise([None, *cuts]):
            assert after is not None
            start, stop = 0 if before is None else before.time, after.time
            require(start <= stop, "The cuts are out of order.")
            low, high = curve.by(start), curve.by(stop)
            first = after if low == high else before
            line = chord(scenario, (first, after), doors, kept) if first else None
            require(
                start == stop
                or (
                    line
                    and line[0] <= low
                    and line[1] <= high
                    and curve.stays_above_chord(start, stop)
                ),
                f"It says `optimal`, but tier {number} is not proved earliest between the times "
                f"{show(start)} and {show(stop)}.",
            )
        kept.append(Kept(tier, curve))
