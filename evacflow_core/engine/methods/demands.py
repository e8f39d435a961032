"""Lexicographic quickest flow: the least deadline for each destination in turn.

A deadline counts only if the demands of later destinations can still be met, however late. So each
trial has three sorts of intake: those whose deadlines are settled, the one on trial, and the later
ones, open for `EVER`. The later ones seldom matter and make trials dearer, so a first pass leaves
them out. If that pass meets every demand, nothing was lost by it. This search is the project's own.

Invariant: one plan meets all the settled deadlines, and each has a cut that rules out the step
before it.

Cost: one `least_deadline` search for each destination, and as many again if the first pass fails.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar

from attrs import evolve

from evacflow_core.engine.cuts import bottlenecks, certificate_of
from evacflow_core.engine.methods.deadlines import (
    Deadline,
    Never,
    any_deadline,
    capacity,
    least_deadline,
)
from evacflow_core.expansion.flows import Intake
from evacflow_core.expansion.problem import Problem
from evacflow_core.model.errors import InfeasibleError, listing
from evacflow_core.model.numbers import LARGEST, Integers, check_total
from evacflow_core.model.result import FlowResult
from evacflow_core.model.routes import Route
from evacflow_core.model.scenario import Scenario
from evacflow_core.model.tally import tier_values

EVER = LARGEST
"""The step of an intake that has no deadline."""

Plan = TypeVar("Plan")
Attempt: TypeAlias = Callable[
    [Sequence[Intake]], tuple[Callable[[], Iterable[Route]] | None, Integers]
]
"""Gives a way to routes that fill all the intakes, or else None and a cut that falls short."""


def demand_problem(scenario: Scenario) -> Problem:
    """Compile a scenario so that each destination takes its demand and no more.

    Args:
        scenario: A scenario in which every destination has a `demand`.

    Returns:
        A problem whose `room` is the demands.

    Raises:
        InfeasibleError: A demand is more than its destination's capacity.
        UnsupportedError: A number is a fraction, or an arc has no transit.
    """
    for place in scenario.destinations:
        missing = 0 if place.capacity is None else (place.demand or 0) - place.capacity
        if missing > 0:
            error = InfeasibleError(
                f"{place.label} has a demand of {place.demand:,} and a capacity of "
                f"{place.capacity:,}, so {missing:,} places are missing."
            )
            error.certificate = {"cuts": [{"thresholds": {}}]}
            raise error
    places = [evolve(place, capacity=place.demand) for place in scenario.destinations]
    return Problem.of(evolve(scenario, destinations=places))


def meet_demands(problem: Problem, attempt: Attempt) -> FlowResult:
    """Among the plans that meet every demand, find one whose deadlines are least in turn.

    Args:
        problem: A problem from `demand_problem`.
        attempt: Tries to fill all the intakes that it is given. It returns a function that makes
            the routes, or else None and a cut that falls short. Only the routes of the final
            plan are made.

    Returns:
        An optimal result, with each destination's deadline in `finish`.

    Raises:
        InfeasibleError: The demands can never all be met. Its `certificate` has the cut.
        LimitError: The total demand is past 2^60.
    """
    scenario = problem.scenario
    check_total(sum(problem.room.tolist()), "The total demand")
    order = [place for tier in scenario.tiers for place in tier]
    deadlines = _in_turn(problem, order, attempt, mind_later=False)
    if deadlines is None:
        _require_enough(problem, attempt)
        deadlines = _in_turn(problem, order, attempt, mind_later=True)
        assert deadlines is not None, "each deadline leaves room for the later demands"
    finish = {place: deadline.step for place, deadline in zip(order, deadlines, strict=True)}
    cuts = [deadline.cut for deadline in deadlines if deadline.cut is not None]
    routes = tuple(deadlines[-1].plan())
    return FlowResult(
        status="optimal",
        horizon=max(finish.values()),
        finish=tuple(finish[place] for place in sorted(finish)),
        values=tier_values(scenario, routes),
        routes=routes,
        certificate=certificate_of(problem, cuts),
        bottlenecks=bottlenecks(problem, cuts[:1]),
    )


def fill_eventually(
    problem: Problem,
    intakes: Sequence[Intake],
    attempt: Callable[[Sequence[Intake]], tuple[Plan | None, Integers]],
) -> tuple[Plan | None, Integers]:
    """Try to fill intakes of which some are open for `EVER`, by attempts that need real steps.

    Args:
        problem: The network and its sources.
        intakes: The intakes to fill.
        attempt: For intakes with real steps, gives a plan that fills them all, or else None and
            a cut that falls short.

    Returns:
        A plan, with an array to ignore; or else None, with a cut that falls short however late
        the open intakes close.
    """
    timed = [end for end in intakes if end.step != EVER]
    # If the intakes with deadlines cannot be filled even alone, no search is needed.
    if timed:
        plan, cut = attempt(timed)
        if plan is None or len(timed) == len(intakes):
            return plan, cut

    def until(step: int) -> list[Intake]:
        return [end._replace(step=step) if end.step == EVER else end for end in intakes]

    target, first = sum(end.amount for end in intakes), max([0, *(end.step for end in timed)])
    found = any_deadline(problem, until, target, lambda step: attempt(until(step)), first)
    return (None, found.cut) if isinstance(found, Never) else (found.plan, problem.tail[:0])


def _in_turn(
    problem: Problem, order: Sequence[int], attempt: Attempt, *, mind_later: bool
) -> list[Deadline[Callable[[], Iterable[Route]]]] | None:
    """Each destination's least deadline, or None if those kept leave some destination short.

    `mind_later` makes each trial leave room for the demands that come after it.
    """
    kept: list[Intake] = []
    deadlines = []
    for at, place in enumerate(order):
        later = _without_deadline(problem, order[at + 1 :] if mind_later else ())
        found = _least_step(problem, [*kept, *later], place, attempt)
        if isinstance(found, Never):
            return None
        kept.append(Intake(place, found.step, int(problem.room[place])))
        deadlines.append(found)
    return deadlines


def _least_step(
    problem: Problem, others: Sequence[Intake], place: int, attempt: Attempt
) -> Deadline[Callable[[], Iterable[Route]]] | Never:
    def intakes(step: int) -> list[Intake]:
        return [*others, Intake(place, step, int(problem.room[place]))]

    target = sum(intake.amount for intake in intakes(0))
    return least_deadline(
        problem, intakes, target, lambda step: fill_eventually(problem, intakes(step), attempt)
    )


def _without_deadline(problem: Problem, places: Iterable[int]) -> list[Intake]:
    return [Intake(place, EVER, int(problem.room[place])) for place in places]


def _require_enough(problem: Problem, attempt: Attempt) -> None:
    """With time no object, all demands must be met together."""
    everywhere = _without_deadline(problem, range(len(problem.room)))
    plan, cut = fill_eventually(problem, everywhere, attempt)
    if plan is not None:
        return
    short = [e for e in everywhere if e.amount and cut[problem.sink_node[e.destination]] > EVER]
    names = listing(problem.scenario.destinations[end.destination].label for end in short)
    wanted, most = sum(end.amount for end in short), capacity(problem, cut, short)
    error = InfeasibleError(
        f"{names} can never have {'its' if len(short) == 1 else 'their'} demand of {wanted:,}: "
        f"at least {wanted - most:,} are missing. Lower the demand, or add supply or roads."
    )
    error.certificate = certificate_of(problem, [cut])
    raise error
