"""Other, equally good routes in a contraflow result. See `Variant.refit`."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from attrs import evolve

from evacflow_core import FlowResult, Route, Scenario
from evacflow_core.plugin import Method
from evacflow_multinetwork.anytime import with_turns
from evacflow_multinetwork.auxiliary import Auxiliary

_Choose: TypeAlias = Callable[[Scenario, Sequence[Route]], tuple[Route, ...]]


def refit_once(
    scenario: Scenario, result: FlowResult, wanted: Sequence[Route], choose: _Choose, _: Method
) -> FlowResult:
    """The new routes keep the result's directions, and a reversal that they leave unused goes."""
    auxiliary = Auxiliary(scenario)
    roads = auxiliary.both_ways((), turned=set(result.reversed))
    routes = choose(roads, [auxiliary.directed(route) for route in wanted])
    plan = auxiliary.on_real_arcs(evolve(result, routes=routes))
    if set(plan.reversed) == set(result.reversed) or "plan" not in result.certificate:
        return evolve(plan, bottlenecks=result.bottlenecks)
    # That part of the proof, and the bottlenecks with it, were for the old directions.
    certificate = {k: v for k, v in result.certificate.items() if k not in ("status", "plan")}
    return evolve(plan, certificate=certificate)


def refit_anytime(
    scenario: Scenario, result: FlowResult, wanted: Sequence[Route], choose: _Choose, inner: Method
) -> FlowResult:
    """The new routes may use both ways any arc that the result or the wanted routes turn."""
    auxiliary = Auxiliary(scenario)
    directed = [auxiliary.directed(route) for route in wanted]
    against = {auxiliary.original.get(arc) for route in directed for arc in route.arcs}
    roads = auxiliary.both_ways({*result.reversed, *filter(None, against)})
    plan = with_turns(auxiliary, evolve(result, routes=choose(roads, directed)), inner)
    return evolve(plan, bottlenecks=result.bottlenecks)
