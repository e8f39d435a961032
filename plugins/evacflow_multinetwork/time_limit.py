"""The time limit of a search."""

import time
from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")


class Budget:
    """Stops before a solve that would not finish in time, since none can be cut short."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._started = seconds, time.monotonic()
        self._solves: list[float] = []

    def timed(self, work: Callable[[], Answer]) -> Answer:
        started = time.monotonic()
        try:
            return work()
        finally:
            self._solves.append(time.monotonic() - started)

    def allows(self, keep_solves: int = 0) -> bool:
        """Whether another solve fits, with up to half of the limit kept back for later ones."""
        recent = self._solves[-3:]
        typical = sum(recent) / max(len(recent), 1)
        kept = min(keep_solves * typical, self._seconds / 2)
        return time.monotonic() - self._started + 2 * typical + kept < self._seconds
