"""The rows of a result."""

from collections.abc import Iterator, Mapping

from attrs import frozen

from evacflow_core.model.numbers import Number


@frozen
class Route:
    """`rate` units leave `source` at each step from `start` up to but not including `stop`.

    Attributes:
        source: The label of the source.
        destination: The label of the destination.
        arcs: The ids of the arcs, in order. They must form a simple path.
        start: The step of the first departure. It is 0 in a static plan.
        stop: The step after the last departure. It is 1 in a static plan.
        rate: How many leave in a step.
        waits: The wait before each arc. Empty means no waits.
        origin: The first node, given where several sources share the name `source`.
    """

    source: str
    destination: str
    arcs: tuple[str, ...]
    start: Number = 0
    stop: Number = 1
    rate: Number = 1
    waits: tuple[Number, ...] = ()
    origin: str | None = None

    @property
    def amount(self) -> Number:
        """How many take this route in all."""
        return self.rate * (self.stop - self.start)

    def entries(self, transits: Mapping[str, Number] | None) -> Iterator[tuple[str, Number]]:
        """Follow the first departure along the route.

        Args:
            transits: The transit of each arc, as in `scenario.transits`; None for a static plan.

        Yields:
            Each arc's id, with the step at which that departure enters it.
        """
        step = self.start
        for at, arc in enumerate(self.arcs):
            step += self.waits[at] if self.waits else 0
            yield arc, step
            step += transits[arc] if transits else 0

    def duration(self, transits: Mapping[str, Number]) -> Number:
        """Measure the journey.

        Args:
            transits: The transit of each arc, as in `scenario.transits`.

        Returns:
            Steps from departure to arrival, waits included.
        """
        return sum(map(transits.__getitem__, self.arcs)) + sum(self.waits)


@frozen
class Bottleneck:
    """An arc of a tight cut, and so a reason why the plan cannot be better.

    Attributes:
        arc: Its id.
        steps: For how many steps it is full.
        amount: How many pass in those steps.
        tier: The best tier that it holds back, counted from 1.
    """

    arc: str
    steps: Number
    amount: Number
    tier: int = 1


@frozen
class Turn:
    """A change in an arc's direction while the plan runs.

    Attributes:
        arc: Its id.
        step: The first step of the new direction.
        reversed: True if traffic then enters against the arc's own direction, and False if along it
            again.
    """

    arc: str
    step: Number
    reversed: bool
