"""A scenario as the arrays that the search works on, and a plan as the search holds it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from math import lcm

import numpy as np
from attrs import frozen

from evacflow_core import FlowResult, LimitError, Route
from evacflow_core.plugin import UNLIMITED, Floats, Integers, Question, group_by, simplest
from evacflow_orders.junctions.rules import Junctions
from evacflow_orders.search.groups import Group, stages_of
from evacflow_orders.search.routing import Orders, Roads, Routes
from evacflow_orders.streets import NO_LINK, Streets, nearest_first
from evacflow_orders.zones import neighbours

_TIER_RATIO = 20
_LEAST_WORTH = 1e-4
_RANK_WORTH = 5.0
"""What one person of an earlier rank counts more, where the best tier counts 1."""
_FAR_STEP = 2**50
_LONGEST_ROUTE = 1500
_EXACT_IN_FLOATS = 2**52


@frozen
class Aim:
    """What the orders are to achieve."""

    wave: int
    horizon: int | None
    """By which to save the most. None asks to save everyone, as soon as can be."""
    ranked: bool
    soonest: int = 0
    """Without a horizon, a step before which no plan is done."""
    likely: int = 0
    """Without a horizon, about when the best plan is done."""
    most: tuple[int, ...] | None = None
    """With a horizon, the amounts that no plan beats, if they are known."""
    fair: bool = False
    """With a horizon, whether the smallest share that is saved counts before the total."""

    @classmethod
    def of(cls, question: Question, optimum: FlowResult, wave: int, fair: bool) -> "Aim":
        horizon = int(optimum.horizon or 0)
        if question.headline == "horizon":
            return cls(wave, None, question.ranked, soonest=horizon, likely=horizon)
        if question.horizon == "found":
            horizon += horizon // 4 + 2 * wave
        return cls(wave, horizon, question.ranked, most=tuple(map(int, optimum.values)), fair=fair)


@frozen(eq=False)
class Plan:
    """For each group its route, and how many leave in which waves."""

    routes: Routes
    people: Floats
    start: Integers
    length: Integers
    clearance: int
    splits: int


class Task:
    """Roads as they will run, and the groups that need orders on them."""

    def __init__(self, streets: Streets, groups: Sequence[Group], aim: Aim) -> None:
        self.streets, self.groups, self.aim = streets, groups, aim
        scenario, network = streets.scenario, streets.network
        self.arcs: Integers = np.array([a for arcs in streets.leaving for a in arcs], np.int64)
        """The position in the network of each arc of the search."""
        self.capacity: Integers = network.capacity[self.arcs]
        position = np.zeros(len(network.ids), np.int64)
        position[self.arcs] = np.arange(len(self.arcs))
        self.junctions = Junctions(streets) if streets.has_junctions else None
        bans = self.junctions.bans if self.junctions else []
        bans = [ban for ban in bans if network.capacity[list(ban)].all()]
        first_ban, by_last = group_by(position[[ban[-1] for ban in bans]], len(self.arcs))
        rows = np.full((len(bans), 1 + max(map(len, bans), default=0)), -1)
        for row, ban in zip(rows, bans, strict=True):
            row[: len(ban) - 1] = position[list(ban[-2::-1])]
        doors = [(node, d) for d, nodes in enumerate(scenario.entrances) for node in nodes]
        door_node, door = np.array(doors, dtype=np.int64).T
        first_door, by_node = group_by(door_node, len(network.nodes))
        tiers = scenario.groups(aim.ranked)
        tier = np.zeros(len(scenario.destinations), dtype=np.int64)
        for number, places in enumerate(tiers):
            tier[list(places)] = number
        self.tier_worth: Floats = _worth(len(tiers))
        rooms = [UNLIMITED if d.capacity is None else d.capacity for d in scenario.destinations]
        self.roads = Roads(
            first_arc=np.cumsum([0, *map(len, streets.leaving)], dtype=np.int64),
            tail=network.tail[self.arcs],
            head=network.head[self.arcs],
            transit=network.transit[self.arcs],
            opens=network.opens[self.arcs],
            closes=network.closes[self.arcs],
            narrowness=1 / self.capacity,
            road=position[np.array(streets.road, np.int64)[self.arcs]],
            turns_in=np.array(streets.turns_in, bool)[self.arcs],
            first_ban=first_ban,
            bans=rows[by_last],
            first_door=first_door,
            door=door[by_node],
            room=np.array(rooms, float),
            worth=self.tier_worth[tier],
            tier=tier,
        )
        nodes = list(map(self._start, groups))
        stages = [
            [(0, 0)] if group.issued else stages_of(group, scenario.sources[group.source])
            for group in groups
        ]
        self.first_stage: Integers = np.cumsum([0, *(len(own) - 1 for own in stages)])
        later = [stage for own in stages for stage in own[1:]]
        self.stages: Integers = np.array(later, np.int64).reshape(-1, 2)
        self.everyone: Floats = np.array([group.people for group in groups], float)
        fixed = np.array([group.issued is not None for group in groups], bool)
        self.rank: Integers = np.unique([g.rank for g in groups], return_inverse=True)[1]
        ranks = int(self.rank.max(initial=0)) + 1
        pairs = np.array(list(neighbours(streets, nodes)), np.int64).reshape(-1, 2)
        first_pair, by_order = group_by(pairs.ravel(), len(groups))
        self.orders = Orders(
            node=np.array(nodes, np.int64),
            # Even those who are due nothing need a route, in case there is room after all.
            people=np.array([g.people if g.due is None else max(g.due, 1) for g in groups], float),
            ready=np.array([own[0][0] for own in stages], np.int64),
            all_ready=np.array([own[-1][0] for own in stages], np.int64),
            bonus=_RANK_WORTH * (ranks - 1 - self.rank) * ~fixed,
            first_of_rank=np.searchsorted(self.rank, np.arange(ranks + 1)),
            fixed=fixed,
            first_pair=first_pair,
            neighbour=pairs[:, ::-1].ravel()[by_order],
            pair=by_order // 2,
        )
        labels = [(g.rank, scenario.sources[g.source].label * aim.fair) for g in groups]
        numbers = {key: at for at, key in enumerate(dict.fromkeys(labels))}
        self._place: Integers = np.array([numbers[key] for key in labels], np.int64)
        self._rank_of_place = np.array([rank for rank, _ in numbers])
        self._supply_of_place = np.bincount(self._place, self.everyone)
        self.has_to_choose = len(set(self._place[~fixed].tolist())) > 1
        """Whether it matters who is saved, and not only how many."""

    def narrowed(self, strains: Mapping[int, float], now: Floats) -> "Task":
        """For routes alone: with each of these roads so narrow that its strain would be this."""
        other, narrowness = copy(self), self.roads.narrowness.copy()
        for road, strain in strains.items():
            arc = self._position[self.streets.network.ids[road]]
            narrowness[arc] *= max(strain / now[arc], 1) if now[arc] > 0 else 1
        other.roads = self.roads._replace(narrowness=narrowness)
        return other

    def _start(self, group: Group) -> int:
        streets = self.streets
        if group.issued:
            return streets.tail[streets.arcs_of(group.issued)[0]]
        return streets.network.node_index[streets.scenario.sources[group.source].node]

    @cached_property
    def _position(self) -> dict[str, int]:
        return {self.streets.network.ids[arc]: at for at, arc in enumerate(self.arcs.tolist())}

    def blank_routes(self) -> Routes:
        """None yet, except those of the orders that stand."""
        count, width = len(self.groups), min(len(self.streets.network.nodes), _LONGEST_ROUTE)
        arcs = np.zeros((count, width), np.int32)
        routes = Routes(arcs, np.zeros(count, np.int64), np.full(count, -1, np.int64))
        for order, group in enumerate(self.groups):
            if route := group.issued:
                self._set(
                    routes, order, route.arcs, self.streets.destination_index[route.destination]
                )
        return routes

    def safest_routes(self) -> Routes:
        """For each group the way that stays open longest. These never part."""
        streets, routes = self.streets, self.blank_routes()
        closes, end = streets.network.closes.tolist(), self.aim.horizon or _FAR_STEP
        places = enumerate(
            zip(streets.scenario.destinations, streets.scenario.entrances, strict=True)
        )
        doors = {node: d for d, (place, nodes) in places if place.capacity != 0 for node in nodes}

        def back(node: int, early: float) -> Iterator[tuple[int, float, int]]:
            for arc in streets.entering[node]:
                yield streets.tail[arc], max(early, end - closes[arc]) + streets.transit[arc], arc

        onward = {node: arc for node, _, arc in nearest_first(doors, back)}
        for order in np.flatnonzero(~self.orders.fixed).tolist():
            node, arcs = int(self.orders.node[order]), []
            while (arc := onward.get(node, NO_LINK)) != NO_LINK:
                node = streets.head[arc]
                arcs.append(streets.network.ids[arc])
            if node in doors and len(arcs) <= routes.arcs.shape[1]:
                self._set(routes, order, arcs, doors[node])
        return routes

    def usual_routes(self) -> Routes:
        """Those of the best plan, for as many groups as its destinations have room for."""
        routes, room = self.blank_routes(), self.roads.room.copy()
        usable = self._position.keys() - set(self.streets.turned)
        for order, group in enumerate(self.groups):
            if (route := group.usual) and usable.issuperset(route.arcs):
                place = self.streets.destination_index[route.destination]
                if group.people <= room[place] and len(route.arcs) <= routes.arcs.shape[1]:
                    room[place] -= group.people
                    self._set(routes, order, route.arcs, place)
        return routes

    def adopt(self, other: "Task", theirs: Routes) -> Routes:
        """Another task's routes for the same groups, without those that no longer exist here."""
        if other is self:
            return theirs
        routes, changed = self.blank_routes(), set(self.streets.turned) ^ set(other.streets.turned)
        for order, place in enumerate(theirs.destination.tolist()):
            if place >= 0 and changed.isdisjoint(arcs := other.ids_of(theirs, order)):
                self._set(routes, order, arcs, place)
        return routes

    def ids_of(self, routes: Routes, order: int) -> tuple[str, ...]:
        arcs = self.arcs[routes.arcs[order, : routes.length[order]]].tolist()
        return tuple(map(self.streets.network.ids.__getitem__, arcs))

    def _set(self, routes: Routes, order: int, arcs: Sequence[str], place: int) -> None:
        routes.arcs[order, : len(arcs)] = [self._position[arc] for arc in arcs]
        routes.length[order], routes.destination[order] = len(arcs), place

    def rows(self, plan: Plan) -> tuple[Route, ...]:
        """The plan's new orders, as the `routes` of a result, by source."""
        scenario, wave, found = self.streets.scenario, self.aim.wave, []
        uses = Counter(source.label for source in scenario.sources)
        placed = np.flatnonzero((plan.length > 0) & ~self.orders.fixed).tolist()
        for order in sorted(placed, key=lambda order: self.groups[order].source):
            source = scenario.sources[self.groups[order].source]
            start, steps = int(plan.start[order]) * wave, int(plan.length[order]) * wave
            found.append(
                Route(
                    source.label,
                    scenario.destinations[plan.routes.destination[order]].label,
                    self.ids_of(plan.routes, order),
                    start,
                    start + steps,
                    simplest(Fraction(int(plan.people[order]), steps)),
                    origin=source.node if uses[source.label] > 1 else None,
                )
            )
        return tuple(found)

    def tiers(self, routes: Routes, people: Floats) -> tuple[int, ...]:
        """How many reach each."""
        people = people * ~self.orders.fixed
        by_tier = np.bincount(self.roads.tier[routes.destination], people, len(self.tier_worth))
        return tuple(map(int, by_tier))

    def shares(self, people: Floats) -> Floats:
        """For each order, the share that is saved of its rank or, with `fair`, of its place."""
        return np.asarray(np.bincount(self._place, people) / self._supply_of_place)[self._place]

    def amounts(self, routes: Routes, people: Floats) -> tuple[float, ...]:
        """Larger is better: rank by rank who is saved, and then `tiers`.

        With `fair` a rank has an entry for each place, the worst off first.
        """
        saved, ranks = np.bincount(self._place, people), self._rank_of_place
        if self.aim.fair:
            saved = saved / self._supply_of_place * self.everyone.sum()
        in_turn = saved[np.lexsort((saved, ranks))].tolist()
        # The last rank is the rest of the total, which the tiers count.
        return *(in_turn if self.aim.fair else in_turn[:-1]), *self.tiers(routes, people)


def _worth(tiers: int) -> Floats:
    """Weights that stand in for the lexicographic order, and that still count the last tier."""
    tier = np.arange(tiers)
    weights = float(_TIER_RATIO) ** -np.minimum(tier, 30) + _LEAST_WORTH * (tiers - tier) / tiers
    return np.asarray(weights / weights.max())


def fine_unit(people: int, wave: int) -> int:
    """Into how many parts to cut a person, so that all loads are whole and exact in floats.

    A rate needs no rounding if its window's waves divide the unit, so the larger the better.
    """
    for longest in (22, 16, 10, 4, 1):
        if (people + 1) * wave * (unit := lcm(*range(1, longest + 1))) < _EXACT_IN_FLOATS:
            return unit
    raise LimitError(f"{people:,} are too many to count exactly in orders. Use larger units.")
