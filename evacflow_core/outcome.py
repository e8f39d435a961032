"""A result read together with its scenario, in the terms that people use."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from attrs import evolve, frozen

from evacflow_core.contracts import Question, Solver
from evacflow_core.errors import listing
from evacflow_core.numbers import Number, show
from evacflow_core.places import Destination
from evacflow_core.registry import Registry, default_registry
from evacflow_core.result import FlowResult, Route, Turn
from evacflow_core.scenario import BaseScenario, Scenario
from evacflow_core.solving import UNCONFIRMED, viewed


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
        fresh = (Turn(**turn) for turn in (self.result.replan or {}).get("turned", ()))
        return sorted(self.result.turns or fresh, key=lambda turn: turn.step)

    @cached_property
    def standing(self) -> list[str]:
        """The arcs that stand reversed throughout, without any that have died."""
        skipped = {turn.arc for turn in self.turns}
        if self.result.replan and isinstance(self.scenario, Scenario):
            network = self.scenario.network
            skipped.update(
                arc for arc, width in zip(network.ids, network.capacity, strict=True) if not width
            )
        return [arc for arc in self.result.reversed if arc not in skipped]

    @property
    def reversed(self) -> list[str]:
        """All arcs that stand reversed or turn."""
        return [*self.standing, *dict.fromkeys(turn.arc for turn in self.turns)]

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
            default_registry().writer_for(path).write(self, path)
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
        if len(items) > 1:
            return f"{self.count(items[0])} in the best tier and {show(sum(items))} in all"
        return self.count(items[0])

    def findings(self) -> Iterator[str]:
        """Sentences on whatever else the result holds."""
        result = self.result
        if result.cost is not None:
            yield f"The total cost is {show(result.cost)}."
        if result.held:
            held = self.count(sum(result.held.values()))
            yield f"{held} leave, but are held at {plural(len(result.held), 'junction')}."
        if result.baseline is not None:
            yield self._gain(result.baseline)
        yield from (note for note in result.notes if note != UNCONFIRMED)

    def _gain(self, baseline: Mapping[str, Any]) -> str:
        result, key = self.result, self.question.headline
        turned = {turn.arc for turn in self.turns}.union(() if result.replan else self.standing)
        road = "more road" if result.replan else "road"
        if not turned:
            return f"No {road} is reversed."
        turning = f"Reversing {plural(len(turned), road)}"
        if not baseline and self.question.horizon != "found":
            return f"{turning}."
        if key not in baseline:
            return f"{turning} makes this possible: there is no such plan without."
        before = self.figure(baseline[key])
        if key != "values":
            return f"{turning} gives {self.figure(getattr(result, key))}, against {before} without."
        gain = result.total - sum(baseline[key])
        change = f"{show(abs(gain))} {'more' if gain >= 0 else 'fewer'} to safety"
        if len(result.values) > 1:
            change += f" ({show(result.values[0] - baseline[key][0])} more in the best tier)"
        return f"{turning} brings {change}; without it, {show(sum(baseline[key]))} get out."


def clock(seconds: Number | float) -> str:
    """
    >>> clock(5430), clock(45), clock(0)
    ('1 h 30 min 30 s', '45 s', '0 s')
    """
    hours, rest = divmod(round(seconds * 10), 36_000)
    minutes, tenths = divmod(rest, 600)
    parts = [f"{hours:,} h"] * (hours > 0) + [f"{minutes} min"] * (minutes > 0)
    return " ".join(parts + [f"{tenths / 10:g} s"] * (tenths > 0 or not parts))


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
