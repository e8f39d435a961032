"""The linear programs of a path system: flows on paths, and the covers that prove them best.

A flow puts a rate on each path, within the elements' capacities. A cover puts an amount on each
element, so that each path has at least its weight. No flow weighs more than a cover costs at the
elements' capacities, and with the switching property the best two are equal and whole (Hoffman,
1974). `verify` checks both exactly.

Over time, a path weighs its number of departures, and repeating the flow of most weight is a
maximum (Kappmeier, Matuschke and Peis, 2014).

Invariant: only small weights reach the floating-point solver. Large ones are first reduced by the
cover of the same problem in coarser steps, which is evacflow's own device.

Cost: a program for the flow and one for the cover, again for each factor of `REFINEMENT` by which
the weights pass `SMALL`. Once the flow is a static maximum, a longer horizon costs nothing more.
"""

from collections.abc import Sequence

from evacflow_abstract.integer_programs import REFINEMENT, SMALL, minimise
from evacflow_abstract.system import PathSystem
from evacflow_core import LimitError


def solved(numbers: list[int] | None) -> list[int]:
    """The `numbers` of a program that is known to have a solution, or else a `LimitError`."""
    if numbers is None:
        raise LimitError(
            "A path system's linear program could not be solved exactly. Use larger units."
        )
    return numbers


class Packing:
    """Flows on paths within the elements' capacities, and the covers that bound them.

    Attributes:
        capacity: Each element's capacity.
        transit: Each element's transit.
        paths: Each path, as the positions of its elements.
        lengths: The first step at which each path can deliver.
        uses: The matrix of elements by paths, as (element, path, 1) for each entry.
    """

    def __init__(self, system: PathSystem) -> None:
        self.system = system
        self.capacity = [int(element.capacity) for element in system.elements]
        self.transit = [int(element.transit) for element in system.elements]
        self.paths = [[system.index[name] for name in path] for path in system.paths]
        self.lengths = [system.ready + length for length in self._along_paths(self.transit)]
        self.uses = [(element, at, 1) for at, path in enumerate(self.paths) for element in path]

    def flow(
        self, weights: Sequence[int], kept: Sequence[tuple[Sequence[int], int]] = ()
    ) -> list[int]:
        """Rates of the most weight, under which each of the `kept` weights keeps its total.

        The weights must be small. The capacities and totals may have any size.
        """
        rows = len(self.capacity)
        extra = [(row, at, w) for row, (ws, _) in enumerate(kept, rows) for at, w in enumerate(ws)]
        totals = [total for _, total in kept]
        rates = minimise(
            [-weight for weight in weights],
            [*self.uses, *extra],
            [*[None] * rows, *totals],
            [*self.capacity, *[None] * len(kept)],
            most=[None if weight > 0 or kept else 0 for weight in weights],
        )
        return solved(rates)

    def cover(self, weights: Sequence[int], rates: Sequence[int]) -> list[int] | None:
        """A cover that costs just what `rates` weigh, or None if some other flow weighs more.

        By complementary slackness, it uses only full elements and gives each path in use exactly
        its weight. So the capacities, which may be large, need not appear as costs.
        """
        spare = list(self.capacity)
        for element, path, _ in self.uses:
            spare[element] -= rates[path]
        return minimise(
            [1] * len(spare),
            [(path, element, 1) for element, path, _ in self.uses],
            [max(weight, 0) for weight in weights],
            [weight if rate else None for weight, rate in zip(weights, rates, strict=True)],
            most=[0 if room else None for room in spare],
        )

    def repeated(self, horizon: int) -> tuple[list[int], list[int]]:
        """The rates to repeat until the horizon, and the cover that proves them best."""
        short = min(horizon, max(self.lengths, default=0))
        while True:
            rates, cover = self._best(short + 1 - self.system.ready, self.transit)
            if short == horizon:
                return rates, cover
            widest, cut = self._best(1, [0] * len(self.transit))
            if sum(rates) == sum(widest):
                # Each further step adds one least cut, so the work does not grow with the horizon.
                pairs = zip(cover, cut, strict=True)
                return rates, [amount + (horizon - short) * more for amount, more in pairs]
            short = min(horizon, 2 * short + 1)

    def _best(self, steps: int, transit: Sequence[int]) -> tuple[list[int], list[int]]:
        """The best rates and their cover, where a path weighs `steps` less its transits."""
        weights = [steps - length for length in self._along_paths(transit)]
        if steps <= SMALL:
            rates = self.flow([max(weight, 0) for weight in weights])
        else:
            _, coarse = self._best(steps // REFINEMENT, [time // REFINEMENT for time in transit])
            rates = self.flow(self._reduced(weights, [REFINEMENT * amount for amount in coarse]))
        return rates, solved(self.cover(weights, rates))

    def _reduced(self, weights: Sequence[int], rough: Sequence[int]) -> list[int]:
        """Small weights with the same best flows, given a `rough` cover close to a best one.

        An element with a large amount is full in every best flow, so lowering that amount, and the
        weight of each path through it alike, changes none of them as long as some is left.
        """
        lowered = self._along_paths([max(amount - SMALL, 0) for amount in rough])
        return [max(weight - less, 0) for weight, less in zip(weights, lowered, strict=True)]

    def _along_paths(self, amounts: Sequence[int]) -> list[int]:
        return [sum(amounts[element] for element in path) for path in self.paths]
