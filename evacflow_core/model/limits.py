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
    """A ceiling that the environment variable `EVACFLOW_MAX_<name>` can move."""

    name: str
    default: int
    unit: str

    @property
    def variable(self) -> str:
        return f"EVACFLOW_MAX_{self.name}"

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable)
        if text is None:
            return self.default
        try:
            return int(text)
        except ValueError:
            raise InputError(f"{self.variable} is {text!r}. Set it to a whole number.") from None

    @contextmanager
    def lowered(self, size: int) -> Iterator[None]:
        """Within the block, `size` is the limit if that is less.

        For work that is optional: what would be large then raises `LimitError` before it starts.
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
        if size > self._in_force:
            raise LimitError(
                f"{subject}: {size:,} {self.unit}, past the limit of {self._in_force:,}. "
                f"{remedy}, or raise {self.variable}."
            )


FILE_BYTES = Limit("FILE_BYTES", 2**30, "bytes")
UNPACKED_BYTES = Limit("UNPACKED_BYTES", 2**32, "bytes unpacked")
NESTING = Limit("NESTING", 64, "levels of nesting")
DIGITS = Limit("DIGITS", 60, "digits")
ARCS = Limit("ARCS", 5_000_000, "arcs")
COPIES = Limit("COPIES", 400_000_000, "copies of nodes and arcs")
EXPLICIT_COPIES = Limit("EXPLICIT_COPIES", 30_000_000, "copies of nodes and arcs")
