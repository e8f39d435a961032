"""Traffic in UXsim, where queues take room but nobody gives way.

This calls UXsim's compiled engine, since its Python layer goes through all vehicles at each pause.
Capacity is put on a link's way out: on its way in, it would make every fork late.

At its step 0, UXsim finds the ways between all pairs of nodes, which for a large network takes
gigabytes. Every car is given its route here, so that step is run on an empty world. UXsim's clock
is therefore one step ahead.
"""

import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from heapq import heappop, heappush
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from math import ceil, inf, isfinite
from random import Random
from typing import Any

import numpy as np

from evacflow_core.plugin import Floats
from evacflow_simulation.links import Link, Path
from evacflow_simulation.run import CAR_METRES, NOWHERE, RETHINK_SECONDS, Passages, Run, Traffic
from evacflow_simulation.ways import FORESIGHT_SECONDS, Ways

_RUNNING, _ARRIVED = 2, 3
"""Two of UXsim's states of a vehicle. Those before are at home."""
_TICK_SECONDS = 30
_GRIDLOCK_SECONDS = 900
_HOUR = 3600
_NEVER = 1e8
_SHORT_LINK_SPEED = 30.0
_SLOWEST = 0.02
"""Drivers expect a standing queue to move at this share of the usual speed."""


def _engine() -> Any:
    """Without the package around it, whose pandas and Matplotlib take a second to import."""
    name, package = "uxsim.uxsim_cpp", find_spec("uxsim")
    spec = package and PathFinder.find_spec(name, package.submodule_search_locations)
    if spec and spec.loader and name not in sys.modules:
        spec.loader.exec_module(sys.modules.setdefault(name, module_from_spec(spec)))
    return sys.modules.get(name) or import_module(name)


uxsim = _engine()


def drive(traffic: Traffic) -> Run:
    return _Drive(traffic).run()


