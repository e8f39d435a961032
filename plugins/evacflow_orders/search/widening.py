"""Corridors, one at a time, for as long as the next one helps.

A proposal is the cheapest way out for traffic that now crosses a strained arc, where the way runs
against the roads for one unbroken stretch, from a junction to a junction. That is a shortest path
in three copies of the network: before the stretch, on it, and after it. Each proposal is judged by
the orders that can be found with it.
"""

from collections.abc import Collection, Iterator, Sequence
from math import inf

import numpy as np
from attrs import evolve, frozen

from evacflow_core.plugin import log
from evacflow_orders.reversing import Reversals, with_reversed
from evacflow_orders.search.candidates import ANY_POSTS, WORK, Candidate, Search, best_of
from evacflow_orders.search.ladder import leaving_spare
from evacflow_orders.search.router import Router
from evacflow_orders.settings import Settings
from evacflow_orders.streets import NO_LINK, Streets, nearest_first

Corridor = tuple[str, ...]
_MOST_CORRIDORS = 8
"""Where the scenario sets no limit."""
_WORTH_A_CORRIDOR = 0.02
_PROPOSALS, _PROBES = 5, 16
_BEFORE, _ON, _AFTER = range(3)


@frozen
class Widening:
    """The corridors so far, each with the best orders from before it was added."""

    streets: Streets
    best: Candidate | None = None
    corridors: tuple[Corridor, ...] = ()
    before: tuple[Candidate | None, ...] = ()

    @property
    def turned(self) -> Corridor:
        return tuple(arc for corridor in self.corridors for arc in corridor)

    def without_unused(self, used: Collection[str]) -> "Widening":
        """What an unused corridor gained goes to the next that is kept."""
        kept = [at for at, arcs in enumerate(self.corridors) if any(arc in used for arc in arcs)]
        before = (self.before[earlier + 1] for earlier in [-1, *kept][: len(kept)])
        return evolve(
            self, corridors=tuple(self.corridors[at] for at in kept), before=tuple(before)
        )


def widen(search: Search, rules: Reversals, settings: Settings) -> Widening:
    limit = leaving_spare(rules.streets, settings.splits)
    most = _MOST_CORRIDORS if settings.reversals is None else settings.reversals
    margin = _WORTH_A_CORRIDOR / (1 if settings.reversals is None else 2)
    so_far = Widening(rules.streets, search.best(rules.streets, limit, work=3 * WORK))
    while len(so_far.corridors) < most and not search.effort.is_spent():
        if so_far.best and so_far.best.is_within(margin):
            break
        log.info("Searching for corridor %d", len(so_far.corridors) + 1)
        same, *trials = _trials(search, rules, so_far, limit)
        # A further search gains a little by itself, which is no merit of a corridor.
        so_far = evolve(so_far, best=best_of([so_far.best, same.best]))
        wider = max(trials, key=lambda each: each.best.rank if each.best else (-inf,), default=None)
        gains = wider and wider.best and wider.best.beats(so_far.best, margin)
        # Where there are no orders yet, it may take several corridors to get any.
        if wider is None or (so_far.best and not gains):
            break
        so_far = evolve(wider, before=(*so_far.before, so_far.best))
    return so_far


def _trials(search: Search, rules: Reversals, so_far: Widening, limit: int) -> list[Widening]:
    """The orders with no further corridor, and then with each that is proposed."""
    near = so_far.best
    task = near.task if near else search.task(so_far.streets)
    router = (
        near.router
        if near
        else Router(task, task.blank_routes(), search.goal(task, ANY_POSTS, None), 0)
    )

    def trial(corridor: Corridor) -> Widening:
        streets = with_reversed(rules.streets.scenario, (*so_far.turned, *corridor))
        wider = search.task(streets)
        routes, goal = wider.adopt(task, router.routes), search.goal(wider, limit, near)
        found = search.scheduled(Router(wider, routes, goal, 0).annealed(WORK, search.effort))
        return Widening(streets, found, (*so_far.corridors, corridor))

    return search.effort.each(trial, [(), *_Proposer(rules, router).proposals()])


