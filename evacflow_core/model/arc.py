"""One arc, as an object. A `Network` stores its arcs as columns."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from evacflow_core.model.numbers import Number

if TYPE_CHECKING:
    pass


@frozen
class Arc:
    """One arc, for building and reading a `Network` by hand."""

    tail: str = field(converter=str)
    head: str = field(converter=str)
    capacity: Number
    transit: Number | None = None
    id: str | None = None
    reversible: bool = True
    closes: Number | None = None
    """The last step at which flow may leave the arc."""
    opens: Number = 0
    """The first step at which flow may enter it."""
    cost: Number | None = None
    name: str = ""
    extra: Mapping[str, Any] = field(factory=dict, hash=False)
    """Values of the keys that plugins give arcs."""
