"""The most that can ever be saved, and then the least horizon for so many.

The most is one maximum flow, in which the roads that never close are wide open after the last
closure. The horizon is then a quickest time for that amount. This pairing is the project's own.

Invariant: closures after `cutoff` are left out, which can only help. So every cut holds for the
real roads, and a plan that is over by the cutoff is a real one.

Cost: one maximum flow on arcs times horizon if traffic is light. Otherwise one up to the last
closure that matters, and one for each trial horizon.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

from attrs import evolve

from evacflow_core import FlowResult, Problem, Scenario, TimeExpansion
from evacflow_core.engine import (
    Deadline,
    Ever,
    bottlenecks,
    intakes,
    least_horizon,
    proved_by_cuts,
    routes_of,
)
from evacflow_core.plugin import Context, Engine, ExpandedFlow, Integers, check_total, log
from evacflow_dynamic.journeys import most_alone, soonest_alone

_Found: TypeAlias = Deadline[Callable[[], ExpandedFlow]]


class _TrafficMatters(Exception):
    """A first flow has fallen short, so not all who have a way out may get through."""


def rescue(scenario: Scenario, context: Context) -> FlowResult:
    """`dynamic.rescue`: the most that can be saved, soonest."""
    problem, everyone = Problem.of(scenario), int(scenario.total_supply or 0)
    check_total(everyone, "The total supply")
    most, for_ever, found = _most_and_soonest(problem, context.engine)
    cuts = [] if found.cut is None else [found.cut]
    cuts += [for_ever] if most < everyone else []
    result = proved_by_cuts(problem, [most], routes_of(found.plan()), cuts)
    return evolve(result, horizon=found.step, bottlenecks=bottlenecks(problem, cuts[-1:]))


def _most_and_soonest(problem: Problem, engine: Engine) -> tuple[int, Integers, _Found]:
    """The amount, the cut that rules out more, and its deadline."""
    most, for_ever = most_alone(problem)
    known = soonest_alone(problem, most)
    cutoff = known[0]

    def too_soon(horizon: int) -> None:
        if horizon >= cutoff:
            raise _TrafficMatters

    with suppress(_TrafficMatters):
        if isinstance(found := least_horizon(problem, most, engine, known, too_soon), Deadline):
            return most, for_ever, found
    while True:
        log.info("Finding how many can be saved at all")
        ever = Ever.of(problem, cutoff := 2 * cutoff + 1)
        run = engine.start(TimeExpansion.of(ever.wide, ever.horizon))
        most = sum(run.open(intakes(ever.wide, range(len(problem.room)), ever.horizon)))
        for_ever = ever.lasting(run.cut())
        del run
        found = _soonest(ever.relaxed, most, engine)
        if ever.is_exact or found.step <= cutoff:
            return most, for_ever, found
        cutoff = found.step


def _soonest(problem: Problem, most: int, engine: Engine) -> _Found:
    found = least_horizon(problem, most, engine, soonest_alone(problem, most))
    assert isinstance(found, Deadline), "the wide arcs only stand for time"
    return found
