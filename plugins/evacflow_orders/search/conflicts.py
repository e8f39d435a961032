"""The limits that junctions put on given routes, and which merges are worth a post instead."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from evacflow_core.plugin import Integers
from evacflow_orders.junctions.rules import HOME, Conflict, Turn, by_turn
from evacflow_orders.search.router import Router
from evacflow_orders.settings import Settings
from evacflow_orders.staffing import Staffing

_TIGHT = 0.85
"""A merge holds the plan back if it is this strained, as a share of the most strained arc."""
_LEAST_STRAIN = 0.6
"""Below this, it is not the roads' capacity that sets the clearance time."""


class Limit(NamedTuple):
    conflict: Conflict
    legs: Integers
    """Those of the routes that take part, as positions in all their arcs one after another."""
    weights: Integers
    strain: float


class Conflicts:
    def __init__(self, router: Router, order: Integers, position: Integers, arc: Integers) -> None:
        """The arrays give each leg of each route."""
        task = router.task
        found = _limits(router, order, position, arc) if task.junctions else []
        staffed = task.junctions.staffed if task.junctions else ()
        found = [x for x in found if x.conflict.is_crossing or x.conflict.node not in staffed]
        enough = _TIGHT * min(max(router.strain, _LEAST_STRAIN), 1)
        tight = (x for x in found if x.strain > enough and not x.conflict.is_crossing)
        self.tight = sorted(tight, key=lambda limit: -limit.strain)
        """The merges that hold the plan back unless they are staffed, the worst first."""
        scenario = task.streets.scenario
        spare = self.tight and Staffing.of(scenario).spare(
            Settings.of(scenario).splits, router.splits
        )
        self.staffed = {limit.conflict.node for limit in self.tight[: spare or 0]}
        self.limits = [limit for limit in found if limit.conflict.node not in self.staffed]


def _limits(router: Router, order: Integers, position: Integers, arc: Integers) -> list[Limit]:
    task, streets = router.task, router.task.streets
    assert task.junctions
    road = task.arcs[task.roads.road[arc]]
    came = np.where(position > 0, np.roll(road, 1), HOME)
    turns: dict[int, dict[Turn, Integers]] = defaultdict(dict)
    for turn, legs in by_turn(came, road):
        turns[streets.tail[turn[1]]][turn] = legs
    limits = []
    for here in turns.values():
        for conflict in task.junctions.conflicts(here):
            parts = [here[turn] for turn in conflict.weights]
            legs = np.concatenate(parts)
            weights = np.repeat(list(conflict.weights.values()), list(map(len, parts)))
            strain = float(router.state.stream[order[legs]] @ weights) / conflict.capacity
            limits.append(Limit(conflict, legs, weights, strain))
    return limits
