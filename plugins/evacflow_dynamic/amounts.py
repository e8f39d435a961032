"""How many can arrive by the horizon."""

from evacflow_core import FlowResult, Problem, Scenario
from evacflow_core.engine import fill_tiers, ford_fulkerson, proved_by_cuts, push_and_hold
from evacflow_core.plugin import Context, classes

_needs_expansion = classes.all_of(
    classes.unlimited_sources, classes.unlimited_or_closed_destinations, classes.always_open
)


def maximum(scenario: Scenario, context: Context) -> FlowResult:
    problem = Problem.of(scenario)
    if _needs_expansion(scenario):
        return fill_tiers(problem, scenario.steps, context.engine, ranked=False)
    flow = ford_fulkerson(problem, scenario.steps, context.engine)
    return proved_by_cuts(problem, [flow.value], flow.routes(), [flow.cut])


def lexicographic(scenario: Scenario, context: Context) -> FlowResult:
    return fill_tiers(Problem.of(scenario), scenario.steps, context.engine, ranked=True)


def hold(scenario: Scenario, _: Context) -> FlowResult:
    return push_and_hold(scenario, Problem.of, scenario.steps)
