"""Figures in words."""

from evacflow_core.model.numbers import Number


def clock(seconds: Number | float) -> str:
    """
    >>> clock(5430), clock(45), clock(0)
    ('1 h 30 min 30 s', '45 s', '0 s')
    """
    hours, rest = divmod(round(seconds * 10), 36_000)
    minutes, tenths = divmod(rest, 600)
    parts = [f"{hours:,} h"] * (hours > 0) + [f"{minutes} min"] * (minutes > 0)
    return " ".join(parts + [f"{tenths / 10:g} s"] * (tenths > 0 or not parts))


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
