"""The most that can go in one wave, when time is ignored.

A static problem is a time expansion with one step, so these solvers are the engine over time at
horizon 0, by default with push-relabel (Goldberg and Tarjan, 1988). Lexicographic amounts open one
tier at a time (Minieka, 1973; Megiddo, 1974). Holding leaves stuck excess where it is, rather than
return it to the source (Bhandari and Khadka, 2017).

Invariant: continuing a flow to a further tier never lessens what an earlier tier receives, so the
minimum cut after each tier proves the running total.

Cost: one maximum flow on the road graph, continued for each tier. Least cost adds one minimum-cost
flow.
"""

import numpy as np
from attrs import evolve

from evacflow_core import FlowResult, Problem, Scenario
from evacflow_core.engine import fill_tiers, optimise, push_and_hold
from evacflow_core.plugin import Context, Gates, Objective, costs, tally


def maximum(scenario: Scenario, context: Context) -> FlowResult:
    """`static.max`: the most to all destinations together, by one maximum flow."""
    return fill_tiers(Problem.static(scenario), 0, context.engine, ranked=False)


def lexicographic(scenario: Scenario, context: Context) -> FlowResult:
    """`static.lex`: lexicographic amounts, by one maximum flow continued tier by tier."""
    return fill_tiers(Problem.static(scenario), 0, context.engine, ranked=True)


def hold(scenario: Scenario, _: Context) -> FlowResult:
    """`static.hold`: those amounts, and the most held at junctions, by push-relabel-hold."""
    return push_and_hold(scenario, Problem.static, 0)


def min_cost(scenario: Scenario, context: Context) -> FlowResult:
    """`static.min-cost`: a maximum flow of least cost. A cut proves the amount, prices the cost."""
    cost, most = costs(scenario), maximum(scenario, context)
    gates, amount = Gates.by_amount(scenario, 0, ranked=False), np.array(most.values)
    problem = Problem.static(scenario)
    routes, prices = optimise(problem, gates, [Objective(cost=cost)], context.engine, amount)
    total = tally.total_cost(routes, dict(zip(scenario.network.ids, cost.tolist(), strict=True)))
    return evolve(most, routes=routes, cost=total, certificate={**most.certificate, **prices})
