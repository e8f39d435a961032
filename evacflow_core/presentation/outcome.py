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
from evacflow_core.framework.extensions import Presenter, Section
from evacflow_core.framework.registry import Registry, default_registry
from evacflow_core.framework.solving import UNCONFIRMED, viewed
from evacflow_core.model import released
from evacflow_core.model.errors import listing
from evacflow_core.model.numbers import Number, show
from evacflow_core.model.places import Destination
from evacflow_core.model.result import FlowResult
from evacflow_core.model.routes import Route, Turn
from evacflow_core.model.scenario import BaseScenario, Scenario
from evacflow_core.model.words import clock
from evacflow_core.presentation import roads
from evacflow_core.questions.question import Question


@frozen
class Arrivals:
    """What one destination gets, and when the first and the last arrive."""

    place: Destination
    amount: Number
    first: Number | None
    last: Number | None


@frozen(slots=False)
class Outcome:
    """What writers are given."""

    scenario: BaseScenario
    """The scenario whose places and arcs the routes name."""
    result: FlowResult
    question: Question
    continuous: bool = False
    given: BaseScenario | None = None
    """The scenario as it was loaded, before a variant added places of its own."""
    registry: Registry | None = field(default=None, eq=False, repr=False)
    """The plugins that have a say in the findings and sections. None is the installed ones."""

    @classmethod
    def of(
        cls, scenario: BaseScenario, result: FlowResult, registry: Registry | None = None
    ) -> "Outcome":
        registry = registry or default_registry()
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
        return route.stop if self.continuous else route.stop - 1

    @cached_property
    def destinations(self) -> list[Arrivals]:
        """Best tier first, and the fullest first within a tier."""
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
        """Who stays behind, the largest group first."""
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
        for arcs, amount in by_path.items():
            for arc in arcs:
                carried[arc] += amount
        return carried

    def road_name(self, arc: str) -> str:
        """The name of the road that an arc, given by its id, is part of."""
        return roads.name(self.scenario, arc)

    def direction(self, arc: str, against: bool = False) -> str:
        """Which way an arc runs, or the opposite: a point of the compass, or else its two ends."""
        return roads.direction(self.scenario, arc, against)

    def time(self, steps: Number) -> str:
        """A moment, as clock time if the scenario has real units."""
        if self.scenario.step_seconds is not None:
            return clock(steps * self.scenario.step_seconds)
        return f"{'time' if self.continuous else 'step'} {show(steps)}"

    def count(self, amount: Number) -> str:
        return f"{show(amount)} {self.scenario.unit}"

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
        """The result as JSON data, without its long parts."""
        brief = evolve(self.result, routes=(), holding_routes=None, certificate={}, bottlenecks=())
        long = ("format", "routes", "certificate", "bottlenecks")
        return {key: value for key, value in brief.to_dict().items() if key not in long}

    def headline(self) -> str:
        result, supply = self.result, self.scenario.total_supply
        safe = self.count(result.total)
        if supply is not None:
            safe = (
                f"All {safe}"
                if result.total == supply
                else f"{show(result.total)} of {self.count(supply)}"
            )
        if not self.question.timed or result.horizon is None:
            return f"{safe} reach safety in one wave."
        return f"{safe} reach safety by {self.time(result.horizon)}."

    def who_is_left(self) -> str:
        total = self.count(sum(amount for _, amount in self.left))
        places = listing((f"{label} ({show(amount)})" for label, amount in self.left), most=6)
        return f"Left behind: {total}, at {places}."

    def proof(self) -> str:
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
        """An answer to this question, such as a bound, in words."""
        items = list(value) if isinstance(value, tuple | list) else [value]
        if self.question.headline in ("horizon", "finish"):
            return ", ".join(map(self.time, items))
        if self.question.headline == "cost":
            return f"a cost of {show(value)}"
        if self.question.has_own_headline:
            words = (show(item) if isinstance(item, Number) else str(item) for item in items)
            return f"{self.question.headline} {', '.join(words)}"
        if len(items) > 1:
            return f"{self.count(items[0])} in the best tier and {show(sum(items))} in all"
        return self.count(items[0])

    def findings(self) -> Iterator[str]:
        """Sentences on the rest of the result: its cost, the plugins' lines and its notes."""
        result = self.result
        if result.cost is not None:
            yield f"The total cost is {show(result.cost)}."
        yield from self._presented("findings")
        yield from (note for note in result.notes if note != UNCONFIRMED)

    def details(self) -> list[str]:
        """The plugins' paragraphs for the terminal's summary."""
        return self._presented("details")

    def sections(self) -> list[Section]:
        """The plugins' parts of the page and the workbook, without the empty ones."""
        return [part for part in self._presented("sections") if part.rows or part.text]

    def _presented(self, what: str) -> list[Any]:
        found: list[Any] = []
        for presenter in (self.registry or default_registry()).all(Presenter):
            give = getattr(presenter, what)
            given = give(self) if give else None
            found += [given] if isinstance(given, str | Section) else given or ()
        return found
