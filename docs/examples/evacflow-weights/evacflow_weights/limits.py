"""Close whatever is too weak, and let any solver plan on the rest."""

from attrs import evolve

from evacflow import FlowResult, Scenario, UnsupportedError, Verdict
from evacflow_core.plugin import Checker, Entry, Method, Number, require


def read_vehicles(root: Entry, key: str) -> dict[str, Number | None]:
    """The section `[vehicles]`."""
    section = root.table(key)
    section.allow(["tonnes"])
    section.need("tonnes")
    return {"tonnes": section.number("tonnes")}


def solve(scenario: Scenario, inner: Method) -> FlowResult:
    return inner.solve(bearable(scenario)).having(barred=barred(scenario))


def check(scenario: Scenario, result: FlowResult, inner: Checker) -> Verdict:
    """The inner check replays the plan and its proof on the roads that are left."""
    return inner.check(bearable(scenario), result)


def bearable(scenario: Scenario) -> Scenario:
    """With a capacity of 0 for each arc and destination that is too weak."""
    network, weight = scenario.network, tonnes(scenario)
    capacity = network.capacity.copy()
    capacity[network.find_arcs(barred(scenario))] = 0
    places = [
        evolve(place, capacity=0) if place.extra.get("max_tonnes", weight) < weight else place
        for place in scenario.destinations
    ]
    return evolve(scenario, network=evolve(network, capacity=capacity), destinations=places)


def barred(scenario: Scenario) -> list[str]:
    return [arc for arc, limit in arc_limits(scenario).items() if limit < tonnes(scenario)]


def check_barred(scenario: Scenario, result: FlowResult) -> None:
    require(result.get("barred") == barred(scenario), "`barred` is not the arcs that are too weak.")


def least_margin(scenario: Scenario, result: FlowResult) -> Number | None:
    """What the weakest arc in use can bear beyond one vehicle. None leaves the key out."""
    if "weights" not in result.variants:
        return None
    limits, used = arc_limits(scenario), {arc for route in result.routes for arc in route.arcs}
    return min((limits[arc] - tonnes(scenario) for arc in used & limits.keys()), default=None)


def arc_limits(scenario: Scenario) -> dict[str, Number]:
    column = scenario.network.extra.get("max_tonnes", ())
    return {a: x for a, x in zip(scenario.network.ids, column, strict=False) if x is not None}


def tonnes(scenario: Scenario) -> Number:
    if "vehicles" not in scenario.extra:
        raise UnsupportedError(
            "`weights` needs the vehicles' weight. Add [vehicles] with `tonnes`."
        )
    weight: Number = scenario.extra["vehicles"]["tonnes"]
    return weight
