"""Where a network lies. Solvers never look here; maps and snapping do."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from evacflow_core.model.numbers import Floats


@frozen(eq=False)
class Atlas:
    """Positions of nodes, NaN where unknown, and the bends of each arc from tail to head."""

    positions: Floats
    geographic: bool = True
    """Whether positions are longitude and latitude, or x and y on some plane."""
    bends: tuple[Floats | None, ...] | None = None
    credit: str = ""

    def line(self, arc: int, tail: int, head: int) -> Floats:
        """The points of an arc, ends included."""
        bends = self.bends[arc] if self.bends else None
        ends = self.positions[[tail, head]]
        return ends if bends is None else np.vstack([ends[:1], bends, ends[1:]])

    def take(self, arcs: Sequence[int], turned: Sequence[bool]) -> "Atlas":
        if self.bends is None:
            return self
        chosen = (self.bends[arc] for arc in arcs)
        return evolve(
            self,
            bends=tuple(
                points[::-1] if turn and points is not None else points
                for points, turn in zip(chosen, turned, strict=True)
            ),
        )
