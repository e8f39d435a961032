"""What a check found."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from attrs import frozen

if TYPE_CHECKING:
    pass


@frozen
class Verdict:
    """What a check established. A check that finds a fault raises `VerificationError`."""

    proved: bool
    """Whether the check itself showed that no plan does better."""
    notes: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    """The keys of the result that were taken on trust. All its other keys were checked."""

    def joined(self, other: "Verdict") -> "Verdict":
        """For a proof that needs both checks."""
        both = self.adding(*other.notes, unchecked=other.unchecked)
        return Verdict(self.proved and other.proved, both.notes, both.unchecked)

    def adding(self, *notes: str, unchecked: Iterable[str] = ()) -> "Verdict":
        """With more notes, and more keys that were not checked."""
        return Verdict(
            self.proved,
            tuple(dict.fromkeys((*self.notes, *notes))),
            tuple(dict.fromkeys((*self.unchecked, *unchecked))),
        )
