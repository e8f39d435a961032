"""Exact times on an even grid, for one source, where solvers are free of the horizon.

A finer grid then costs nothing, so it is enough to find one that holds the answer.
"""

from fractions import Fraction
from typing import TypeVar

from attrs import evolve

from evacflow_continuous.curves import tier_curves
from evacflow_continuous.grid import finer, off_grid
from evacflow_core import BaseScenario, FlowResult, Scenario, questions
from evacflow_core.plugin import Method, Question, Scale, classes

Kind = TypeVar("Kind", bound=BaseScenario)


def is_convex(scenario: BaseScenario, question: Question) -> bool:
    """Whether the most that can arrive is convex in the horizon."""
    rules = [classes.one_source, classes.always_open]
    if question is not questions.QUICKEST_PATH:  # A single path passes over the small ones.
        rules.append(classes.unlimited_or_closed_destinations)
    return isinstance(scenario, Scenario) and not classes.all_of(*rules)(roomy(scenario))


def quickest(
    scenario: Scenario, scale: Scale, inner: Method
) -> tuple[Scale, FlowResult, FlowResult] | None:
    """For a convex scenario: the grid, the result on it, and the result for one unit more.

    Slopes are sums of capacities, so the time is a fraction with a small denominator, which one
    solve on a very fine grid reveals. If one tick sooner is too soon, and one more unit takes
    longer, no time between will do.
    """
    network = scenario.rescaled(scale).network
    source = network.node_index[scenario.sources[0].node]
    steepest = sum(network.capacity[(network.tail == source) | (network.head == source)].tolist())
    # Two fractions with denominators up to `steepest` are more than one such tick apart.
    factor, scenario = steepest**2 + 1, roomy(scenario)
    close = inner.rough.solve(scenario.rescaled(finer(scale, factor)))
    ticks = Fraction(2 * int(close.horizon or 0) - 1, 2 * factor).limit_denominator(
        max(steepest, 1)
    )
    scale = finer(scale, ticks.denominator)
    fine = scenario.rescaled(scale)
    result = inner.solve(fine)
    if result.status != "optimal" or not result.horizon:
        return None
    longer = inner.rough.solve(one_more(fine))
    if longer.status != "optimal" or longer.horizon == result.horizon:
        return None
    return scale, result, longer


def running_out(scenario: Scenario, scale: Scale, inner: Method) -> Scale:
    """For earliest arrival: a grid that holds the time at which a supply or lone shelter ends."""
    (source,), places = scenario.sources, scenario.destinations
    ends = [source.supply, *(place.capacity for place in places if len(places) == 1)]
    left = min((end for end in ends if end is not None), default=None)
    endless = evolve(
        scenario,
        sources=[evolve(source, supply=None)],
        destinations=places if len(places) > 1 else [evolve(places[0], capacity=None)],
    )
    plan = off_grid(inner.rough.solve(endless.rescaled(scale)), scale, inner.question)
    for curve in tier_curves(scenario, plan.routes, inner.question.ranked) if left else ():
        assert left is not None
        if left < curve.amounts[-1]:
            return finer(scale, curve.when(left).denominator)
        left -= curve.amounts[-1]
    return scale


def roomy(scenario: Kind) -> Kind:
    """The same problem: a destination with room for everyone is as good as unlimited."""
    everyone = scenario.total_supply
    places = [
        evolve(place, capacity=None)
        if everyone is not None and (place.capacity or 0) >= everyone
        else place
        for place in scenario.destinations
    ]
    return evolve(scenario, destinations=places)


def one_more(scenario: BaseScenario) -> BaseScenario:
    (source,) = scenario.sources
    return evolve(roomy(scenario), sources=[evolve(source, supply=(source.supply or 0) + 1)])
