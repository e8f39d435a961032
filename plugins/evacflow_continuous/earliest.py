"""The most that can arrive by every real time, as a curve with its proof.

Within one cell of the phases, the capacity of each cut is linear in the deadline, so the curve is
the least of some straight lines. Its tangents at the two ends of the cell are found by a maximum
flow each. Where they differ, a third flow at their crossing either confirms that corner or gives a
lower line, and both halves are treated alike (Eisner and Severance, 1976). The corners of one
tier's curve become phases for the next tier, which must leave that curve as it is.

Cost: about two maximum flows for each corner, or for each cell where arcs close or shelters fill,
on the time expansion with a copy for each phase.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from evacflow_continuous.chords import Cut, Door, Kept, chord
from evacflow_continuous.curves import Curve
from evacflow_continuous.effort import AT_A_DESTINATION, Effort, NotExactError, sliver
from evacflow_continuous.phases import Exit, Phased, Phases, Tangent
from evacflow_core import Problem, Scenario, TimeExpansion
from evacflow_core.plugin import UNLIMITED, Intake, Number, classes, simplest

NONE_IS_EARLIEST = "Capacities of destinations bind, so no plan is best at every time."


class _Line(NamedTuple):
    tangent: Tangent
    at_zero: Number
    slope: Number

    def by(self, time: Number) -> Number:
        return self.at_zero + self.slope * time

    def crossing(self, other: "_Line") -> Number:
        return simplest(Fraction(other.at_zero - self.at_zero, self.slope - other.slope))


class _Piece(NamedTuple):
    """A straight part of the curve, by the cuts and the amounts at its two ends."""

    cuts: tuple[Cut, Cut]
    amounts: tuple[Number, Number]


def best_curves(scenario: Scenario, ranked: bool, effort: Effort) -> tuple[Phases, list[list[Cut]]]:
    """The phases that hold every corner, and for each tier the cuts at the ends of its pieces."""
    phases, places = Phases(), scenario.destinations
    kept: list[Kept] = []
    proof = []
    for tier in scenario.groups(ranked):
        doors = [Door(d, places[d].capacity) for d in tier if places[d].capacity != 0]
        pieces = list(_Tier(scenario, phases, doors, kept, effort).pieces())
        times = [0, *(piece.cuts[1].time for piece in pieces)]
        amounts = [0, *(piece.amounts[1] for piece in pieces)]
        if [piece.amounts[0] for piece in pieces] != amounts[:-1]:
            raise NotExactError(AT_A_DESTINATION)
        kept.append(Kept([door.destination for door in doors], Curve(times, amounts)))
        phases = phases.including(*times)
        proof.append([cut for piece in pieces for cut in piece.cuts])
    return phases, proof


def most_in_all(scenario: Scenario) -> Number:
    """More than any plan can move by the horizon."""
    limits = [s.supply for s in scenario.sources] + [d.capacity for d in scenario.destinations]
    roads: int = sum(scenario.network.capacity.tolist()) * scenario.steps
    everyone = scenario.total_supply
    return roads + sum(filter(None, limits)) if everyone is None else everyone


class _Tier:
    def __init__(
        self,
        scenario: Scenario,
        phases: Phases,
        doors: Sequence[Door],
        kept: Sequence[Kept],
        effort: Effort,
    ) -> None:
        self.scenario, self.phases, self.doors, self.effort = scenario, phases, doors, effort
        self.kept = [tier for tier in kept if tier.curve.amounts[-1]]
        self.sliver = sliver(scenario, phases.ticks)
        self.lines: dict[Number, _Line] = {}
        # Only then can the curve not leave a straight line and come back to it.
        self.steady = not (
            self.kept or classes.always_open(scenario) or any(door.limit for door in doors)
        )

    def pieces(self) -> Iterator[_Piece]:
        return self._between(0, self.phases.cell(self.scenario.steps))

    def _between(self, first: int, stop: int) -> Iterator[_Piece]:
        """Over the cells from `first` up to `stop`."""
        if first == stop:
            return
        start, end = self.phases.start(first), self.phases.start(stop)
        left, right = self._line(start + self.sliver), self._line(end - self.sliver)
        cuts, amounts = (
            (left.tangent.at(start), right.tangent.at(end)),
            (left.by(start), right.by(end)),
        )
        straight = self.steady and left[1:] == right[1:]
        if amounts[0] == amounts[1] or (straight and self._chord(cuts) == amounts):
            yield _Piece(cuts, amounts)
        elif stop - first == 1:
            yield from self._within(start, left, end, right)
        else:
            yield from self._between(first, (first + stop) // 2)
            yield from self._between((first + stop) // 2, stop)

    def _within(self, start: Number, left: _Line, end: Number, right: _Line) -> Iterator[_Piece]:
        """One cell, from the curve's tangents at its two ends."""
        lines = self._envelope(left, right)
        corners = [start, *(one.crossing(other) for one, other in pairwise(lines)), end]
        for line, times in zip(lines, pairwise(corners), strict=True):
            cuts = line.tangent.at(times[0]), line.tangent.at(times[1])
            yield _Piece(cuts, (line.by(times[0]), line.by(times[1])))

    def _envelope(self, left: _Line, right: _Line) -> list[_Line]:
        """The lines that touch the curve, from one to the other."""
        if left.slope == right.slope:
            return [left]
        crossing = left.crossing(right)
        middle = self._line(crossing)
        if middle.by(crossing) == left.by(crossing):
            return [left, right]
        return self._envelope(left, middle)[:-1] + self._envelope(middle, right)

    def _chord(self, cuts: tuple[Cut, Cut]) -> tuple[Number, Number] | None:
        return chord(self.scenario, cuts, self.doors, self.kept)

    def _line(self, time: Number) -> _Line:
        """The line of a least cut, for a time inside a cell."""
        if time not in self.lines:
            tangent, cell = self._least_cut(time), self.phases.cell(time)
            start, end = self.phases.start(cell), self.phases.start(cell + 1)
            amounts = self._chord((tangent.at(start), tangent.at(end)))
            assert amounts is not None, "a least cut pays for nothing unlimited"
            slope = simplest(Fraction(amounts[1] - amounts[0], end - start))
            self.lines[time] = _Line(tangent, amounts[0] - slope * start, slope)
        return self.lines[time]

    def _least_cut(self, time: Number) -> Tangent:
        """Better tiers first get what their curves bring in each cell, and this one the rest."""
        self.effort.spend(time)
        scenario, phases = self.scenario, self.phases.including(time)
        step, phase = phases.last_before(time)
        exits = [Exit(scenario.entrances[d], {phase: UNLIMITED}, n) for d, n, _ in self.doors]
        wishes: list[tuple[int, int, Number]] = []
        for tier, curve in self.kept:
            nodes = [node for d in tier for node in scenario.entrances[d]]
            arrived = [curve.by(phases.start(c)) for c in range(phases.cell(scenario.steps) + 1)]
            for cell, (before, after) in enumerate(pairwise(arrived)):
                wishes += [(len(exits) + cell % len(phases), cell // len(phases), after - before)]
            exits += [Exit(nodes, {j: UNLIMITED}, None) for j in range(len(phases))]
        exits = exits or [Exit((), {}, 0)]
        phased = Phased(scenario, phases, exits, most_in_all(scenario), waits=True)
        problem = Problem.of(phased.scenario)
        fixed = [Intake(at, when, phased.amount(amount)) for at, when, amount in wishes if amount]
        horizon = scenario.steps - 1 if fixed else step
        run = self.effort.engine.start(TimeExpansion.of(problem, horizon))
        if fixed and run.open(fixed) != [intake.amount for intake in fixed]:
            raise NotExactError(NONE_IS_EARLIEST)
        run.open([Intake(at, step, int(problem.room[at])) for at in range(len(self.doors))])
        return phased.tangent(run.cut(), time)
