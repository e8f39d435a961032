"""Checks that hold for every question and every kind of scenario."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from attrs import evolve

from evacflow_core import tally
from evacflow_core.contracts import Question, Verdict
from evacflow_core.errors import VerificationError
from evacflow_core.numbers import LARGEST, Number
from evacflow_core.result import Bottleneck, FlowResult, Route
from evacflow_core.scenario import BaseScenario, Scenario

DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)
"""What reading a certificate of the wrong shape raises."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise VerificationError(fault)


def whole(value: object, subject: str) -> int:
    if type(value) is not int or abs(value) > 2 * LARGEST:
        raise VerificationError(f"{subject} is {value!r}, not a whole number within range.")
    return value


def check_plain(
    question: Question, scenario: BaseScenario, result: FlowResult, *, strict: bool = True
) -> Verdict:
    """Check a result from which all variants have been unwrapped.

    Unless `strict`, a side figure that does not hold is named as unchecked, and is no fault.
    """
    scenario.require_whole(question.timed)
    require(result.status in ("optimal", "feasible"), f"The status is {result.status!r}.")
    require(
        not result.reversed and not result.turns and result.replan is None,
        "The result turns or closes arcs, but names no variant that may.",
    )
    if question.horizon == "given":
        require(
            result.horizon == scenario.horizon,
            f"The plan is for horizon {result.horizon}, and the scenario's is {scenario.horizon}.",
        )
    if question.timed:
        require(whole(result.horizon, "The horizon") >= 0, "The horizon is negative.")
    check_numbers(result.routes, question.timed, "Route")
    check_numbers(result.holding_routes or (), question.timed, "Holding route")
    for bottleneck in result.bottlenecks:
        require(bottleneck.arc in scenario.transits, f"Bottleneck {bottleneck.arc!r} is unknown.")
    verdict = question.check(scenario, result)
    if result.curves is not None:
        curves = tally.tier_curves(scenario, result.routes, question.ranked)
        true = tally.listed(curves, range(int(result.horizon or 0) + 1))
        require(true == tuple(map(tuple, result.curves)), "`curves` does not match the routes.")
    require(verdict.proved or result.status == "feasible", "It says `optimal`, without a proof.")
    for key, check in _SIDE_FIGURES.items():
        try:
            confirmed = check(question, scenario, result)
        except VerificationError:
            if strict:
                raise
            confirmed = False
        verdict = verdict if confirmed else verdict.adding(unchecked=[key])
    if result.bound is not None and result.status == "feasible":
        return _check_bound(question, scenario, result, verdict)
    return verdict


def _check_bound(
    question: Question, scenario: BaseScenario, result: FlowResult, verdict: Verdict
) -> Verdict:
    bound: Any = result.bound
    if question.headline == "values":
        beaten = result.values > bound if isinstance(bound, tuple) else result.total > bound
    else:
        beaten = getattr(result, question.headline) < bound
    require(not beaten, f"The plan beats its own bound, {bound}.")
    if question.prove:
        try:
            question.prove(scenario, evolve(result, **{question.headline: bound}))
        except (VerificationError, *DAMAGE):
            pass
        else:
            return verdict.adding("The bound is proved.")
    return verdict.adding("The bound is the solver's own word.", unchecked=["bound"])


def _no_horizon_if_static(question: Question, _: BaseScenario, result: FlowResult) -> bool:
    require(question.timed or result.horizon is None, "A static result has no `horizon`.")
    return True


def _no_gap_if_optimal(question: Question, _: BaseScenario, result: FlowResult) -> bool:
    require(
        result.status == "feasible" or result.bound in (None, getattr(result, question.headline)),
        f"It says `optimal`, so its `bound` cannot be {result.bound}.",
    )
    return True


def _true_bottlenecks(question: Question, scenario: BaseScenario, result: FlowResult) -> bool:
    """Whether they are confirmed. Without a proof, only impossible ones can be told."""
    if not result.bottlenecks:
        return True
    if result.status == "optimal" and question.bottlenecks:
        check_bottlenecks(result, list(question.bottlenecks(scenario, result)))
        return True
    carried: Counter[str] = Counter()
    for route in result.all_routes:
        carried.update(dict.fromkeys(route.arcs, int(route.amount)))
    for entry in result.bottlenecks:
        possible = entry.steps > 0 and 1 <= entry.tier <= len(result.values) + 1
        if isinstance(scenario, Scenario):
            capacity = int(scenario.network.capacity[scenario.network.arc_index[entry.arc]])
            possible = possible and entry.amount == entry.steps * capacity
        # The cut of a quickest plan is for one step sooner, so the plan need not fill it.
        filled = question.horizon == "found" or carried[entry.arc] >= entry.amount
        require(possible and filled, f"Bottleneck {entry.arc!r} does not match the routes.")
    return False


_SIDE_FIGURES = {
    "horizon": _no_horizon_if_static,
    "bound": _no_gap_if_optimal,
    "bottlenecks": _true_bottlenecks,
}


def check_bottlenecks(result: FlowResult, true: Sequence[Bottleneck]) -> None:
    """The result lists exactly these, in any order, or leaves them all out."""
    stated, implied = Counter(result.bottlenecks), Counter(true)
    for entry in stated - implied:
        raise VerificationError(f"Bottleneck {entry.arc!r} is not what the proof's cuts give.")
    for entry in implied - stated if stated else ():
        raise VerificationError(f"`bottlenecks` lacks {entry.arc!r}, which the proof's cuts give.")


def check_values(result: FlowResult, true: Sequence[Number]) -> None:
    require(
        list(result.values) == list(true) and all(type(value) is int for value in result.values),
        f"`values` is {list(result.values)}, but the routes deliver {list(true)}.",
    )


def check_numbers(
    routes: Sequence[Route], timed: bool, label: str, *, whole_rates: bool = True
) -> None:
    """That each route's window, rate and waits are numbers that can be replayed."""
    total: Number = 0
    rates = (int,) if whole_rates else (int, Fraction)
    for at, route in enumerate(routes):
        start, stop, rate, waits = route.start, route.stop, route.rate, route.waits
        if type(rate) not in rates or {type(start), type(stop), *map(type, waits)} != {int}:
            fault = "has a number that is not a plain whole one"
        elif not (0 <= start < stop <= 2 * LARGEST and rate > 0):
            fault = f"has start {start}, stop {stop} and rate {rate}, so it carries nobody"
        elif waits and (len(waits) != len(route.arcs) or min(waits) < 0 or sum(waits) > LARGEST):
            fault = "needs one wait, zero or more, for each arc"
        elif not timed and (start != 0 or stop != 1 or any(waits)):
            fault = "is static, so it must have start 0, stop 1 and no waits"
        else:
            total += rate * (stop - start)
            continue
        raise VerificationError(f"{label} {at} {fault}.")
    require(total <= 2 * LARGEST, "The routes carry more than can be counted exactly.")
