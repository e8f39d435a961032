"""Between continuous time and a grid of whole ticks, after Fleischer and Tardos.

Tick `t` stands for the interval that ends at `t`. Sources start one tick late, which is the same as
solving for the horizon `T - 1`, and leaves horizons, deadlines and curves as they are.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from attrs import evolve, frozen

from evacflow_core import BaseScenario, FlowResult, Registry, Route, Turn, UnsupportedError
from evacflow_core.plugin import Number, Question, ResultKey, Scale, common_denominator, simplest

_MEASURES = {
    "values": "amount",
    "held": "amount",
    "horizon": "time",
    "finish": "time",
    "cost": "amount-time",
}


def coarsest(scenario: BaseScenario) -> Scale:
    """The grid on which all the scenario's numbers are whole."""
    fractions = list(scenario.fractions())
    return Scale(
        ticks=common_denominator(value for kind, _, value in fractions if kind == "time"),
        shares=common_denominator(value for kind, _, value in fractions if kind != "time"),
        delay=1,
    )


def finer(scale: Scale, factor: int) -> Scale:
    return evolve(scale, ticks=scale.ticks * factor)


def measures(registry: Registry) -> dict[str, str]:
    """What each of the plugins' result keys counts, where they have said."""
    return {key.name: key.measure for key in registry.all(ResultKey) if key.measure}


def off_grid(
    result: FlowResult, scale: Scale, question: Question, own: Mapping[str, str] | None = None
) -> FlowResult:
    """A result for the rescaled scenario, in the original's units. `own` is from `measures`."""
    factors = Fraction(1, scale.ticks), Fraction(1, scale.shares)
    return _Change(*factors, before=-scale.delay, after=0).result(result, question, own or {})


def on_grid(
    result: FlowResult, scale: Scale, question: Question, own: Mapping[str, str] | None = None
) -> FlowResult:
    """The reverse of `off_grid`."""
    change = _Change(scale.ticks, scale.shares, before=0, after=scale.delay)
    return change.result(result, question, own or {})


@frozen
class _Change:
    ticks: Number
    shares: Number
    before: int
    after: int

    def span(self, value: Number) -> Number:
        return simplest(value * self.ticks)

    def moment(self, value: Number) -> Number:
        return self.span(value + self.before) + self.after

    def amount(self, value: Number) -> Number:
        return simplest(value * self.ticks * self.shares)

    def route(self, route: Route) -> Route:
        return evolve(
            route,
            start=self.moment(route.start),
            stop=self.moment(route.stop),
            rate=simplest(route.rate * self.shares),
            waits=tuple(map(self.span, route.waits)),
        )

    def result(self, result: FlowResult, question: Question, own: Mapping[str, str]) -> FlowResult:
        """Curves are dropped, since they list whole steps of either unit."""
        by_measure: dict[str, Callable[[Number], Number]] = {
            "amount": self.amount,
            "time": self.span,
            "amount-time": lambda cost: self.span(self.amount(cost)),
            "count": lambda count: count,
        }
        figures = {key: by_measure[measure] for key, measure in {**own, **_MEASURES}.items()}
        if question.headline not in figures and (self.ticks, self.shares) != (1, 1):
            raise UnsupportedError(
                f"Continuous time needs a finer grid here, and cannot convert "
                f"`{question.headline}`. Its plugin must register a `ResultKey` with a `measure`."
            )

        def turn(turn: Turn) -> Turn:
            # Tick 0 lies before time 0, and a road that is reversed from the start turns then.
            return evolve(turn, step=self.moment(max(turn.step, 1) if self.before else turn.step))

        figures["bound"] = figures.get(question.headline, by_measure["count"])
        baseline = result.baseline and {
            key: _each(figures[key], value) if key in figures else value
            for key, value in result.baseline.items()
        }
        return result.having(
            **{key: _each(change, result.get(key)) for key, change in figures.items()},
            routes=_each(self.route, result.routes),
            holding_routes=_each(self.route, result.holding_routes),
            turns=_each(turn, result.turns),
            bottlenecks=tuple(
                evolve(entry, steps=self.span(entry.steps), amount=self.amount(entry.amount))
                for entry in result.bottlenecks
            ),
            baseline=baseline,
            curves=None,
        )


def _each(change: Callable[[Any], Any], value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: change(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return (tuple if isinstance(value, tuple) else list)(map(change, value))
    return None if value is None else change(value)
