"""Linear programs with whole solutions of any size, from HiGHS, which counts in floating point.

Floats are trusted only with small numbers. A program with larger limits is first solved in coarse
units, and then again and again in finer ones, each time for just the correction to the solution so
far. That works because moving the limits of a linear program a little moves some optimum only a
little (Cook, Gerards, Schrijver and Tardos, 1986).

Invariant: the solution that is carried between rounds is exact, in Python's integers, and is a
multiple of the last round's unit. Only the final round asks HiGHS for whole numbers.

Cost: one more linear program for each factor of `REFINEMENT` by which the limits pass `SMALL`.
"""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

SMALL = 2**18
"""Up to here, rounding errors stay far below the tolerances of HiGHS."""
REFINEMENT = 2**6
"""The ratio of one round's unit to the next. A correction may reach `SMALL` of the finer units."""

Entry: TypeAlias = tuple[int, int, int]
"""The row, the column and the value of a coefficient."""
Limits: TypeAlias = Sequence[int | None]
"""None stands for no limit."""


def minimise(
    cost: Sequence[int],
    entries: Sequence[Entry],
    lower: Limits,
    upper: Limits,
    most: Limits | None = None,
) -> list[int] | None:
    """The cheapest whole numbers `x`, from zero to `most`, with `lower <= matrix @ x <= upper`.

    `cost` and the matrix's `entries` must be small, while the limits may have any size. The result
    is None if no such numbers are found.
    """
    if not cost:
        return []
    most = most or [None] * len(cost)
    row, column, value = np.array(entries, dtype=np.int64).reshape(-1, 3).T
    matrix = csr_array((value, (row, column)), shape=(len(lower), len(cost)))
    largest = max((abs(limit or 0) for limit in (*lower, *upper, *most)), default=0)
    unit = 1
    while largest > SMALL * unit:
        unit *= REFINEMENT

    solution, reach = [0] * len(cost), np.inf
    while unit:
        sums = [0] * len(lower)
        for at, variable, coefficient in entries:
            sums[at] += coefficient * solution[variable]
        least_change, most_change = _remaining([0] * len(cost), most, solution, unit)
        found = milp(
            np.array(cost, dtype=float),
            constraints=LinearConstraint(matrix, *_remaining(lower, upper, sums, unit)),
            integrality=np.full(len(cost), int(unit == 1)),
            bounds=Bounds(np.maximum(least_change, -reach), np.minimum(most_change, reach)),
            options={"mip_rel_gap": 0},
        )
        if found.x is None:
            return None
        solution = [x + round(change) * unit for x, change in zip(solution, found.x, strict=True)]
        unit, reach = unit // REFINEMENT, SMALL
    return solution


def _remaining(lower: Limits, upper: Limits, used: Sequence[int], unit: int) -> tuple[Any, Any]:
    """The limits less what is `used`, in whole units, rounded outward so as to lose no solution."""

    def rounded_down(limits: Limits, sign: int) -> Iterable[float]:
        for limit, amount in zip(limits, used, strict=True):
            yield -np.inf if limit is None else sign * (limit - amount) // unit

    return np.fromiter(rounded_down(lower, 1), float), -np.fromiter(rounded_down(upper, -1), float)
