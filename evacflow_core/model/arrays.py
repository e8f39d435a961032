"""Grouping and adding over integer arrays, without a loop in Python."""

import numpy as np

from evacflow_core.model.numbers import Integers


def group_by(keys: Integers, count: int) -> tuple[Integers, Integers]:
    """Sort positions by their key, as when listing the arcs that leave each node.

    Args:
        keys: A key for each position, from 0 to `count - 1`.
        count: How many keys there are.

    Returns:
        (start, order), where `order[start[k]:start[k + 1]]` lists the positions that have key `k`,
        in ascending order.
    """
    # NumPy sorts plain numbers several times as fast as it finds a stable order.
    packed = np.sort(np.asarray(keys, np.int64) << 32 | np.arange(len(keys)))
    return np.searchsorted(packed, np.arange(count + 1) << 32), packed & (2**32 - 1)


def spans(first: Integers, counts: Integers) -> Integers:
    """Join many ranges into one array.

    Args:
        first: Where each range starts.
        counts: How long each is.

    Returns:
        The ranges `first[i] .. first[i] + counts[i] - 1`, one after another.
    """
    shifts: Integers = np.repeat(first - (np.cumsum(counts) - counts), counts)
    return shifts + np.arange(len(shifts))


def sums(keys: Integers, amounts: Integers, count: int) -> Integers:
    """Add amounts by key, exactly. NumPy's `bincount` would add in floating point.

    Args:
        keys: The key of each amount, from 0 to `count - 1`.
        amounts: What to add. The totals must fit in 64 bits.
        count: How many keys there are.

    Returns:
        The total for each key.
    """
    totals = np.zeros(count, dtype=np.int64)
    np.add.at(totals, keys, amounts)
    return totals
