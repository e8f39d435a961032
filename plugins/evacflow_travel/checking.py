from attrs import evolve

from evacflow_core import FlowResult, Scenario, Verdict
from evacflow_core.plugin import Checker, Question, holding, prove_least_travel, require


def applies(question: Question, result: FlowResult) -> bool:
    """Curves that are not the best could change, and then the prices would prove nothing."""
    if question.keeps is None or question.has_own_headline:
        return False
    return question.keeps != "curves" or result.status == "optimal"


def with_held_as_a_tier(
    scenario: Scenario, question: Question, result: FlowResult
) -> tuple[Scenario, FlowResult]:
    if question.keeps != "held":
        return scenario, result
    extended = holding.extend(scenario)
    return extended, holding.merge(extended, result)


def check(scenario: Scenario, result: FlowResult, inner: Checker) -> Verdict:
    certificate = dict(result.certificate)
    prices = certificate.pop("least-travel", None)
    cost = result.cost if prices is None else None
    verdict = inner.check(scenario, evolve(result, certificate=certificate, cost=cost))
    if prices is None:
        require(not applies(inner.question, result), "The proof of least travel is missing.")
        if result.cost is None or "cost" in (inner.question.keys or ()):
            return verdict
        require(not inner.strict, "`cost` comes without a proof.")
        return verdict.adding(unchecked=["cost"])
    extended, merged = with_held_as_a_tier(scenario, inner.question, result)
    total = prove_least_travel(extended, inner.question, merged, prices)
    require(result.cost == total, f"`cost` is {result.cost}, but the routes take {total}.")
    return evolve(verdict, notes=(*verdict.notes, "Its time on the road is proved least."))
