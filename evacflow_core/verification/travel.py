"""The check that a plan spends the least time on the road.

The tallies of `Gates.keeping` are held at the plan's own amounts, so the rivals are the plans that
bring as many to each. Among those, `prices` proves the least cost, with transits as the costs.
"""

from evacflow_core.model.objectives import Asked, Gates, Objective, costs
from evacflow_core.model.result import Certificate, FlowResult
from evacflow_core.model.scenario import Scenario
from evacflow_core.verification import prices
from evacflow_core.verification.replay import replay


def prove_least_travel(
    scenario: Scenario, question: Asked, result: FlowResult, certificate: Certificate
) -> int:
    """Prove that a plan travels least among those that answer the question as well as it does.

    Args:
        scenario: The scenario that was solved.
        question: The question, which says what an equally good plan must keep.
        result: The plan.
        certificate: Its prices, as `engine.optimise` gives them.

    Returns:
        The total transit of everyone in the plan.

    Raises:
        VerificationError: A route breaks a rule, or the prices do not prove the claim.
        UnsupportedError: An arc has no whole transit.
        LimitError: The expansion has more copies than `limits.EXPLICIT_COPIES`.
    """
    gates, transits = Gates.keeping(scenario, question, result), costs(scenario, own=False)
    trace = replay(scenario, result.routes, gates.horizon if question.timed else None)
    objectives = [Objective(cost=transits)]
    prices.prove(scenario, trace, gates, objectives, certificate, timed=question.timed)
    return trace.cost(transits)
