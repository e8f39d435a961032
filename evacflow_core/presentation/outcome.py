"""A result read together with its scenario, in the terms that people use."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from attrs import evolve, field, frozen

from evacflow_core.framework.contracts import Solver
from evacflow_core.framework.extensions import Highlight, Presenter, Section, Shape, Yardstick
from evacflow_core.framework.matching import as_planned
from evacflow_core.framework.registry import Registry, default_registry
from evacflow_core.framework.solving import UNCONFIRMED, viewed
from evacflow_core.model import daytime, released
from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.errors import listing
from evacflow_core.model.numbers import Number, show, simplest
from evacflow_core.model.places import Destination
from evacflow_core.model.result import FlowResult
from evacflow_core.model.routes import Route, Turn
from evacflow_core.model.scenario import Scenario
from evacflow_core.model.words import clock
from evacflow_core.presentation.names import Names
from evacflow_core.questions.question import Question

_SINGULARS = {"people": "person", "units": "unit"}


@frozen
class Arrivals:
    """What one destination gets, and when the first and the last arrive.

    Attributes:
        place: The destination.
        amount: How many arrive.
        first: The step of the first arrival, or None if nobody comes.
        last: The step of the last arrival, or None.
    """

    place: Destination
    amount: Number
    first: Number | None
    last: Number | None


@frozen(slots=False)
class Outcome:
    """A result with its scenario, ready to be put into words. Writers and presenters get one.

    Build one with `of`. In a notebook it shows the whole page.

    Attributes:
        scenario: The scenario whose places and arcs the routes name.
        result: The plan.
        question: What it answers.
        continuous: Whether routes flow throughout `[start, stop)` rather than in whole steps.
        given: The scenario as it was loaded, before a variant added places of its own.
        registry: The plugins that have a say in the findings and sections. None is the installed
            ones.

    >>> import evacflow
    >>> town = evacflow.Scenario(
    ...     evacflow.Network.from_arcs([evacflow.Arc("town", "hill", capacity=5, transit=2)]),
    ...     sources=[evacflow.Source("town", supply=60)],
    ...     destinations=[evacflow.Destination("hill")],
    ...     horizon=10,
    ...     unit="people",
    ... )
    >>> outcome = evacflow.Outcome.of(town, evacflow.solve(town))
    >>> outcome.headline()
    '45 of 60 people reach safety by step 10.'
    >>> outcome.who_is_left()
    'Left behind: 15 people, at town (15).'
    """

    scenario: BaseScenario
    result: FlowResult
    question: Question
    continuous: bool = False
    given: BaseScenario | None = None
    registry: Registry | None = field(default=None, eq=False, repr=False)

    @classmethod
    def of(
        cls, scenario: BaseScenario, result: FlowResult, registry: Registry | None = None
    ) -> "Outcome":
        """Put a result together with its scenario. The plan is not checked again.

        Args:
            scenario: As it was given to `solve`.
            result: The plan.
            registry: The plugins. None is the installed ones.

        Returns:
            The outcome.

        Raises:
            InputError: If the result's solver or a variant is not installed.
        """
        scenario, registry = as_planned(scenario, result), registry or default_registry()
        return cls(
            viewed(scenario, result, registry),
            result,
            registry.find(Solver, result.solver).question,
            any(variant.continuous for variant in registry.variants(result.variants, scenario)),
            scenario,
            registry,
        )

    @cached_property
    def durations(self) -> list[Number]:
        """For each route, the steps from departure to arrival."""
        transits, timed = self.scenario.transits, self.question.timed
        return [route.duration(transits) if timed else 0 for route in self.result.routes]

    def last_departure(self, route: Route) -> Number:
        """Say when the last person sets out on a route.

        Args:
            route: One of the plan's.

        Returns:
            The step before its `stop`, or in continuous time `stop` itself.
        """
        return route.stop if self.continuous else route.stop - 1

    @cached_property
    def destinations(self) -> list[Arrivals]:
        """A row for each destination: best tier first, and the fullest first within a tier.

        A row has the `place`, the `amount` that it gets, and the steps of its `first` and `last`
        arrival, which are None if nobody comes.
        """
        spans: dict[str, list[tuple[Number, Number, Number]]] = defaultdict(list)
        for route, duration in zip(self.result.routes, self.durations, strict=True):
            span = (route.amount, route.start + duration, self.last_departure(route) + duration)
            spans[route.destination].append(span)
        rows = [
            Arrivals(
                place,
                amount=sum(amount for amount, _, _ in spans[place.label]),
                first=min((first for _, first, _ in spans[place.label]), default=None),
                last=max((last for _, _, last in spans[place.label]), default=None),
            )
            for place in self.scenario.destinations
        ]
        return sorted(rows, key=lambda row: (row.place.priority, -row.amount))

    @property
    def left(self) -> list[tuple[str, Number]]:
        """Who stays behind, as (source's label, amount), the largest group first."""
        return sorted((self.result.left or {}).items(), key=lambda entry: -entry[1])

    @cached_property
    def turns(self) -> list[Turn]:
        """The changes of direction while the plan runs, in order of time."""
        return released.turns_of(self.result)

    @cached_property
    def standing(self) -> list[str]:
        """The arcs that stand reversed throughout, without any that have died."""
        skipped = {turn.arc for turn in self.turns}
        if released.changes_roads(self.result) and isinstance(self.scenario, Scenario):
            network = self.scenario.network
            skipped.update(
                arc for arc, width in zip(network.ids, network.capacity, strict=True) if not width
            )
        return [arc for arc in self.result.reversed if arc not in skipped]

    @property
    def reversed(self) -> list[str]:
        """All arcs that stand reversed or turn."""
        return [*self.standing, *dict.fromkeys(turn.arc for turn in self.turns)]

    @cached_property
    def carried(self) -> Mapping[str, Number]:
        """How many use each arc, by id. It gives 0 for an arc that nobody uses."""
        by_path: dict[tuple[str, ...], Number] = defaultdict(int)
        for route in self.result.all_routes:
            by_path[route.arcs] += route.amount
        carried: dict[str, Number] = defaultdict(int)
        # An order's amount is a whole fraction, which is slow to add.
        for arcs, amount in zip(by_path, map(simplest, by_path.values()), strict=True):
            for arc in arcs:
                carried[arc] += amount
        return carried

    @cached_property
    def names(self) -> Names:
        """What people call the scenario's roads, junctions and places."""
        return Names(self.scenario)

    def road_name(self, arc: str) -> str:
        """Name the road that an arc is part of.

        Args:
            arc: Its id.

        Returns:
            Its name or a description, as `Names.road` gives them.
        """
        return self.names.road(arc)

    def direction(self, arc: str, against: bool = False) -> str:
        """Say which way an arc runs.

        Args:
            arc: Its id.
            against: True for the opposite way, as when it is reversed.

        Returns:
            A point of the compass on a map, and otherwise its two ends. It is empty if the scenario
            has no road network.
        """
        return self.names.direction(arc, against)

    def time(self, steps: Number) -> str:
        """Put a moment into words.

        Args:
            steps: Counted from the start.

        Returns:
            The time of day if the scenario has a start, text such as "1 h 30 min" if it has real
            units, and otherwise "step 7", or "time 7" in continuous time.
        """
        step, start = self.scenario.step_seconds, self.scenario.start_time
        if step is not None:
            return daytime.shown(start, steps * step) if start else clock(steps * step)
        return f"{'time' if self.continuous else 'step'} {show(steps)}"

    def duration(self, steps: Number) -> str:
        """Put a length of time into words.

        Args:
            steps: Zero or more.

        Returns:
            Text such as "1 h 30 min" if the scenario has real units, and otherwise "7 steps".
        """
        step = self.scenario.step_seconds
        return clock(steps * step) if step else f"{show(steps)} step{'s' * (steps != 1)}"

    def count(self, amount: Number) -> str:
        """Put an amount into words.

        Args:
            amount: In the scenario's unit.

        Returns:
            Text such as "1,200 people".
        """
        unit = self.scenario.unit
        return f"{show(amount)} {_SINGULARS.get(unit, unit) if amount == 1 else unit}"

    def _repr_html_(self) -> str:
        """In a notebook, the whole page, from whichever plugin writes HTML."""
        with TemporaryDirectory() as folder:
            path = Path(folder, "plan.html")
            (self.registry or default_registry()).writer_for(path).write(self, path)
            page = escape(path.read_text(encoding="utf-8"))
        return (
            f'<iframe srcdoc="{page}" sandbox="allow-scripts" width="100%" height="900"></iframe>'
        )

    def figures(self) -> dict[str, Any]:
        """Give the result in brief, as a row of a comparison.

        Returns:
            Its JSON data without the routes, the certificate and the bottlenecks.
        """
        brief = evolve(self.result, routes=(), holding_routes=None, certificate={}, bottlenecks=())
        long = ("format", "routes", "certificate", "bottlenecks")
        return {key: value for key, value in brief.to_dict().items() if key not in long}

    def headline(self) -> str:
        """State the answer.

        Returns:
            A sentence on how many reach safety, and by when.
        """
        result, supply = self.result, self.scenario.total_supply
        safe = self.count(result.total)
        if supply is not None:
            safe = (
                f"All {safe}"
                if result.total == supply != 1
                else f"{show(result.total)} of {self.count(supply)}"
            )
        reach = "reaches" if result.total == 1 else "reach"
        if not self.question.timed or result.horizon is None:
            return f"{safe} {reach} safety in one wave."
        return f"{safe} {reach} safety by {self.time(result.horizon)}."

    def who_is_left(self) -> str:
        """State who stays behind. Use it only where `left` is not empty.

        Returns:
            A sentence with the total and the six largest groups.
        """
        total = self.count(sum(amount for _, amount in self.left))
        by_name: dict[str, Number] = defaultdict(int)
        for label, amount in self.left:
            by_name[self.names.place(label)] += amount
        largest = sorted(by_name, key=lambda name: -by_name[name])
        groups = (f"{name} ({show(by_name[name])})" for name in largest)
        places = listing(groups, most=6)
        return f"Left behind: {total}, at {places}."

    def proof(self) -> str:
        """State how good the plan is known to be.

        Returns:
            Whether it is proved optimal, and otherwise any bound, in a sentence or two.
        """
        result = self.result
        if UNCONFIRMED in result.notes:
            return UNCONFIRMED
        if result.status == "optimal":
            return "This plan is proved optimal: no plan does better."
        if result.bound is None:
            return "This plan is valid, but not proved optimal."
        bound = self.figure(result.bound)
        return f"This plan is valid, but not proved optimal. No plan can beat {bound}."

    def figure(self, value: Any) -> str:
        """Put an answer to this question into words.

        Args:
            value: One such as the question's headline key holds: a bound, or another plan's answer.

        Returns:
            A phrase such as "45 people", "step 13" or "a cost of 90".
        """
        items = list(value) if isinstance(value, tuple | list) else [value]
        if self.question.headline in ("horizon", "finish"):
            return ", ".join(map(self.time, items))
        if self.question.headline == "cost":
            return f"a cost of {show(value)}"
        if self.question.has_own_headline:
            words = (show(item) if isinstance(item, Number) else str(item) for item in items)
            return f"{self.question.headline} {', '.join(words)}"
        if len(items) > 1:
            first = f"{self.count(items[0])} at the first choice of destination"
            return f"{first} and {show(sum(items))} in all"
        return self.count(items[0])

    def findings(self) -> Iterator[str]:
        """State the rest of the result.

        Yields:
            Sentences: its cost, each `Presenter`'s findings, and its notes.
        """
        result = self.result
        if result.cost is not None:
            yield f"The total cost is {show(result.cost)}."
        yield from self._presented("findings")
        yield from (note for note in result.notes if note != UNCONFIRMED)

    def details(self) -> list[str]:
        """Ask each `Presenter` for its details.

        Returns:
            Paragraphs for the lower part of the terminal's summary.
        """
        return self._presented("details")

    def sections(self) -> list[Section]:
        """Ask each `Presenter` for its sections.

        Returns:
            Parts of the page and the workbook, without the empty ones.
        """
        return [part for part in self._presented("sections") if part.rows or part.text]

    def shapes(self) -> list[Shape]:
        """Ask each `Presenter` for its shapes.

        Returns:
            What they add to a map.
        """
        return self._presented("shapes")

    def highlights(self) -> list[Highlight]:
        """Ask each `Presenter` for its highlights.

        Returns:
            Those that concern the most people first, and then those that concern the most time.
        """
        return sorted(self._presented("highlights"), key=lambda each: (-each.people, -each.steps))

    def yardsticks(self) -> list[Yardstick]:
        """Ask each `Presenter` for its yardsticks.

        Returns:
            What the plan can be measured against.
        """
        return self._presented("yardsticks")

    def _presented(self, what: str) -> list[Any]:
        found: list[Any] = []
        for presenter in (self.registry or default_registry()).all(Presenter):
            give = getattr(presenter, what)
            given = give(self) if give else None
            # A lone sentence is taken as a list of one, and not letter by letter.
            found += [given] if isinstance(given, str | Section) else given or ()
        return found
