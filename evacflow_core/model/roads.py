"""A network in real units, as readers give it, before a step has been chosen."""

import numpy as np
from attrs import frozen

from evacflow_core.model.errors import InputError
from evacflow_core.model.network import Network
from evacflow_core.model.numbers import Flags, Floats


@frozen(eq=False)
class Roads:
    """The scenario reader rounds these to a `Network` in whole steps."""

    layout: Network
    """Nodes, arcs, names and geometry. Its `opens` and `closes` are in seconds, and its
    `capacity` and `transit` are not read."""
    hourly: Floats
    """What each arc admits in an hour."""
    seconds: Floats
    """What each arc takes to cross."""
    carries: str = "vehicles"
    """What `hourly` counts: "vehicles", which `occupancy` multiplies, or "people"."""
    stopping: Flags | None = None
    """False for arcs, such as motorways, to whose ends places should not be snapped."""

    def __attrs_post_init__(self) -> None:
        for what, values in (("capacity", self.hourly), ("travel time", self.seconds)):
            for arc in np.flatnonzero(~((values >= 0) & (values < 1e15)))[:1]:
                raise InputError(
                    f"{self.layout.describe(arc)} has a {what} of {values[arc]}. "
                    "Give it a finite one, zero or more."
                )
