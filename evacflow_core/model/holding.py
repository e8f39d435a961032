"""Holding people at junctions, seen as one more tier after all the others.

Those who cannot reach safety may still leave their source and wait on the way. That needs no method
of its own. Add a destination of the worst priority, without a capacity, that can be entered at
every node without a source. A lexicographic flow serves it only once the real destinations have all
they can get, so those who arrive there are the most that can be held.

`extend` adds that destination, and `split` turns a plan for the extended scenario into one with
`held` and `holding_routes`. `merge` goes back, so that the ordinary check of a lexicographic flow
proves the held amount too.
"""

from collections import Counter
from itertools import count

from attrs import evolve

from evacflow_core.model.places import Destination
from evacflow_core.model.result import FlowResult
from evacflow_core.model.scenario import Scenario


def extend(scenario: Scenario) -> Scenario:
    """Add the destination that stands for being held.

    Args:
        scenario: The scenario as it was given.

    Returns:
        A copy with a last destination, in a tier of its own, that is entered at every node without
        a source. If there is no such node, its capacity is 0.
    """
    homes = {source.node for source in scenario.sources}
    junctions = [node for node in scenario.network.nodes if node not in homes]
    taken = {place.label for place in scenario.destinations}
    node, *others = junctions or scenario.network.nodes[:1]
    anywhere = Destination(
        node,
        capacity=None if junctions else 0,
        priority=max(place.priority or 0 for place in scenario.destinations) + 1,
        name=next(name for name in (f"held {at}" for at in count()) if name not in taken),
        entrances=others,
    )
    return evolve(scenario, destinations=[*scenario.destinations, anywhere])


def merge(extended: Scenario, result: FlowResult) -> FlowResult:
    """Restate a hold result as a lexicographic one.

    Args:
        extended: The scenario from `extend`.
        result: A plan with `holding_routes`.

    Returns:
        The plan in which those routes go to the last destination, with one more of `values`.
    """
    label = extended.destinations[-1].label
    holding = [evolve(route, destination=label) for route in result.holding_routes or ()]
    return evolve(
        result,
        values=(*result.values, sum(route.amount for route in holding)),
        routes=(*result.routes, *holding),
        held=None,
        holding_routes=None,
    )


def split(extended: Scenario, result: FlowResult) -> FlowResult:
    """Restate a lexicographic result as a hold result: the reverse of `merge`.

    Args:
        extended: The scenario from `extend`.
        result: A plan for it.

    Returns:
        The plan with `held` and `holding_routes`. A holding route's destination is the junction at
        which it ends.
    """
    network, label = extended.network, extended.destinations[-1].label
    holding = tuple(
        evolve(route, destination=network.nodes[network.head[network.arc_index[route.arcs[-1]]]])
        for route in result.routes
        if route.destination == label
    )
    held: Counter[str] = Counter()
    for route in holding:
        held[route.destination] += int(route.amount)
    return evolve(
        result,
        values=result.values[:-1],
        routes=tuple(route for route in result.routes if route.destination != label),
        held=dict(held),
        holding_routes=holding,
    )
