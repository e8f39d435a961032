"""The rows of a result."""

from collections.abc import Iterator, Mapping

from attrs import frozen

from evacflow_core.model.numbers import Number


@frozen
class Route:
    """`rate` units leave `source` at each step from `start` up to but not including `stop`."""

    source: str
    destination: str
    arcs: tuple[str, ...]
    start: Number = 0
    stop: Number = 1
    rate: Number = 1
    waits: tuple[Number, ...] = ()
    """The wait before each arc. Empty means no waits."""
    origin: str | None = None
    """The first node, given where several sources share the name `source`."""

    @property
    def amount(self) -> Number:
        return self.rate * (self.stop - self.start)

    def entries(self, transits: Mapping[str, Number] | None) -> Iterator[tuple[str, Number]]:
        """Each arc, with the step at which the first departure enters it.

        Args:
            transits: The transit of each arc, as in `scenario.transits`; None for a static plan.
        """
        step = self.start
        for at, arc in enumerate(self.arcs):
            step += self.waits[at] if self.waits else 0
            yield arc, step
            step += transits[arc] if transits else 0

    def duration(self, transits: Mapping[str, Number]) -> Number:
        """Steps from departure to arrival."""
        return sum(map(transits.__getitem__, self.arcs)) + sum(self.waits)


@frozen
class Bottleneck:
    """An arc of a tight cut: it is full for `steps` steps, in which it carries `amount`."""

    arc: str
    steps: Number
    amount: Number
    tier: int = 1
    """The best tier that it holds back, counted from 1."""


@frozen
class Turn:
    """From `step` on, traffic enters `arc` against (or again along) its own direction."""

    arc: str
    step: Number
    reversed: bool
