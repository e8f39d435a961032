"""One arc, as an object. A `Network` stores its arcs as columns."""

from collections.abc import Mapping
from typing import Any

from attrs import field, frozen

from evacflow_core.model.numbers import Number


@frozen
class Arc:
    """One direction of a road, for building and reading a `Network` by hand.

    Attributes:
        tail: The node where it starts.
        head: The node where it ends.
        capacity: How many may enter in a step.
        transit: Steps to cross. Static solvers do without it.
        id: What routes call it. None is its position in the network, from 0.
        reversible: Whether contraflow may turn it.
        closes: The last step at which flow may leave it. None is never.
        opens: The first step at which flow may enter it.
        cost: What the min-cost solvers charge for each unit. None is its transit.
        name: The road's name, which many arcs may share.
        extra: Values of the keys that plugins give arcs.
    """

    tail: str = field(converter=str)
    head: str = field(converter=str)
    capacity: Number
    transit: Number | None = None
    id: str | None = None
    reversible: bool = True
    closes: Number | None = None
    opens: Number = 0
    cost: Number | None = None
    name: str = ""
    extra: Mapping[str, Any] = field(factory=dict, hash=False)
