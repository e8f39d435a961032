"""Time cut unevenly: every step is divided at the same few fractions, into phases.

An even grid that holds the time 1000/997 needs 997 ticks a step. But transits are whole, so what
enters an arc in one phase of a step leaves it in the same phase of another. One copy of the network
for each phase is therefore enough, with capacities times the phase's length. Waiting leads from
each copy to the next, and from the last to the first, one step later. The result is an ordinary
scenario in whole steps, whose size does not depend on any denominator.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import floor
from typing import NamedTuple

import numpy as np
from attrs import frozen

from evacflow_continuous.chords import Cut
from evacflow_core import Destination, Network, Scenario, Source
from evacflow_core.plugin import (
    UNLIMITED,
    Column,
    Flags,
    Integers,
    Number,
    check_total,
    common_denominator,
    simplest,
)


@frozen
class Phases:
    """The fractions of a step at which phases begin, rising from 0."""

    starts: tuple[Number, ...] = (0,)

    def including(self, *times: Number) -> "Phases":
        return Phases(tuple(sorted({*self.starts, *(simplest(time % 1) for time in times)})))

    def __contains__(self, time: Number) -> bool:
        return time % 1 in self.starts

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def ticks(self) -> int:
        """Of the even grid that holds all the phases."""
        return common_denominator(self.starts)

    def cell(self, time: Number) -> int:
        """The number of the cell, one phase of one step, that holds this time or begins at it."""
        return floor(time) * len(self) + bisect_right(self.starts, time % 1) - 1

    def start(self, cell: int) -> Number:
        step, phase = divmod(cell, len(self))
        return step + self.starts[phase]

    def last_before(self, time: Number) -> tuple[int, int]:
        """The (step, phase) that ends at this time."""
        return divmod(self.cell(time) - 1, len(self))


class Exit(NamedTuple):
    """A way out of the phased network, from these nodes of the real one."""

    nodes: Sequence[int]
    last_steps: dict[int, int]
    """For each phase in which it is open, the last step, or `UNLIMITED`."""
    limit: Number | None
    priority: int = 1


@frozen(eq=False)
class Tangent:
    """A cut whose `moving` thresholds keep pace with its time. It holds throughout its cell."""

    cut: Cut
    moving: Flags

    def at(self, time: Number) -> Cut:
        """On the coarsest grid that holds it, since the time of the first cut may be a fine one."""
        ticks = common_denominator([Fraction(1, self.cut.ticks), time])
        shift = int((time - self.cut.time) * ticks)
        thresholds = self.cut.on(ticks) + self.moving.astype(object) * shift
        common = int(np.gcd.reduce(np.append(thresholds, ticks)))
        return Cut(time, thresholds // common, ticks // common)


class Phased:
    """The scenario on which a flow in phases is an ordinary flow over time.

    Its nodes are each phase's copies in turn, then one for each source, then one for each exit. Its
    arcs are each phase's copies in turn, then the links that join them. Both are named by position,
    and so are its places. Amounts are in `1 / ticks` of a unit.
    """

    def __init__(
        self, real: Scenario, phases: Phases, exits: Sequence[Exit], most: Number, *, waits: bool
    ) -> None:
        """No flow may exceed `most`. Without `waits`, people keep the phase that they left in."""
        self.real, self.phases, self.ticks = real, phases, phases.ticks
        self.starts = [int(start * self.ticks) for start in phases.starts]
        self.lengths = np.diff([*self.starts, self.ticks]).tolist()
        network, count = real.network, len(phases)
        self.roads, self._copies = count * len(network.ids), count * len(network.nodes)
        plenty = self.amount(most) + 1
        check_total(plenty, "In the units of exact times, the amount")
        links = np.array([*self._links(exits, waits)], dtype=np.int64).reshape(-1, 5)
        link_tail, link_head, link_transit, link_closes, self.link_phase = links.T
        shift = np.repeat(np.arange(count), len(network.ids)) * len(network.nodes)
        # What enters in the step that begins at `closes` would leave too late.
        closes = np.where(network.closes == UNLIMITED, UNLIMITED, np.maximum(network.closes - 1, 0))
        capacity = np.outer(self.lengths, (network.capacity * (network.closes > 0)).astype(object))

        def joined(roads: Column, others: Column | int) -> Column:
            return np.concatenate([np.tile(roads, count), np.full(len(links), others)])

        hubs = self._copies + len(real.sources)
        self.scenario = Scenario(
            Network(
                nodes=tuple(map(str, range(hubs + len(exits)))),
                ids=tuple(map(str, range(self.roads + len(links)))),
                tail=np.concatenate([np.tile(network.tail, count) + shift, link_tail]),
                head=np.concatenate([np.tile(network.head, count) + shift, link_head]),
                capacity=np.append(
                    np.minimum(capacity, plenty).astype(np.int64), [plenty] * len(links)
                ),
                transit=joined(network.transit, link_transit),
                opens=joined(network.opens, 0),
                closes=joined(closes, link_closes),
            ),
            sources=[
                Source(str(self._copies + at), min(self.amount(s.supply), plenty), s.ready, str(at))
                for at, s in enumerate(real.sources)
            ],
            destinations=[
                Destination(
                    str(hubs + at), min(self.amount(e.limit), plenty), e.priority, name=str(at)
                )
                for at, e in enumerate(exits)
            ],
        )

    def amount(self, amount: Number | None) -> int:
        return UNLIMITED if amount is None else int(amount * self.ticks)

    def _links(self, exits: Sequence[Exit], waits: bool) -> Iterable[tuple[int, ...]]:
        """Rows of (tail, head, transit, closes, phase), where the phase of a wait is -1."""
        network, count = self.real.network, len(self.phases)
        size = len(network.nodes)
        for at, source in enumerate(self.real.sources):
            node = network.node_index[source.node]
            yield from ((self._copies + at, j * size + node, 0, UNLIMITED, j) for j in range(count))
        for hub, way_out in enumerate(exits, self._copies + len(self.real.sources)):
            for j, last in way_out.last_steps.items():
                yield from (
                    (j * size + node, hub, 0, last, j) for node in way_out.nodes if last >= 0
                )
        for copy in range(self._copies if waits and count > 1 else 0):
            following, transit = (copy + size) % self._copies, (copy + size) // self._copies
            yield copy, following, transit, UNLIMITED, -1

    def tangent(self, cut: Integers, time: Number) -> Tangent:
        """From a cut of a network with `waits`, for a deadline that has a phase of its own."""
        steps = cut[: self._copies].reshape(len(self.phases), -1).astype(object)
        thresholds = (steps * self.ticks + np.array(self.starts, dtype=object)[:, None]).min(axis=0)
        moving = thresholds % self.ticks == int(time % 1 * self.ticks)
        return Tangent(Cut(time, thresholds, self.ticks), moving)
