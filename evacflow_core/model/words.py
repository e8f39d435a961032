"""Figures in words."""

from evacflow_core.model.numbers import Number


def clock(seconds: Number | float) -> str:
    """Put a length of time into words.

    Args:
        seconds: Zero or more. It is rounded to a tenth.

    Returns:
        Hours, minutes and seconds, without those that are zero.

    >>> clock(5430), clock(45), clock(0)
    ('1 h 30 min 30 s', '45 s', '0 s')
    """
    hours, rest = divmod(round(seconds * 10), 36_000)
    minutes, tenths = divmod(rest, 600)
    parts = [f"{hours:,} h"] * (hours > 0) + [f"{minutes} min"] * (minutes > 0)
    return " ".join(parts + [f"{tenths / 10:g} s"] * (tenths > 0 or not parts))


def plural(count: int, noun: str) -> str:
    """Put a count before its noun.

    Args:
        count: How many.
        noun: A singular whose plural ends in an added "s".

    Returns:
        Text such as "1 route" or "1,200 routes".
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
