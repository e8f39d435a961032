"""When to give up on exact times, and settle for a grid with a tolerance."""

import time
from fractions import Fraction

from evacflow_core import Scenario
from evacflow_core.plugin import Context, Number, log, show

_LEAST_SECONDS = 10


class NotExactError(Exception):
    """No exact answer was found. Its text says why, as a sentence for the user."""


class Effort:
    """Counts the maximum flows that one exact answer takes, and stops them at the time limit."""

    def __init__(self, context: Context) -> None:
        self.engine = context.engine
        self._stop = time.monotonic() + max(context.search_seconds, _LEAST_SECONDS)

    def spend(self, deadline: Number) -> None:
        if time.monotonic() > self._stop:
            raise NotExactError("Exact times would take longer than `--time-limit` allows.")
        log.info("Exact times: a cut at time %s", show(round(deadline)))


def sliver(scenario: Scenario, ticks: int) -> Number:
    """A time too short for the best cut to change in, after a time on a grid of `ticks`.

    At such a time two cuts differ by 0 or by at least `1 / ticks`, and no cut grows faster than all
    the capacities together.
    """
    return Fraction(1, 2 * ticks * (sum(scenario.network.capacity.tolist()) + 1))


AT_A_DESTINATION = (
    "People who start at a destination could be counted ever sooner, so no plan is best exactly."
)
