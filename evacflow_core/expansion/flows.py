"""Flows on a time expansion."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from attrs import frozen

from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.numbers import Column, Integers


class Intake(NamedTuple):
    """A destination takes up to `amount` of those who have reached it by `step`.

    Attributes:
        destination: Its position in the scenario.
        step: The last step at which an arrival counts.
        amount: The most that it takes; in `ExpandedFlow.received`, what it did take.
    """

    destination: int
    step: int
    amount: int


@frozen(eq=False)
class ExpandedFlow:
    """A flow over time. Waiting is not stored, since conservation implies it.

    Attributes:
        expansion: The expansion that numbers the copies.
        flow: The amount on each arc copy, at index `expansion.arc_base[arc] + step`.
        sent: The amount from each source.
        received: Where and by when the flow ends.
    """

    expansion: TimeExpansion
    flow: Column
    sent: Integers
    received: Sequence[Intake]

    def loads(self) -> Integers:
        """Add up the flow over time.

        Returns:
            The total on each arc of the problem.
        """
        widths = self.expansion.arc_widths
        loads, first = np.zeros_like(widths), (np.cumsum(widths) - widths)[widths > 0]
        # Adding in the flow's own width is several times as fast, where the totals allow it.
        small = self.flow.max(initial=0) < 2**31 // (self.expansion.horizon + 1)
        loads[widths > 0] = np.add.reduceat(
            self.flow, first, dtype=self.flow.dtype if small else np.int64
        )
        return loads


class FlowRun(Protocol):
    """One maximum flow on an expansion, continued as more intakes are opened."""

    def open(self, intakes: Sequence[Intake]) -> list[int]:
        """Bring the most to these intakes together, without taking from earlier ones.

        Args:
            intakes: The intakes to add.

        Returns:
            What each of them gets. Later calls may change the routes, but not these amounts.
        """

    def cut(self) -> Integers:
        """Give a minimum cut for all the intakes opened so far.

        Returns:
            For each node, the first step that unused supply could still reach, or
            `expansion.last[node] + 1` if there is none.
        """

    def flow(self) -> ExpandedFlow:
        """Give the flow so far.

        Returns:
            A flow that brings each opened intake its amount.
        """
