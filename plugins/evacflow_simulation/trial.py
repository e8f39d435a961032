"""A plan on real roads, ready to be driven: as it is given, half obeyed, or not given at all."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property
from math import ceil, isfinite
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from evacflow_core import BaseScenario, InputError, Outcome, Scenario, UnsupportedError
from evacflow_core.plugin import UNLIMITED, Service, default_registry, limits, log, suggest
from evacflow_simulation import cars as fleet
from evacflow_simulation.cars import Car
from evacflow_simulation.links import Roads, renumbered
from evacflow_simulation.presenting import NAMES
from evacflow_simulation.run import Run, Traffic
from evacflow_simulation.second_process import begun
from evacflow_simulation.ways import Ways

_VEHICLES = limits.Limit("VEHICLES", 2_000_000, "vehicles")
_MOST_SINGLE_CARS = 50_000
"""Beyond so many, UXsim moves them in platoons."""
_MOST_PLATOONS_IN_A_JAM = 10_000
"""With no plan and no closures they are larger, since the queues decide and seconds do not."""
_MOST_ARC_STEPS = 50_000_000
"""UXsim keeps counts for each link at each of its steps, and larger platoons take fewer."""
_LARGEST_PLATOON = 10
_GRACE_STEPS = 1
"""For leaving a road that closes, as travel times are rounded by as much. A hazard gives none."""
_PATIENCE, _PATIENCE_WITH_OWN_WAYS = 3, 8
_LEAST_SECONDS, _MOST_SECONDS = 1200, 72 * 3600
"""After the last departure, a run goes on for so many times the plan's time, or this if more."""


@frozen
class Disobedience:
    """The shares of drivers who do not comply. Each is drawn by itself."""

    at_once: float = 0
    own_route: float = 0


class Setup(NamedTuple):
    traffic: Traffic
    rest: Sequence[Car]
    """Those who do not drive."""


@frozen
class Driven:
    run: Run
    without_a_way: Sequence[Car]
    """Those who found no road to any destination with room."""
    already_there: Sequence[Car]


def simulator_named(name: str) -> str:
    if name.lower() not in NAMES:
        raise InputError(f"There is no simulator {name!r}. {suggest(name.lower(), NAMES)}")
    return name.lower()


def cannot_drive(scenario: BaseScenario) -> str | None:
    """Why no plan for it can be simulated."""
    if not isinstance(scenario, Scenario):
        return "it is not on a network of roads"
    if scenario.occupancy is not None and "seconds" in scenario.network.details:
        return None
    if scenario.step_seconds and scenario.unit == "people":
        return (
            "the simulators drive vehicles, and here the roads carry walkers or have capacities "
            "and times in steps. For vehicles, give capacities such as '1800 veh/h'"
        )
    return (
        "its roads are in bare steps, with no real capacities or travel times. Give them with "
        "units, such as '1800 veh/h' and '90 s'"
    )


