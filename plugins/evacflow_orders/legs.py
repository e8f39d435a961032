"""The legs of orders. A leg is one arc of one route."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from evacflow_core import Route
from evacflow_core.plugin import Integers
from evacflow_orders.streets import Streets


def legs_ahead(streets: Streets, route: Route, since: int) -> Iterator[tuple[int, int]]:
    """The arcs that someone enters from `since` on, each with the steps from home to there."""
    offset = 0
    for arc in streets.arcs_of(route):
        if route.stop + offset > since:
            yield arc, offset
        offset += streets.transit[arc]


class Legs(NamedTuple):
    """Those of many rows, one row after another."""

    row: Integers
    arc: Integers
    start: Integers
    """The step at which its first departure enters it."""
    stop: Integers
    """The step after its last does."""

    @classmethod
    def of(cls, streets: Streets, routes: Sequence[Route]) -> "Legs":
        lengths = np.array([len(route.arcs) for route in routes], np.int64)
        row = np.repeat(np.arange(len(routes)), lengths)
        arc = streets.network.find_arcs(chain.from_iterable(route.arcs for route in routes))
        transit = streets.network.transit[arc]
        clock = np.cumsum(transit) - transit
        offset = clock - clock[(np.cumsum(lengths) - lengths)[row]]
        start, stop = np.array([(r.start, r.stop) for r in routes], np.int64).reshape(-1, 2).T
        return cls(row, arc, start[row] + offset, stop[row] + offset)

    def ahead(self, since: int) -> "Legs":
        """Those that someone enters from this step on."""
        is_ahead = self.stop > since
        return Legs(*(column[is_ahead] for column in self))
