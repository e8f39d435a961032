"""The statement of a minimum-cost question over time: how arrivals are counted, and what costs.

Questions such as "as many, but with the least travel" and "the most, and then the soonest" differ
only in what they count. So each arrival passes a gate, chosen by its destination and step, and each
gate adds to a tally. A gate carries a shelter's capacity. A tally is an amount that a plan is
judged by: that of a tier, of a tier at one step, or of a destination by its deadline. People may
move freely between the gates of one tally without changing the answer.

A list of `Objective`s then says what to minimise, each with all earlier ones kept at their best. A
solver and the verifier each build their own graph from this statement, and share no algorithm.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from attrs import frozen

from evacflow_core.model import limits
from evacflow_core.model.errors import UnsupportedError
from evacflow_core.model.numbers import ABSENT, UNLIMITED, Integers, column
from evacflow_core.model.result import FlowResult
from evacflow_core.model.scenario import Scenario

CLOSED = -1


class Asked(Protocol):
    """What counting arrivals needs to know of a `Question`."""

    @property
    def timed(self) -> bool: ...
    @property
    def ranked(self) -> bool: ...
    @property
    def keeps(self) -> str | None: ...


@frozen(eq=False)
class Gates:
    """An arrival passes a gate, which may have a capacity, and is counted in a tally.

    Attributes:
        gate_of: The gate, by destination and step; `CLOSED`, which is -1, where no arrival counts.
        capacity: By gate, how many may pass in all, or `UNLIMITED`.
        tally_of: By gate, the tally that it adds to.
    """

    gate_of: Integers
    capacity: Integers
    tally_of: Integers

    @property
    def horizon(self) -> int:
        """The last step that `gate_of` covers."""
        return int(self.gate_of.shape[1]) - 1

    @property
    def tally_count(self) -> int:
        """How many tallies there are. They are numbered from 0."""
        return int(self.tally_of.max()) + 1

    @classmethod
    def by_amount(cls, scenario: Scenario, horizon: int, ranked: bool) -> "Gates":
        """Count how many arrive, whenever they do.

        Args:
            scenario: Gives the destinations and their capacities.
            horizon: The last step at which an arrival counts.
            ranked: False to treat all destinations as one tier.

        Returns:
            A gate for each destination, and a tally for each tier.

        Raises:
            LimitError: If the time expansion would be too large.
        """
        places = scenario.destinations
        _check_size(scenario, horizon)
        tally_of = np.zeros(len(places), dtype=np.int64)
        for tally, tier in enumerate(scenario.groups(ranked)):
            tally_of[list(tier)] = tally
        return cls(
            np.repeat(np.arange(len(places))[:, None], horizon + 1, axis=1),
            column(UNLIMITED if place.capacity is None else place.capacity for place in places),
            tally_of,
        )

    @classmethod
    def by_deadline(cls, scenario: Scenario, finish: Sequence[int]) -> "Gates":
        """Count how many reach each destination in time.

        Args:
            scenario: Gives the destinations and their capacities.
            finish: For each destination, the last step at which an arrival counts.

        Returns:
            A gate and a tally for each destination.

        Raises:
            LimitError: If the time expansion would be too large.
        """
        gates = cls.by_amount(scenario, max(finish), ranked=True)
        late = np.arange(gates.horizon + 1) > np.array(finish)[:, None]
        return cls(np.where(late, CLOSED, gates.gate_of), gates.capacity, np.arange(len(finish)))

    @classmethod
    def by_step(cls, scenario: Scenario, horizon: int, ranked: bool) -> "Gates":
        """Count how many arrive at each step.

        Args:
            scenario: Gives the destinations and their capacities.
            horizon: The last step at which an arrival counts.
            ranked: False to treat all destinations as one tier.

        Returns:
            A gate and a tally for each tier and step. In a tier with a capacity, which moving
            people within the tier could break, each destination has its own.

        Raises:
            LimitError: If the time expansion would be too large.
        """
        _check_size(scenario, horizon)
        places, row = scenario.destinations, np.arange(len(scenario.destinations))
        for tier in scenario.groups(ranked):
            if all(places[d].capacity is None for d in tier):
                row[list(tier)] = tier[0]
        rows = np.unique(row, return_inverse=True)[1]
        gate_of = rows[:, None] * (horizon + 1) + np.arange(horizon + 1)
        count = int(gate_of.max()) + 1
        return cls(gate_of, np.full(count, UNLIMITED), np.arange(count))

    @classmethod
    def keeping(cls, scenario: Scenario, question: Asked, result: FlowResult) -> "Gates":
        """Count what other routes must deliver to be as good as a plan.

        Args:
            scenario: The plan's scenario. Where people are held, it is from `holding.extend`.
            question: The `Question` that it answers, whose `keeps` chooses the way of counting.
            result: The plan, which gives the horizon or the deadlines.

        Returns:
            Gates such that any plan with the same tallies is an equally good answer.

        Raises:
            LimitError: If the time expansion would be too large.
        """
        horizon = int(result.horizon or 0) if question.timed else 0
        if question.keeps == "deadlines":
            return cls.by_deadline(scenario, [int(step) for step in result.finish or ()])
        counted = cls.by_step if question.keeps == "curves" else cls.by_amount
        return counted(scenario, horizon, question.ranked)


@frozen(eq=False)
class Objective:
    """One of three things to minimise, with every earlier objective kept at its best.

    Attributes:
        cost: The cost of each arc, to make the plan's total small.
        more: A tally to make large. Tallies that no objective names this way are fixed.
        sooner: A tally whose total arrival time is to be small.
    """

    cost: Integers | None = None
    more: int | None = None
    sooner: int | None = None


def more_then_sooner(tallies: int) -> list[Objective]:
    """State the objectives of an earliest plan.

    Args:
        tallies: How many tallies there are, the best first.

    Returns:
        For each tally in turn, the most arrivals and then the least total arrival time.
    """
    return [goal for at in range(tallies) for goal in (Objective(more=at), Objective(sooner=at))]


def costs(scenario: Scenario, own: bool = True) -> Integers:
    """Say what it costs one unit to cross each arc.

    Args:
        scenario: Gives the arcs.
        own: False to ignore the arcs' `cost`, and so measure travel time.

    Returns:
        Each arc's `cost`, or its transit where it has none or `own` is false.

    Raises:
        UnsupportedError: If that is missing for an arc, or is not whole.
    """
    network = scenario.network
    chosen = column(np.where(own & (network.cost != ABSENT), network.cost, network.transit))
    for arc, cost in enumerate(chosen.tolist()):
        if cost == ABSENT or not isinstance(cost, int):
            wanted = "`cost` or `transit`" if own else "`transit`"
            raise UnsupportedError(f"{network.describe(arc)} needs a whole {wanted}. Give it one.")
    return chosen


def _check_size(scenario: Scenario, horizon: int) -> None:
    size = len(scenario.network.ids) + len(scenario.network.nodes) + len(scenario.destinations)
    limits.EXPLICIT_COPIES.check(
        size * (horizon + 1),
        f"A minimum-cost flow over {horizon:,} steps",
        "Use a coarser `step` or a shorter `horizon`",
    )
