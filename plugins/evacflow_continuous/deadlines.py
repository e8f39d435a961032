"""The least real time by which an amount can arrive, by Newton steps on cuts.

Within one cell of the phases, the capacity of each cut is linear in the deadline, so the most that
can arrive is the least of some straight lines. The cut that rules out one deadline therefore rules
out all until its line reaches the amount. That time is tried next. Each step finds a flatter line,
so few are needed, and the last line is the proof.

Cost: a few maximum flows for each deadline, on the time expansion with a copy for each phase.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from evacflow_continuous.chords import Cut, Door, chord
from evacflow_continuous.effort import AT_A_DESTINATION, Effort, NotExactError, sliver
from evacflow_continuous.phases import Exit, Phased, Phases, Tangent
from evacflow_core import Problem, Scenario, TimeExpansion
from evacflow_core.engine import EVER, fill_eventually
from evacflow_core.plugin import UNLIMITED, Intake, Integers, Number, simplest


def least_time(
    scenario: Scenario, doors: Sequence[Door], amount: Number, guess: int, effort: Effort
) -> tuple[Number, list[Cut]]:
    """The least deadline for the doors that have none, and the two cuts that prove it.

    Some deadline must work, and 0 must not. `guess` is a whole one that is about right.
    """
    phases = Phases().including(*(door.deadline or 0 for door in doors))

    @cache
    def obstacle(time: Number) -> Tangent | None:
        effort.spend(time)
        return _obstacle(scenario, phases.including(time), doors, time, amount, effort)

    low, high = 0, max(guess, 1)
    while obstacle(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = high - 1 if high == guess else (low + high) // 2
        low, high = (middle, high) if obstacle(middle) else (low, middle)

    time: Number = low
    while True:
        cell = phases.cell(time)
        start, end = phases.start(cell), phases.start(cell + 1)
        tangent = obstacle(time + sliver(scenario, phases.ticks) if time == start else time)
        if tangent is None:
            raise NotExactError(AT_A_DESTINATION)
        line = chord(scenario, (tangent.at(start), tangent.at(end)), doors)
        assert line is not None, "a least cut pays for nothing unlimited"
        share = Fraction(amount - line[0], line[1] - line[0]) if line[1] > amount else 1
        time = simplest(start + share * (end - start))
        if not obstacle(time):
            return time, [tangent.at(start), tangent.at(time)]


def _obstacle(
    scenario: Scenario,
    phases: Phases,
    doors: Sequence[Door],
    time: Number,
    amount: Number,
    effort: Effort,
) -> Tangent | None:
    """A cut that keeps the amount from arriving, if there is one."""
    doors = [door for door in doors if door.limit != 0]
    last_cells = [
        (EVER, 0)
        if deadline == EVER
        else phases.last_before(time if deadline is None else deadline)
        for _, _, deadline in doors
    ]
    exits = [
        Exit(scenario.entrances[door.destination], {phase: UNLIMITED}, door.limit)
        for door, (_, phase) in zip(doors, last_cells, strict=True)
    ]
    phased = Phased(scenario, phases, exits, amount, waits=True)
    problem = Problem.of(phased.scenario)

    def attempt(intakes: Sequence[Intake]) -> tuple[bool | None, Integers]:
        run = effort.engine.start(TimeExpansion.of(problem, max(end.step for end in intakes)))
        wanted = min(phased.amount(amount), sum(end.amount for end in intakes))
        return sum(run.open(intakes)) >= wanted or None, run.cut()

    intakes = [Intake(at, step, int(problem.room[at])) for at, (step, _) in enumerate(last_cells)]
    met, cut = fill_eventually(problem, intakes, attempt)
    return None if met else phased.tangent(cut, time)
