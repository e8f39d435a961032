"""Roads as people call them."""

from math import atan2, cos, degrees, isnan, radians

from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.scenario import Scenario

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def name(scenario: BaseScenario, arc: str) -> str:
    """Of the road that an arc is part of, or the arc's id where there are no roads."""
    if not isinstance(scenario, Scenario):
        return arc
    return scenario.network.names[scenario.network.arc_index[arc]] or "Unnamed road"


def direction(scenario: BaseScenario, arc: str, against: bool) -> str:
    """A point of the compass on a map, and otherwise the arc's two ends."""
    if not isinstance(scenario, Scenario):
        return ""
    network, at = scenario.network, scenario.network.arc_index[arc]
    tail, head = (network.tail[at], network.head[at])[:: -1 if against else 1]
    ends = f"{network.nodes[tail]} \N{RIGHTWARDS ARROW} {network.nodes[head]}"
    if network.atlas is None or not network.atlas.geographic:
        return ends
    (x0, y0), (x1, y1) = network.atlas.positions[[tail, head]].tolist()
    bearing = degrees(atan2((x1 - x0) * cos(radians(y0)), y1 - y0))
    return ends if isnan(bearing) else _COMPASS[round(bearing / 45) % 8]
