"""Plain directed graphs as arrays: what engines take for a minimum-cost flow."""

import numpy as np

from evacflow_core.model.numbers import Integers


def group_by(keys: Integers, count: int) -> tuple[Integers, Integers]:
    """`order[start[k]:start[k + 1]]` lists the positions that have key `k`, as (start, order)."""
    order = np.argsort(keys, kind="stable")
    return np.searchsorted(keys[order], np.arange(count + 1)), order


def spans(first: Integers, counts: Integers) -> Integers:
    """The ranges `first[i] .. first[i] + counts[i] - 1`, one after another."""
    shifts: Integers = np.repeat(first - (np.cumsum(counts) - counts), counts)
    return shifts + np.arange(len(shifts))


def sums(keys: Integers, amounts: Integers, count: int) -> Integers:
    """The total for each key. `bincount` would add in floating point."""
    totals = np.zeros(count, dtype=np.int64)
    np.add.at(totals, keys, amounts)
    return totals
