"""Earliest arrival on a path system: each path expanded in time, with capacities shared.

The most that can arrive by each single step is known from repeated flows (Kappmeier, Matuschke and
Peis, 2014). No plan's curve lies above those amounts, so one whose curve has the same sum is best
at every step. evacflow's own method is one linear program that maximises that sum.

Cost: a repeated flow for each step, and a program with a variable for each path and departure step.
With waiting it has one for each element of each path too, and its entries grow with the square of
the horizon.
"""

from collections import Counter, defaultdict
from itertools import accumulate

from evacflow_abstract.integer_programs import minimise
from evacflow_abstract.packing import Packing, solved
from evacflow_core.plugin import limits

Departures = dict[tuple[int, tuple[int, ...]], dict[int, int]]
"""For each (path, waits), how its rate of departure changes at each step."""


def earliest_departures(packing: Packing, horizon: int) -> Departures:
    """Maximise the sum of the arrival curve, which makes it the greatest at every step.

    Waiting is tried only if the curve falls short without it, which takes paths that cross.
    """
    limits.EXPLICIT_COPIES.check(
        10 * len(packing.uses) * (horizon + 1),
        f"The program over {horizon:,} steps",
        "Use a shorter horizon, or `abstract.dynamic`",
    )
    best = 0
    for step in range(horizon + 1):
        pairs = zip(packing.repeated(step)[0], packing.lengths, strict=True)
        best += sum(rate * (step + 1 - length) for rate, length in pairs)
    area, departures = _solve(packing, horizon, waiting=False)
    return departures if area == best else _solve(packing, horizon, waiting=True)[1]


def _solve(packing: Packing, horizon: int, waiting: bool) -> tuple[int, Departures]:
    """The greatest sum of the arrival curve, and departures that attain it.

    A variable is the flow that enters one element of one path with so many steps of delay. Without
    `waiting`, all elements of a path share the first one's variables.
    """
    system = packing.system
    # Rows and columns are numbered as they are first named. A row is either a capacity, (element,
    # step), or keeps a path's elements in order, (path, position, delay).
    rows: dict[object, int] = defaultdict(lambda: len(rows))
    columns: dict[tuple[int, int, int], int] = defaultdict(lambda: len(columns))
    entries, gain = [], Counter[int]()
    for p, path in enumerate(system.paths):
        offsets = accumulate((int(system.transits[name]) for name in path), initial=system.ready)
        slack = horizon + 1 - packing.lengths[p]
        for at, (name, offset) in enumerate(zip(path, offsets, strict=False)):
            for delay in range(slack):
                column = columns[p, at * waiting, delay]
                entries.append((rows[name, offset + delay], column, 1))
                if at == len(path) - 1:
                    # An arrival counts once for each step from then to the horizon.
                    gain[column] += slack - delay
                for later in range(delay, slack) if waiting and at else ():
                    # By any delay, no more have entered this element than the one before.
                    row = rows[p, at, later]
                    entries += [(row, column, 1), (row, columns[p, at - 1, delay], -1)]
    upper = [system.capacities[key[0]] if len(key) == 2 else 0 for key in rows]  # type: ignore[index, arg-type]
    cost = [-gain[column] for column in range(len(columns))]
    flow = solved(minimise(cost, entries, [None] * len(rows), list(map(int, upper))))
    left = Counter({key: flow[column] for key, column in columns.items()})
    area = sum(gain[column] * amount for column, amount in enumerate(flow))
    return area, _departures(
        left, [len(path) if waiting else 1 for path in system.paths], system.ready
    )


def _departures(left: Counter[tuple[int, int, int]], stages: list[int], ready: int) -> Departures:
    """Trace each arrival back to the latest entries that can have fed it."""
    departures: Departures = defaultdict(lambda: defaultdict(int))
    for p, last, final in sorted(left):
        while last == stages[p] - 1 and left[p, last, final]:
            delays = [final]
            for at in reversed(range(last)):
                delays.insert(0, next(d for d in range(delays[0], -1, -1) if left[p, at, d]))
            amount = min(left[p, at, delay] for at, delay in enumerate(delays))
            left.subtract({(p, at, delay): amount for at, delay in enumerate(delays)})
            waits = tuple(b - a for a, b in zip([delays[0], *delays], delays, strict=False))
            changes = departures[p, waits if any(waits) else ()]
            changes[ready + delays[0]] += amount
            changes[ready + delays[0] + 1] -= amount
    return departures