class _Drive:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._cars, self._links = traffic, traffic.cars, traffic.links.all
        self._tick = traffic.platoon * ceil(_TICK_SECONDS / traffic.platoon)
        self._world = _world_of(traffic)
        self._roads: list[Any] = list(self._world.LINKS)
        late = (at for at, link in enumerate(self._links) if link.opens > 0)
        self._unopened = sorted(late, key=lambda at: -self._links[at].opens)
        for at in self._unopened:
            self._roads[at].capacity_in = self._roads[at].capacity_in_remain = 0.0
        self._nodes = {int(node.name): node for node in self._world.NODES}
        self._dice = Random(traffic.seed)
        self._ways = Ways(traffic.links) if any(car.route is None for car in self._cars) else None
        self._expected = self._ways.free if self._ways else np.zeros(0)

        self._at_home: dict[int, deque[int]] = defaultdict(deque)
        """By home, the cars that UXsim does not have yet."""
        for number in sorted(range(len(self._cars)), key=lambda at: self._cars[at].leaves):
            self._at_home[self._cars[number].path[0]].append(number)
        self._lined_up: dict[int, deque[Any]] = defaultdict(deque)
        self._vehicles: dict[int, Any] = {}
        """By car, those that UXsim has and that have not arrived."""
        self._paths: list[Path] = [car.path for car in self._cars]
        self._positions = [0] * len(self._cars)
        self._checks: list[tuple[float, int]] = []
        """When to see whether a car has left the next link that has a deadline."""
        self._next_check = [inf] * len(self._cars)
        self._has_deadlines = any(isfinite(link.deadline) for link in self._links)
        self._arrivals = np.full(len(self._cars), inf)
        self._caught_on = np.full(len(self._cars), NOWHERE)

    def run(self) -> Run:
        now = moved = rethought = 0.0
        slowest = min(link.hourly for link in self._links)
        gridlock = max(_GRIDLOCK_SECONDS, 2 * self._traffic.platoon * _HOUR / slowest)
        while self._can_anyone_be_saved(now) and now < self._traffic.until:
            if self._ways and self._is_time_to_rethink(self._ways, rethought, now):
                self._rethink(self._ways, now, now - rethought)
                rethought = now
            self._line_up(now := now + self._tick)
            while self._checks and self._checks[0][0] <= now:
                moment, number = heappop(self._checks)
                if moment == self._next_check[number]:
                    self._advance(moment)
                    self._check(moment, number)
            self._advance(now)
            if self._collect() or (now - moved > gridlock and self._can_go_on(now)):
                moved = now
            elif now - moved > gridlock:
                break
        return Run(self._traffic, self._arrivals, self._caught_on, list(self._passages()), now)

    def _can_anyone_be_saved(self, now: float) -> bool:
        for home in [home for home in self._at_home if self._links[home].deadline <= now]:
            self._caught_on[list(self._at_home.pop(home))] = home
        return bool(self._at_home) or any(self._caught_on[car] == NOWHERE for car in self._vehicles)

    def _advance(self, until: float) -> None:
        while self._unopened and (opens := self._links[self._unopened[-1]].opens) <= until:
            self._run_to(opens)
            road = self._roads[self._unopened.pop()]
            road.capacity_in = float(2 * road.number_of_lanes)
        self._run_to(until)

    def _run_to(self, until: float) -> None:
        world = self._world
        if world.t_max < until + 3 * self._tick:
            world.set_t_max(until + _HOUR / 2)
        if until >= world.timestep * self._traffic.platoon:
            world.main_loop(-1.0, until)

    def _can_go_on(self, now: float) -> bool:
        """Whether it is no gridlock, though nobody has arrived for long."""
        on_the_road = (v for v in self._vehicles.values() if v.state == _RUNNING)
        is_early = any(self._cars[cars[-1]].leaves > now for cars in self._at_home.values())
        is_waiting = is_early or bool(self._unopened) or not self._vehicles
        return is_waiting or any(vehicle.v > 0 for vehicle in on_the_road)

    def _is_time_to_rethink(self, ways: Ways, last: float, now: float) -> bool:
        if now - last >= RETHINK_SECONDS:
            return True
        return now - last >= FORESIGHT_SECONDS and bool(
            (ways.closed(now) != ways.closed(last)).any()
        )

    def _line_up(self, until: float) -> None:
        """Hand over those who could get onto the road by then. The rest choose later."""
        for home, cars in list(self._at_home.items()):
            line = self._lined_up[home]
            while line and line[0].state >= _RUNNING:
                line.popleft()
            most = self._links[home].lanes * self._tick / self._traffic.platoon
            while cars and self._cars[cars[0]].leaves < until and len(line) <= most:
                line.append(self._add(cars.popleft()))
            if not cars:
                del self._at_home[home]

    def _add(self, number: int) -> Any:
        car, world, step = self._cars[number], self._world, self._traffic.platoon
        start, end = self._links[car.path[0]].tail, self._links[car.path[-1]].head
        # It takes a step to start, and one more on the home's link.
        leaves = float(max(car.leaves // step, 1) * step)
        uxsim.add_demand(world, str(start), str(end), leaves, leaves + step, 1.0, [])
        vehicle = self._vehicles[number] = world.get_vehicle_by_index(world.vehicle_count - 1)
        vehicle.route_preference = []  # It is as long as the network, and is never read.
        own = self._ways if car.route is None else None
        self._send(number, own.path(car.path[0], end) if own else car.path)
        return vehicle

    def _send(self, number: int, path: Path) -> None:
        self._paths[number] = path
        self._vehicles[number].dest = self._nodes[self._links[path[-1]].head]
        self._vehicles[number].enforce_route([self._roads[link] for link in path])
        if self._has_deadlines:
            self._check((self._world.timestep - 1) * self._traffic.platoon, number)

    def _check(self, now: float, number: int) -> None:
        """Note a car that is too late for a link, or else look again as soon as it could be."""
        vehicle = self._vehicles.get(number)
        if vehicle is None or vehicle.state >= _ARRIVED or self._caught_on[number] != NOWHERE:
            return
        ahead, step = self._paths[number][self._position(number) :], self._traffic.platoon
        # One who chooses may yet turn away, so only the link that it is on counts against it.
        for link in ahead if self._cars[number].route else ahead[:1]:
            if self._links[link].deadline <= now:
                self._caught_on[number] = link
                return
        soonest, reached = inf, now + step
        for at, link in enumerate(ahead):
            deadline = self._links[link].deadline
            soonest = min(soonest, deadline if self._cars[number].route else max(deadline, reached))
            reached += max(self._links[link].seconds - step, 0) * (at > 0)
        self._next_check[number] = soonest
        if isfinite(soonest):
            heappush(self._checks, (soonest, number))

    def _position(self, number: int) -> int:
        if (road := self._vehicles[number].link) is not None:
            self._positions[number] = self._paths[number].index(road.id, self._positions[number])
        return self._positions[number]

    def _collect(self) -> bool:
        """Whether any have arrived."""
        done = [number for number, vehicle in self._vehicles.items() if vehicle.state == _ARRIVED]
        for number in done:
            # The door's link is no part of the journey.
            arrival = self._vehicles.pop(number).arrival_time
            self._arrivals[number] = arrival - 2 * self._traffic.platoon
        return bool(done)

    def _rethink(self, ways: Ways, now: float, since: float) -> None:
        """Some drivers take what is quickest now, and so do all whose way has closed."""
        shares = (road.avg_speed / road.vmax if road.vehicle_count else 1 for road in self._roads)
        seconds = ways.free / np.fromiter(shares, float).clip(_SLOWEST, 1)
        self._expected = (self._expected + seconds) / 2
        ways.update(self._expected, now)
        closed, share = set(np.flatnonzero(ways.closed(now)).tolist()), since / RETHINK_SECONDS / 2
        for number, vehicle in self._vehicles.items():
            path = self._paths[number]
            if self._cars[number].route or (
                self._dice.random() > share and closed.isdisjoint(path)
            ):
                continue
            at = self._position(number)
            onward = ways.path(path[at], self._links[path[-1]].head)
            if len(onward) > 1 and onward != path[at:]:
                self._send(number, (*path[:at], *onward))
                if vehicle.state == _RUNNING:
                    vehicle.route_next_link = self._roads[onward[1]]

    def _passages(self) -> Iterator[Passages]:
        step, leaving = self._traffic.platoon, defaultdict(list)
        for car in self._cars:
            leaving[car.path[0]].append(car.leaves)

        def times(counts: Floats) -> Floats:
            counts = counts[1 : self._world.timestep]
            cars = np.arange(step, counts[-1] + 1, step)
            return np.asarray(np.searchsorted(counts, cars) * step, dtype=float)

        for at, road in enumerate(self._roads):
            entries = np.sort(leaving[at]) if at in leaving else times(road.get_cum_arrival_np())
            yield Passages(entries, times(road.get_cum_departure_np()))


def _world_of(traffic: Traffic) -> Any:
    world = uxsim.create_world(
        world_name="",
        t_max=float(_HOUR),
        delta_n=float(traffic.platoon),
        tau=1.0,
        duo_update_time=_NEVER,
        duo_update_weight=0.5,
        route_choice_uncertainty=0.0,
        print_mode=0,
        random_seed=traffic.seed,
        vehicle_log_mode=False,
    )
    world.main_loop(-1.0, 0.0)
    for node in sorted({end for link in traffic.links.all for end in (link.tail, link.head)}):
        uxsim.add_node(world, str(node), 0.0, 0.0, [0.0], 0.0, -1.0, -1)
    for at, link in enumerate(traffic.links.all):
        speed, metres, lanes = _shape(link, traffic.platoon)
        uxsim.add_link(
            world,
            link_name=str(at),
            start_node_name=str(link.tail),
            end_node_name=str(link.head),
            vmax=speed,
            kappa=lanes / CAR_METRES,
            length=metres,
            number_of_lanes=lanes,
            merge_priority=float(link.lanes),
            capacity_out=link.hourly / _HOUR if isfinite(link.hourly) else float(2 * lanes),
            capacity_in=float(2 * lanes),
            signal_group=[0],
        )
    return world


def _shape(link: Link, step: int) -> tuple[float, float, int]:
    """The speed, length and lanes with which UXsim gives a link its time and can pass its capacity.

    A link must hold one car. Cars follow one another by whole steps, so a slow road that is rated
    near its physical limit needs a further lane.
    """
    if link.kind != "road":
        return _SHORT_LINK_SPEED, _SHORT_LINK_SPEED * step * 0.99, link.lanes
    metres = max(link.metres, 1.1 * CAR_METRES * step)
    speed = metres / max(link.seconds, 0.1)
    headway = 1 + ceil(CAR_METRES / speed)
    return speed, metres, max(link.lanes, ceil(link.hourly * headway / _HOUR - 1e-6))
