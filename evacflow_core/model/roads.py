"""A network in real units, as readers give it, before a step has been chosen."""

import numpy as np
from attrs import frozen

from evacflow_core.model.errors import InputError
from evacflow_core.model.network import Network
from evacflow_core.model.numbers import Flags, Floats


@frozen(eq=False)
class Roads:
    """What a reader gives for real roads. evacflow rounds them to a `Network` in whole steps.

    Attributes:
        layout: Nodes, arcs, names and geometry. Its `opens` and `closes` are in seconds, and its
            `capacity` and `transit` are not read.
        hourly: What each arc admits in an hour.
        seconds: What each arc takes to cross.
        carries: What `hourly` counts: "vehicles", which `occupancy` multiplies, or "people".
        stopping: False for arcs, such as motorways, to whose ends places should not be snapped.
            None allows all.

    Raises:
        InputError: If a capacity or a travel time is negative or not finite.
    """

    layout: Network
    hourly: Floats
    seconds: Floats
    carries: str = "vehicles"
    stopping: Flags | None = None

    def __attrs_post_init__(self) -> None:
        for what, values in (("capacity", self.hourly), ("travel time", self.seconds)):
            for arc in np.flatnonzero(~((values >= 0) & (values < 1e15)))[:1]:
                raise InputError(
                    f"{self.layout.describe(arc)} has a {what} of {values[arc]}. "
                    "Give it a finite one, zero or more."
                )
