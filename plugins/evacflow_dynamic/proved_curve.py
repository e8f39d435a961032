"""A curve of arrivals, with only those of its cuts that the others do not imply.

Where the curve is flat, the cut at the last flat step proves those before it too. Where it is
straight, the cuts at its two ends prove it, if they have the same sources beyond them and no road
opens or closes: the capacity of a cut is then convex in its thresholds.
"""

from typing import NamedTuple

from evacflow_core import Problem
from evacflow_core.engine import CutBook
from evacflow_core.plugin import Integers


class _Step(NamedTuple):
    step: int
    amount: int
    cut: Integers
    beyond: bytes | None
    """Which sources start on the far side of the cut."""


class ProvedCurve:
    """One tier's `totals` by each step. The cut of the last is left to the caller to write."""

    def __init__(self, problem: Problem, book: CutBook, tier: int) -> None:
        self._problem, self._book, self._tier = problem, book, tier
        self._is_convex = tier == 1 and problem.timeless
        self.totals: list[int] = []
        self._newest: _Step | None = None
        self._written: _Step | None = None

    def extend(self, amount: int, cut: Integers, may_interpolate: bool) -> None:
        """By one step. Its own cut is not written until the next shows whether it is needed."""
        problem, before, written = self._problem, self._newest, self._written
        beyond = (problem.ready < cut[problem.source_node]).tobytes()
        now = _Step(len(self.totals), amount, cut, beyond if may_interpolate else None)
        self.totals.append(amount + sum(self.totals[-1:]))
        self._newest = now
        if before is None:
            return
        since = written.step + 1 if written else 0
        is_flat = self.totals[since] == self.totals[-1]
        is_straight = (
            self._is_convex
            and written is not None
            and written.beyond == now.beyond is not None
            and before.amount == amount > 0
        )
        if not (is_flat or is_straight):
            self._book.add(before.cut, tier=self._tier, step=before.step)
            self._written = before
