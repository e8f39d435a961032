"""What a junction allows, given the turns that traffic makes there.

A lane discharges a vehicle every 2 s. At a merge without staff, each in the main stream takes 2.5 s
of its lane, and each that gives way takes 5 s. That line stays within 11% of Tanner's formula, with
a critical gap of 6.5 s and a follow-up of 3.3 s, at main streams of 600 to 1,200 an hour. Staff let
streams take turns, so a staffed merge loses nothing, and two streams that cross share the time.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations, pairwise
from math import atan2, cos, gcd, isnan, radians, tau
from typing import NamedTuple

import numpy as np

from evacflow_core.plugin import Integers
from evacflow_orders.staffing import Staffing
from evacflow_orders.streets import Streets

LANE_HOURLY = 1800
UNHINDERED, MAIN, YIELDING = 24, 30, 60
"""The time that a vehicle takes, in twelfths of a second so that lanes divide it."""
HOME = -1
"""In place of the road by which they come, for those who start at the junction."""
Turn = tuple[int, int]
"""From one road onto another."""
_ASIDE = 0.01
"""The angle between the middle of a road and the traffic on one side of it."""


class Conflict(NamedTuple):
    """In each step, the people on each turn times its weight add up to at most the capacity."""

    node: int
    weights: Mapping[Turn, int]
    capacity: int
    first: Turn
    """That with right of way, or either of two that cross. Only it and another make a conflict."""
    is_crossing: bool


def by_turn(came: Integers, road: Integers) -> Iterator[tuple[Turn, Integers]]:
    """Each turn that some legs make, with their positions in order."""
    order = np.lexsort((came, road))
    is_new = (np.diff(road[order], prepend=-1) != 0) | (np.diff(came[order], prepend=-2) != 0)
    firsts = np.flatnonzero(is_new)
    turns = zip(came[order[firsts]].tolist(), road[order[firsts]].tolist(), strict=True)
    for turn, (first, stop) in zip(turns, pairwise([*firsts.tolist(), len(order)]), strict=True):
        yield turn, order[first:stop]


class Junctions:
    def __init__(self, streets: Streets) -> None:
        self.streets, network = streets, streets.network
        self.staffed = {network.node_index[v] for v in Staffing.of(streets.scenario).staffed}
        self._precedence = network.detail("precedence")
        self._known: dict[frozenset[Turn], list[Conflict]] = {}

    @cached_property
    def bans(self) -> list[tuple[int, ...]]:
        """Sequences of arcs. A ban ends with the reversal of one of its roads."""
        index, turned = self.streets.network.arc_index, set(self.streets.turned)
        return [
            tuple(index[arc] for arc in ban)
            for ban in self.streets.network.banned_turns
            if turned.isdisjoint(ban) and all(arc in index for arc in ban)
        ]

    def breaches(self, arcs: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """The bans that a route breaks."""
        for at, arc in enumerate(arcs):
            for ban in self._bans_from.get(arc, ()):
                if tuple(arcs[at : at + len(ban)]) == ban:
                    yield ban

    @cached_property
    def _bans_from(self) -> Mapping[int, list[tuple[int, ...]]]:
        found = defaultdict(list)
        for ban in self.bans:
            found[ban[0]].append(ban)
        return found

    @cached_property
    def capacity(self) -> list[int]:
        """Of each road, with any reversed lane beside it."""
        return self._by_road(self.streets.network.capacity.tolist())

    @cached_property
    def _lane(self) -> int:
        """The people whom one lane could take in a step, if no junction held it back."""
        scenario = self.streets.scenario
        people = LANE_HOURLY * (scenario.occupancy or 0) * (scenario.step_seconds or 0) / 3600
        return max(round(people), 1)

    @cached_property
    def saturation(self) -> list[int]:
        """The same for each road."""
        network = self.streets.network
        pairs = zip(network.capacity.tolist(), network.lanes.tolist(), strict=True)
        return self._by_road([max(own, max(lanes, 1) * self._lane) for own, lanes in pairs])

    def _by_road(self, values: list[int]) -> list[int]:
        for arc, road in enumerate(self.streets.road):
            values[road] += values[arc] * (road != arc)
        return values

    def conflicts(self, turns: Collection[Turn]) -> list[Conflict]:
        """At one junction. Where routes part there is staff, so only crossing costs anything."""
        if len(turns) < 2 or self.streets.scenario.occupancy is None:
            return []
        if (key := frozenset(turns)) not in self._known:
            onward = sorted(turn for turn in turns if not self.streets.turns_in[turn[1]])
            parts = len({road for _, road in onward}) > 1
            self._known[key] = list(self._crossings(onward) if parts else self._merge(onward))
        return self._known[key]

    def _merge(self, turns: Sequence[Turn]) -> Iterator[Conflict]:
        if len(turns) < 2:
            return
        road, first = turns[0][1], max(turns, key=self._right_of_way)
        room, most = self.saturation[road], self.capacity[road]
        if all(a != HOME for a, _ in turns) and sum(self.saturation[a] for a, _ in turns) <= room:
            return  # Each has lanes of its own to go on in.
        weights = {}
        for turn in turns:
            width = min(self._lane if turn[0] == HOME else self.saturation[turn[0]], room)
            weights[turn] = (MAIN if turn == first else YIELDING) * room // width
        if most * max(weights.values()) > UNHINDERED * room:
            yield Conflict(self.streets.tail[road], weights, UNHINDERED * room, first, False)

    def _right_of_way(self, turn: Turn) -> tuple[int, float]:
        """The greater road has it, and of two equal ones that which goes straight on."""
        if turn[0] == HOME:
            return -1, 0
        bend = (self._bearing(turn[0], at_head=True) - self._bearing(turn[1], at_head=False)) % tau
        return self._precedence[turn[0]] or 0, 0 if isnan(bend) else -abs(bend - tau / 2)

    def _crossings(self, turns: Sequence[Turn]) -> Iterator[Conflict]:
        for pair in combinations((turn for turn in turns if turn[0] != HOME), 2):
            one, other = (min(self.saturation[road] for road in turn) for turn in pair)
            most = [min(self.capacity[road] for road in turn) for turn in pair]
            if other * most[0] + one * most[1] > one * other and self._cross(*pair):
                common = gcd(one, other)
                weights = {pair[0]: other // common, pair[1]: one // common}
                node = self.streets.tail[pair[0][1]]
                yield Conflict(node, weights, one * other // common, pair[0], True)

    def _cross(self, one: Turn, other: Turn) -> bool:
        """On either side of the road, since maps do not say which is driven on."""
        if one[0] == other[0] or one[1] == other[1]:
            return False
        for side in (_ASIDE, -_ASIDE):
            start, *ends = (
                self._bearing(road, at_head) + (side if at_head else -side)
                for turn in (one, other)
                for road, at_head in zip(turn, (True, False), strict=True)
            )
            stop, *others = ((end - start) % tau for end in ends)
            if isnan(stop + sum(others)) or (others[0] < stop) != (others[1] < stop):
                return True
        return False

    def _bearing(self, arc: int, at_head: bool) -> float:
        """In which the road leaves the junction at one of its ends. NaN without a map."""
        streets, atlas = self.streets, self.streets.network.atlas
        if atlas is None:
            return float("nan")
        line = atlas.line(arc, streets.tail[arc], streets.head[arc])
        (x0, y0), (x1, y1) = (line[::-1] if at_head else line)[:2].tolist()
        return atan2(y1 - y0, (x1 - x0) * (cos(radians(y0)) if atlas.geographic else 1))
