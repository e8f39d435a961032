"""The check that a plan spends the least time on the road."""

from evacflow_core.model.objectives import Asked, Gates, Objective, costs
from evacflow_core.model.result import Certificate, FlowResult
from evacflow_core.model.scenario import Scenario
from evacflow_core.verification import prices
from evacflow_core.verification.replay import replay


def prove_least_travel(
    scenario: Scenario, question: Asked, result: FlowResult, certificate: Certificate
) -> int:
    """Among the plans that answer the question as well as this one. Returns the total transit."""
    gates, transits = Gates.keeping(scenario, question, result), costs(scenario, own=False)
    trace = replay(scenario, result.routes, gates.horizon if question.timed else None)
    objectives = [Objective(cost=transits)]
    prices.prove(scenario, trace, gates, objectives, certificate, timed=question.timed)
    return trace.cost(transits)
