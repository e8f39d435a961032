"""Moments in a scenario, which may be bare steps or clock time."""

from collections.abc import Callable
from fractions import Fraction

from attrs import frozen

from evacflow_core import InputError
from evacflow_core.plugin import Entry, Notes, Number, clock, units


@frozen
class Moment:
    value: Number
    in_seconds: bool
    subject: str

    @classmethod
    def read(cls, entry: Entry, key: str, unit: str = "") -> "Moment | None":
        """`unit` is what the heading of the key's column states."""
        if key not in entry:
            return None
        subject = f"{entry.where}: `{key}`"
        seconds = units.SECONDS.parse(entry.data[key], subject)
        if seconds is None and unit and not unit.lower().startswith("step"):
            seconds = (entry.number(key) or 0) * units.SECONDS.size(unit, subject)
        if seconds is None:
            return cls(entry.number(key) or 0, False, subject)
        return cls(seconds, True, subject)


@frozen
class Clock:
    """Turns moments into steps, always to the safe side."""

    step: Number | None
    chosen: bool
    """Whether evacflow chose the step, so that the user cannot have meant a count of steps."""
    notes: Notes

    def steps(self, moment: Moment, rounding: Callable[[Fraction], int]) -> Number:
        if not moment.in_seconds:
            if self.chosen and moment.value:
                raise InputError(
                    f"{moment.subject} is a bare number, which means steps, but the scenario has "
                    f'no `step`. Add a unit, as in "{moment.value} min", or set `step`.'
                )
            return moment.value
        if self.step is None:
            raise InputError(
                f"{moment.subject} has a unit, but the network is in steps. "
                'Say how long one is, as in `step = "30 s"`.'
            )
        exact = Fraction(moment.value) / self.step
        if exact.denominator != 1:
            self.notes.add(
                f"Times between steps of {clock(self.step)} are rounded to the safe side: "
                "the horizon and closures earlier, and ready times later."
            )
        return rounding(exact)
