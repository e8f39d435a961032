"""Flows on a time expansion."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from attrs import frozen

from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.numbers import Column, Integers

if TYPE_CHECKING:
    pass


class Intake(NamedTuple):
    """A destination takes up to `amount` of those who have reached it by `step`."""

    destination: int
    step: int
    amount: int


@frozen(eq=False)
class ExpandedFlow:
    """A flow over time. Waiting is whatever the rest implies."""

    expansion: TimeExpansion
    flow: Column
    """For each arc copy."""
    sent: Integers
    """For each source."""
    received: Sequence[Intake]

    def loads(self) -> Integers:
        """The total on each arc."""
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
        """Bring the most to these intakes without taking from earlier ones; say what each gets."""

    def cut(self) -> Integers:
        """For each node, the first step that unused supply could still reach, or `last + 1`."""

    def flow(self) -> ExpandedFlow:
        """The flow so far."""
