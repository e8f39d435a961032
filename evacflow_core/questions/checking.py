"""The check of a result against its question, and of the figures that any result may have."""

from collections import Counter
from typing import Any

from evacflow_core.model import released, tally
from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.errors import VerificationError
from evacflow_core.model.result import FlowResult
from evacflow_core.model.scenario import Scenario
from evacflow_core.model.verdict import Verdict
from evacflow_core.questions.question import Question
from evacflow_core.verification.claims import (
    DAMAGE,
    check_bottlenecks,
    check_numbers,
    require,
    whole,
)


def check_plain(
    question: Question, scenario: BaseScenario, result: FlowResult, *, strict: bool = True
) -> Verdict:
    """Check a result from which all variants have been unwrapped.

    Unless `strict`, a side figure that does not hold is named as unchecked, and is no fault.
    """
    scenario.require_whole(question.timed)
    require(result.status in ("optimal", "feasible"), f"The status is {result.status!r}.")
    require(
        not result.reversed and not released.changes_roads(result),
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
    elif question.has_own_headline:
        at_bound = result.having(**{question.headline: bound})
        beaten = question.score(scenario, result) > question.score(scenario, at_bound)
    else:
        beaten = question.answer(result) < bound
    require(not beaten, f"The plan beats its own bound, {bound}.")
    # A heuristic's bound may come without a proof. That is no fault, but it is said.
    if question.prove:
        try:
            question.prove(scenario, result.having(**{question.headline: bound}))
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
        result.status == "feasible" or result.bound in (None, question.answer(result)),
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
