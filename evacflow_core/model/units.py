"""Quantities with units, such as "90 min" and "1800 veh/h"."""

import re
from collections.abc import Mapping
from datetime import time
from fractions import Fraction

from attrs import frozen

from evacflow_core.model.errors import InputError, suggest
from evacflow_core.model.numbers import Number, quantity, simplest

_TERM = re.compile(r"\s*([-+]?[\d.,/]*\d\.?(?:e[-+]?\d+)?)\s*([^\W\d][^\s\d]*)\s*")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d)")


@frozen
class Dimension:
    """A kind of quantity, with the size of each of its units.

    Attributes:
        example: A well-written value, for messages.
        units: The size of each unit in base units, under each spelling in lower case.
    """

    example: str
    units: Mapping[str, Number]

    def size(self, unit: str, subject: str) -> Number:
        """Look up a unit.

        Args:
            unit: Its name, in any letter case.
            subject: What it belongs to, as the start of an error's message.

        Returns:
            How many base units it is.

        Raises:
            InputError: If this dimension has no such unit.
        """
        key = unit.strip().lower().removesuffix(".")
        if key not in self.units:
            raise InputError(f"{subject}: unknown unit {unit!r}. {suggest(key, self.units)}")
        return self.units[key]

    def parse(self, value: object, subject: str) -> Number | None:
        """Read a quantity that may have a unit.

        Args:
            value: What the user gave. Only a time may have several terms, or be "h:mm:ss".
            subject: What it is, as the start of an error's message.

        Returns:
            The value in base units, or None if it is not a number with a unit.

        Raises:
            InputError: If the unit is unknown, or the value is negative or ambiguous, as "1:30" and
                "1,500 m" are.

        >>> SECONDS.parse("1 h 30 min", "horizon"), SECONDS.parse(90, "horizon")
        (5400, None)
        """
        if isinstance(value, time):  # What TOML makes of 00:50:00 without quotes.
            value = value.isoformat()
        if not isinstance(value, str):
            return None
        text = re.sub(r"\s*(/|\bper\b)\s*", "/", value.strip().lower())
        if self is SECONDS and (clock := _CLOCK.fullmatch(text)):
            return sum(
                int(part) * size for part, size in zip(clock.groups(), (3600, 60, 1), strict=True)
            )
        if ":" in text:
            raise InputError(
                f"{subject} is {value!r}, which is ambiguous. Write it as {self.example!r}."
            )
        # A bare rate such as "1800/h" counts vehicles.
        text = re.sub(r"(?<=\d)/(?=[a-z])", " veh/", text)
        terms = _TERM.findall(text)
        # Text that the terms do not use up is no quantity, and the "e" of "1e3" is no unit.
        if not terms or _TERM.sub("", text) or re.fullmatch(r"[-+]?[\d.]+e[-+]?\d+", text):
            return None
        if len(terms) > 1 and self is not SECONDS:
            raise InputError(f"{subject} is {value!r}. Write one value, such as {self.example!r}.")
        total: Number = 0
        for number, unit in terms:
            if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
                raise InputError(f"{subject} is {value!r}, where the comma is ambiguous. Drop it.")
            total += quantity(number.replace(",", "."), subject) * self.size(unit, subject)
        return simplest(total)


def _spelled(*sizes: tuple[Number, str]) -> dict[str, Number]:
    return {name: size for size, names in sizes for name in names.split()}


_FOOT, _MILE = Fraction("0.3048"), Fraction("1609.344")
SECONDS = Dimension(
    "90 min",
    _spelled(
        (1, "s sec secs second seconds"),
        (60, "min mins minute minutes"),
        (3600, "h hr hrs hour hours"),
        (86_400, "d day days"),
    ),
)
"""Times, in seconds."""
METRES = Dimension(
    "250 m",
    _spelled(
        (1, "m meter meters metre metres"),
        (1000, "km kilometer kilometers kilometre kilometres"),
        (_FOOT, "ft foot feet"),
        (_MILE, "mi mile miles"),
    ),
)
"""Lengths, in metres."""
KMH = Dimension(
    "50 km/h",
    _spelled(
        (1, "km/h kmh kph kmph km/hr"),
        (_MILE / 1000, "mph mi/h"),
        (Fraction("3.6"), "m/s"),
        (_FOOT * 60 / 1000, "ft/min"),
        (Fraction("1.852"), "knots"),
    ),
)
"""Speeds, in kilometres an hour."""
HOURLY = Dimension(
    "1800 veh/h",
    {"vph": 1}
    | {
        f"{what}/{unit}": Fraction(3600) / size
        for what in ("veh", "vehicles", "cars", "pcu", "people", "persons", "")
        for unit, size in SECONDS.units.items()
    },
)
"""Capacities, in vehicles or people an hour. `counts_people` tells which."""


def counts_people(text: object) -> bool:
    """Tell a capacity in people from one in vehicles, which `occupancy` multiplies.

    Args:
        text: The capacity as the user gave it.

    Returns:
        Whether it says "people" or "persons".
    """
    return isinstance(text, str) and ("people" in text.lower() or "persons" in text.lower())
