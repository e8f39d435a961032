"""The check of `least-travel`: the inner answer's own proof, and prices for the time on the road.

The prices are the dual of the minimum-cost flow in `rerouting`, so checking them solves nothing.
"""

from attrs import evolve

from evacflow_core import FlowResult, Scenario, Verdict
from evacflow_core.plugin import Checker, Question, holding, prove_least_travel, require


def applies(question: Question, result: FlowResult) -> bool:
    """Whether rerouting can keep all that the question asks for.

    Curves that are not the best could change, and then the prices would prove nothing.
    """
    if question.keeps is None or question.has_own_headline:
        return False
    return question.keeps != "curves" or result.status == "optimal"


def with_held_as_a_tier(
    scenario: Scenario, question: Question, result: FlowResult
) -> tuple[Scenario, FlowResult]:
    """Treat junctions that hold people as a last tier, so that their total is kept too."""
    if question.keeps != "held":
        return scenario, result
    extended = holding.extend(scenario)
    return extended, holding.merge(extended, result)


def check(scenario: Scenario, result: FlowResult, inner: Checker) -> Verdict:
    """Check the inner answer, and then that its `cost` is true and least."""
    certificate = dict(result.certificate)
    prices = certificate.pop("least-travel", None)
    # With prices, `cost` is this variant's, and the inner check must not judge it.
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
