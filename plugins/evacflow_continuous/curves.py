"""Arrivals by each real time."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import floor

from attrs import frozen

from evacflow_core import BaseScenario, FlowResult, Route
from evacflow_core.plugin import Number, Question, simplest, tally


@frozen
class Curve:
    """Straight between its corners, and flat after the last. The first corner is (0, 0)."""

    times: Sequence[Number]
    amounts: Sequence[Number]

    @classmethod
    def of(cls, scenario: BaseScenario, routes: Iterable[Route]) -> "Curve":
        changes: dict[Number, Number] = defaultdict(int)
        for route in routes:
            duration = route.duration(scenario.transits)
            changes[route.start + duration] += route.rate
            changes[route.stop + duration] -= route.rate
        times: list[Number] = [0]
        amounts: list[Number] = [0]
        rate = changes.pop(0, 0)
        for time in sorted(changes):
            amounts.append(amounts[-1] + rate * (time - times[-1]))
            times.append(time)
            rate += changes[time]
        return cls(times, amounts)

    def by(self, time: Number) -> Number:
        after = bisect_right(self.times, time)
        if after in (0, len(self.times)):
            return self.amounts[-1] if after else 0
        share = Fraction(time - self.times[after - 1], self.times[after] - self.times[after - 1])
        low, high = self.amounts[after - 1 : after + 1]
        return simplest(low + share * (high - low))

    def when(self, amount: Number) -> Number:
        """The first time by which this many have arrived. They must, in the end."""
        after = max(bisect_left(self.amounts, amount), 1)
        low, high = self.amounts[after - 1 : after + 1]
        share = Fraction(amount - low, high - low) if amount > low else 0
        return simplest(self.times[after - 1] + share * (self.times[after] - self.times[after - 1]))

    def stays_above_chord(self, one: Number, other: Number) -> bool:
        """Whether it nowhere dips below the straight line between its values at these times."""
        start, stop = sorted((one, other))
        base, rise = self.by(start), self.by(stop) - self.by(start)
        return all(
            (self.amounts[at] - base) * (stop - start) >= rise * (self.times[at] - start)
            for at in range(bisect_right(self.times, start), bisect_left(self.times, stop))
        )


def tier_curves(scenario: BaseScenario, routes: Sequence[Route], ranked: bool) -> list[Curve]:
    labels = [{scenario.destinations[d].label for d in tier} for tier in scenario.groups(ranked)]
    return [Curve.of(scenario, (r for r in routes if r.destination in tier)) for tier in labels]


def listed(
    scenario: BaseScenario, result: FlowResult, question: Question
) -> tuple[tuple[Number, ...], ...] | None:
    """The `curves` of a result: for each tier, the arrivals by each whole time."""
    times = range(floor(result.horizon or 0) + 1)
    if len(times) > tally.LONGEST_CURVE + 1:
        return None
    curves = tier_curves(scenario, result.routes, question.ranked)
    return tuple(tuple(map(curve.by, times)) for curve in curves)
