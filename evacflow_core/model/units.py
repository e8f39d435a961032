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
    """A kind of quantity, with the size of each of its units."""

    example: str
    units: Mapping[str, Number]

    def size(self, unit: str, subject: str) -> Number:
        key = unit.strip().lower().removesuffix(".")
        if key not in self.units:
            raise InputError(f"{subject}: unknown unit {unit!r}. {suggest(key, self.units)}")
        return self.units[key]

    def parse(self, value: object, subject: str) -> Number | None:
        """The value in base units, or None if it has no unit.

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
        text = re.sub(r"(?<=\d)/(?=[a-z])", " veh/", text)
        terms = _TERM.findall(text)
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
METRES = Dimension(
    "250 m",
    _spelled(
        (1, "m meter meters metre metres"),
        (1000, "km kilometer kilometers kilometre kilometres"),
        (_FOOT, "ft foot feet"),
        (_MILE, "mi mile miles"),
    ),
)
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
HOURLY = Dimension(
    "1800 veh/h",
    {"vph": 1}
    | {
        f"{what}/{unit}": Fraction(3600) / size
        for what in ("veh", "vehicles", "cars", "pcu", "people", "persons", "")
        for unit, size in SECONDS.units.items()
    },
)


def counts_people(text: object) -> bool:
    return isinstance(text, str) and ("people" in text.lower() or "persons" in text.lower())
