"""Limits on the size of a job, checked before memory is allocated."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType

from attrs import frozen

from evacflow_core.model.errors import InputError, LimitError

_lowered: ContextVar[Mapping[str, int]] = ContextVar("lowered", default=MappingProxyType({}))


@frozen
class Limit:
    """A ceiling that the environment variable `EVACFLOW_MAX_<name>` can move.

    Attributes:
        name: The end of the variable's name, in capitals.
        default: The ceiling where the variable is not set.
        unit: What it counts, for messages.
    """

    name: str
    default: int
    unit: str

    @property
    def variable(self) -> str:
        """The name of the environment variable that moves it."""
        return f"EVACFLOW_MAX_{self.name}"

    @property
    def value(self) -> int:
        """The ceiling that the user set, or else the default.

        Raises:
            InputError: If the variable is not a whole number.
        """
        text = os.environ.get(self.variable)
        if text is None:
            return self.default
        try:
            return int(text)
        except ValueError:
            raise InputError(f"{self.variable} is {text!r}. Set it to a whole number.") from None

    @contextmanager
    def lowered(self, size: int) -> Iterator[None]:
        """Tighten the limit within a `with` block.

        For work that is optional: what would be large then raises `LimitError` before it starts.

        Args:
            size: The ceiling for the block, if it is less than the one in force.

        Yields:
            Nothing. The old ceiling returns when the block ends.
        """
        token = _lowered.set({**_lowered.get(), self.name: min(size, self._in_force)})
        try:
            yield
        finally:
            _lowered.reset(token)

    @property
    def _in_force(self) -> int:
        return _lowered.get().get(self.name, self.value)

    def check(self, size: int, subject: str, remedy: str) -> None:
        """Refuse a job that is too large. Call this before allocating for it.

        Args:
            size: What the job needs, in the limit's unit.
            subject: What is large, as the start of the message.
            remedy: How to make it smaller, as a sentence without its full stop.

        Raises:
            LimitError: If `size` is past the ceiling.
        """
        if size > self._in_force:
            raise LimitError(
                f"{subject}: {size:,} {self.unit}, past the limit of {self._in_force:,}. "
                f"{remedy}, or raise {self.variable}."
            )


FILE_BYTES = Limit("FILE_BYTES", 2**30, "bytes")
"""The size of a file that is read."""
UNPACKED_BYTES = Limit("UNPACKED_BYTES", 2**32, "bytes unpacked")
"""The size of a compressed file's content."""
NESTING = Limit("NESTING", 64, "levels of nesting")
"""How deep the lists and tables of a file may go."""
DIGITS = Limit("DIGITS", 60, "digits")
"""The length of a number in a file, counting the zeros that its exponent stands for."""
ARCS = Limit("ARCS", 5_000_000, "arcs")
"""The arcs of a network."""
COPIES = Limit("COPIES", 400_000_000, "copies of nodes and arcs")
"""The size of a time expansion: a copy of a node or arc for each step."""
EXPLICIT_COPIES = Limit("EXPLICIT_COPIES", 30_000_000, "copies of nodes and arcs")
"""The same, where each copy is stored as an arc of its own, as for a minimum-cost flow."""