class Trial:
    def __init__(self, outcome: Outcome, simulator: str) -> None:
        self.outcome, self.simulator, result = outcome, simulator_named(simulator), outcome.result
        reason = cannot_drive(outcome.given or outcome.scenario)
        if not outcome.question.timed:
            reason = "a static plan has no times. Use a solver over time, such as `auto`"
        elif result.turns:
            reason = "its roads change direction while it runs, which neither simulator can do"
        elif result.get("turned_lanes"):
            reason = "it turns only some lanes of a road. Use `--with contraflow`"
        if reason:
            raise UnsupportedError(f"This plan cannot be simulated: {reason}.")
        assert isinstance(outcome.given, Scenario)
        self.given, self._registry = outcome.given, outcome.registry or default_registry()
        self.step = float(self.given.step_seconds or 0)
        self.promised = int(max(self._last_arrivals(), default=0))
        """The step by which the plan has its last arrival."""

    def _last_arrivals(self) -> list[float]:
        outcome = self.outcome
        pairs = zip(outcome.result.routes, outcome.durations, strict=True)
        return [ceil(outcome.last_departure(route) + duration) for route, duration in pairs]

    @cached_property
    def roads(self) -> Roads:
        """As the plan has them run. What a variant did to the model does not change them."""
        result, shown = self.outcome.result, self.outcome.scenario
        assert isinstance(shown, Scenario)
        if "orders" in result.variants:
            scenario = self._registry.find(Service, "orders.roads").run(self.given, result)
        else:
            real = self.given.network if "junctions" in result.variants else shown.network
            network = evolve(shown.network, capacity=real.capacity).turned(result.reversed)
            scenario = evolve(shown, network=network)
        return self._roads(scenario, result.reversed)

    def _roads(self, scenario: Scenario, turned: Collection[str]) -> Roads:
        closes = scenario.network.closes
        deadlines = np.where(closes < UNLIMITED, closes, np.inf).astype(float) + _GRACE_STEPS
        if "hazards" in scenario.extra:
            with_hazards = self._registry.find(Service, "hazards.deadlines")
            deadlines = with_hazards.run(scenario, turned, _GRACE_STEPS)
        return Roads(scenario, turned, deadlines, widen=self.simulator == "sumo")

    def unplanned(self, seed: int = 0) -> Setup:
        """On the roads as they usually run, with no staff."""
        result, shown, scenario = self.outcome.result, self.roads.scenario.network, self.given
        if result.replan:  # The roads have failed all the same.
            usual = shown.turned(result.reversed)
            closes = usual.closes[usual.find_arcs(scenario.network.ids)]
            scenario = evolve(scenario, network=evolve(scenario.network, closes=closes))
        roads = self._roads(scenario, ())
        is_a_race = any(isfinite(link.deadline) for link in roads.links.all)
        most = _MOST_SINGLE_CARS if is_a_race else _MOST_PLATOONS_IN_A_JAM
        platoon = self._platoon(float(self.given.total_supply or result.total), most)
        routes = () if result.replan else result.routes
        cars = fleet.unplanned(self.given, routes, self._load(platoon), Random(seed))
        return self._setup(roads, cars, platoon, (), seed)

    def export(self, folder: Path, disobedience: Disobedience) -> None:
        from evacflow_simulation import sumo_driver

        sumo_driver.export(self.planned(0, disobedience).traffic, folder)

    def planned(self, seed: int = 0, disobedience: Disobedience | None = None) -> Setup:
        result, dice = self.outcome.result, Random(seed)
        disobedience = disobedience or Disobedience()
        platoon = self._platoon(float(result.total), _MOST_SINGLE_CARS)
        cars = fleet.ordered(self.roads, result.routes, self._load(platoon), dice)
        for car in cars:
            if dice.random() < disobedience.at_once:
                car.leaves = car.ready
            if dice.random() < disobedience.own_route:
                car.path, car.route = (), None
        nodes = self.given.network.node_index
        posts = {nodes[post["node"]] for post in result.get("posts") or ()}
        if "junctions" in result.variants and "orders" not in result.variants:
            section = self.given.extra.get("junctions")
            posts = {nodes[v] for v in section["staffed"]} if isinstance(section, dict) else set()
        return self._setup(self.roads, cars, platoon, posts, seed)

    def _load(self, platoon: int) -> float:
        return float(self.given.occupancy or 1) * platoon

    def _platoon(self, people: float, most_platoons: int) -> int:
        vehicles = ceil(people / self._load(1))
        _VEHICLES.check(vehicles, "The simulation", "Plan with `--simulator none`")
        if self.simulator == "sumo":
            return 1
        for_vehicles = vehicles / most_platoons if vehicles > _MOST_SINGLE_CARS else 1
        for_memory = len(self.given.network.ids) * self.promised * self.step / _MOST_ARC_STEPS
        # Each source needs a platoon of its own, so small ones must not be blown up.
        a_source = vehicles // (4 * len(self.given.sources))
        return max(min(ceil(max(for_vehicles, for_memory)), a_source, _LARGEST_PLATOON), 1)

    def _setup(
        self, roads: Roads, cars: list[Car], platoon: int, posts: Collection[int], seed: int
    ) -> Setup:
        """On just the links that are needed."""
        known: set[int] = set()
        if any(car.route is None for car in cars):
            fleet.find_own_ways(cars, roads, ways := Ways(roads.links))
            own = (car.path for car in cars if car.path and car.route is None)
            known = ways.known({(path[0], roads.links.all[path[-1]].head) for path in own})
        if self.simulator == "sumo":
            fleet.wait_for_openings([car for car in cars if car.path], roads)
        # A path has a home and a door, and whoever needs no road between them is there already.
        paths = {car.path for car in cars if len(car.path) > 2}
        known = known if paths else set()
        links, number = roads.links.only(paths, known, join=self.simulator == "uxsim")
        shorter = {path: renumbered(path, number) for path in paths}
        moving = [evolve(car, path=shorter[car.path]) for car in cars if car.path in paths]
        last = max([0.0, *(car.leaves for car in cars), *(link.opens for link in links.all)])
        more = max(sum(car.people for car in cars) / max(float(self.outcome.result.total), 1), 1)
        patience = _PATIENCE_WITH_OWN_WAYS if known else _PATIENCE
        seconds = patience * max(self.promised * self.step * more, _LEAST_SECONDS)
        until = last + max(min(seconds, _MOST_SECONDS), 2 * self.promised * self.step)
        traffic = Traffic(roads.scenario, links, moving, platoon, posts, until, seed)
        return Setup(traffic, [car for car in cars if car.path not in paths])

    def drive(self, setup: Setup) -> Driven:
        return _driven(self._run(setup.traffic), setup.rest)

    @contextmanager
    def meanwhile(self, setup: Setup) -> Iterator[Callable[[], Driven]]:
        """As `drive`, but begun on the second core if that pays. Gives a function for the end."""
        is_uxsim = self.simulator == "uxsim"
        with begun(setup.traffic) if is_uxsim else nullcontext(lambda: None) as finish:
            yield lambda: _driven(finish() or self._run(setup.traffic), setup.rest)

    def _run(self, traffic: Traffic) -> Run:
        log.info("Driving %s vehicles", f"{len(traffic.cars) * traffic.platoon:,}")
        if self.simulator == "sumo":
            from evacflow_simulation.sumo_driver import drive
        else:
            from evacflow_simulation.uxsim_driver import drive
        nothing = Run(traffic, np.zeros(0), np.zeros(0, np.int64), [], 0)
        return drive(traffic) if traffic.cars else nothing


def _driven(run: Run, rest: Sequence[Car]) -> Driven:
    return Driven(run, [car for car in rest if not car.path], [car for car in rest if car.path])
