"""The default engine, driven directly as a plugin may."""

from evacflow_core import Problem, TimeExpansion, from_dict
from evacflow_core.engine import PushRelabelRun, routes_of
from evacflow_core.expansion.flows import Intake
from samples import line


def test_many_large_intakes_of_one_destination_do_not_overflow():
    scenario = from_dict(line(f"s d {10**8} 1", horizon=8))
    run = PushRelabelRun(TimeExpansion.of(Problem.of(scenario), 8))
    assert sum(run.open([Intake(0, step, 10**9) for step in range(1, 9)])) == 8 * 10**8
    assert sum(route.amount for route in routes_of(run.flow())) == 8 * 10**8
