"""The statement of a minimum-cost question over time: how arrivals are counted, and what costs.

A solver and the verifier each build their own graph from this.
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
    """An arrival passes a gate, which may have a capacity, and is counted in a tally."""

    gate_of: Integers
    """By destination and step; `CLOSED` where no arrival counts."""
    capacity: Integers
    tally_of: Integers
    """By gate."""

    @property
    def horizon(self) -> int:
        return int(self.gate_of.shape[1]) - 1

    @property
    def tally_count(self) -> int:
        return int(self.tally_of.max()) + 1

    @classmethod
    def by_amount(cls, scenario: Scenario, horizon: int, ranked: bool) -> "Gates":
        """A gate for each destination, and a tally for each tier."""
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
        """A tally for each destination, which closes at its own step."""
        gates = cls.by_amount(scenario, max(finish), ranked=True)
        late = np.arange(gates.horizon + 1) > np.array(finish)[:, None]
        return cls(np.where(late, CLOSED, gates.gate_of), gates.capacity, np.arange(len(finish)))

    @classmethod
    def by_step(cls, scenario: Scenario, horizon: int, ranked: bool) -> "Gates":
        """A tally for each tier and step, or for each destination and step where capacities could
        be broken by moving people within the tier."""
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
        """Those whose tallies any equally good answer to the question shares with `result`."""
        horizon = int(result.horizon or 0) if question.timed else 0
        if question.keeps == "deadlines":
            return cls.by_deadline(scenario, [int(step) for step in result.finish or ()])
        counted = cls.by_step if question.keeps == "curves" else cls.by_amount
        return counted(scenario, horizon, question.ranked)


@frozen(eq=False)
class Objective:
    """One of three things to minimise, with every earlier objective kept at its best."""

    cost: Integers | None = None
    """The cost of each arc."""
    more: int | None = None
    """A tally to make large. Tallies that no objective names this way are fixed."""
    sooner: int | None = None
    """A tally whose total arrival time is to be small."""


def more_then_sooner(tallies: int) -> list[Objective]:
    return [goal for at in range(tallies) for goal in (Objective(more=at), Objective(sooner=at))]


def costs(scenario: Scenario, own: bool = True) -> Integers:
    """Each arc's `cost`, or its transit where it has none or `own` is false."""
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