class _Proposer:
    def __init__(self, rules: Reversals, router: Router) -> None:
        task, state = router.task, router.state
        self._rules, self._router, self._streets = rules, router, task.streets
        strain = np.zeros(len(task.streets.tail))
        strain[task.arcs] = state.strain / max(router.strain, 1e-9)
        self._strain: list[float] = strain.tolist()
        self._turned = set(task.streets.network.find_arcs(task.streets.turned).tolist())
        self._capacity: list[int] = task.streets.network.capacity.tolist()
        self._share = float(Settings.of(task.streets.scenario).share)

    def proposals(self) -> Sequence[Corridor]:
        found: dict[Corridor, None] = {}
        for order, stream in self._probes():
            if len(found) < _PROPOSALS and (corridor := self._cheapest(order, stream)):
                found[corridor] = None
        return list(found)

    def _probes(self) -> Iterator[tuple[int, float]]:
        """Orders with no route, and then the largest on each strained arc, each with a stream."""
        task, routes = self._router.task, self._router.routes
        for order in np.flatnonzero(routes.destination < 0)[:_PROBES].tolist():
            yield order, 0
        on_route = np.arange(routes.arcs.shape[1]) < routes.length[:, None]
        tried: set[int] = set()
        for arc in np.argsort(-self._router.state.strain, kind="stable")[: 20 * _PROBES].tolist():
            users = np.flatnonzero(((routes.arcs == arc) & on_route).any(axis=1)).tolist()
            if users and users[0] not in tried and len(tried) < _PROBES:
                tried.add(users[0])
                for share in (0.5, 0.2):
                    yield users[0], share * float(task.capacity[arc])

    def _cheapest(self, order: int, stream: float) -> Corridor:
        """A node of the search is three times a node of the network, plus the copy."""
        streets, router, rules = self._streets, self._router, self._rules
        roomy = router.state.filled + stream * router.goal.horizon < router.task.roads.room
        own = router.routes.destination[order]
        doors = {
            node
            for place, nodes in enumerate(streets.scenario.entrances)
            for node in nodes
            if roomy[place] or (place == own and not roomy.any())
        }
        a_step = 0.3 / (router.goal.horizon + 1)

        def cost(arc: int, strain: float, capacity: float) -> float:
            crowding = min(strain + stream / capacity, 10) ** 8 - strain**8
            return crowding + a_step * (streets.transit[arc] + 0.1)

        def ways(state: int, so_far: float) -> Iterator[tuple[int, float, int]]:
            node, copy = divmod(state, 3)
            may_switch = copy != _AFTER and rules.is_junction(node)
            if copy == _ON and may_switch:
                yield 3 * node + _AFTER, so_far, NO_LINK
            for arc in streets.leaving[node] if copy != _ON else ():
                further = so_far + cost(arc, self._strain[arc], self._capacity[arc])
                yield 3 * streets.head[arc] + copy, further, arc
            for arc in streets.entering[node] if copy == _ON or may_switch else ():
                capacity = int(self._capacity[arc] * self._share)
                if capacity and arc not in self._turned and rules.allows(arc):
                    # Its own traffic would have to go elsewhere, and no needless arc is turned.
                    further = so_far + 1.2 * cost(arc, 0, capacity) + 4 * self._strain[arc] ** 2
                    yield 3 * streets.tail[arc] + _ON, further, arc

        def from_here(state: int, so_far: float) -> Iterator[tuple[int, float, int]]:
            for onward, further, arc in ways(state, so_far):
                links.append((state, arc))
                yield onward, further, len(links) - 1

        links: list[tuple[int, int]] = []
        came_by = {}
        start = 3 * int(router.task.orders.node[order]) + _BEFORE
        for state, _, link in nearest_first([start], from_here):
            came_by[state] = link
            if state // 3 in doors and state % 3 == _AFTER:
                break
        else:
            return ()
        corridor = []
        while came_by[state] != NO_LINK:
            on_corridor, (state, arc) = state % 3 == _ON, links[came_by[state]]
            if on_corridor:
                corridor.append(streets.network.ids[arc])
        return tuple(reversed(corridor))
