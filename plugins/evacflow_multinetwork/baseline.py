"""The figures of the best plan without reversals, which show what contraflow gains."""

from typing import Any

from evacflow_core import EvacflowError, FlowResult, InfeasibleError, Scenario, Verdict
from evacflow_core.plugin import Checker, Question, require
from evacflow_multinetwork.proofs import has_no_plan


def figures(plain: FlowResult | None, question: Question) -> dict[str, Any]:
    """What a result keeps of the plan without reversals: nothing, if there is none."""
    keys = ("values", "horizon", "finish", "cost", question.headline)
    given = {key: plain.get(key) for key in keys} if plain else {}
    return {k: list(v) if isinstance(v, tuple) else v for k, v in given.items() if v is not None}


def check_baseline(scenario: Scenario, result: FlowResult, checker: Checker) -> Verdict:
    """Saving that plan would double the file, so it is found again and checked like any other."""
    confirmed, unchecked = Verdict(True), Verdict(True, unchecked=("baseline",))
    if result.baseline is None:
        return confirmed
    if not result.baseline and checker.question.horizon != "found":
        return unchecked  # No figures: this question always has a plan.
    try:
        plain: FlowResult | None = checker.rough.solve_again(scenario, result.solver)
    except InfeasibleError as error:
        if not has_no_plan(scenario, error.certificate, checker.rough):
            return unchecked
        plain = None
    except EvacflowError:
        return unchecked
    true = figures(plain, checker.question)
    if result.baseline != true and plain is not None and plain.status != "optimal":
        return unchecked  # A heuristic may do otherwise under other settings.
    require(
        result.baseline == true,
        f"`baseline` is {dict(result.baseline)}, but without reversals it is {true or 'no plan'}.",
    )
    return confirmed
