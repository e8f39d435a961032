"""What a check found."""

from collections.abc import Iterable

from attrs import frozen


@frozen
class Verdict:
    """What a check established. A check that finds a fault raises `VerificationError`.

    Attributes:
        proved: Whether the check itself showed that no plan does better.
        notes: Sentences for people, on what was or was not shown.
        unchecked: The keys of the result that were taken on trust. All its other keys were checked.
    """

    proved: bool
    notes: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()

    def joined(self, other: "Verdict") -> "Verdict":
        """Combine two checks, for a proof that needs both.

        Args:
            other: The second check's verdict.

        Returns:
            A verdict that is proved only if both are, with the notes and unchecked keys of both.
        """
        both = self.adding(*other.notes, unchecked=other.unchecked)
        return Verdict(self.proved and other.proved, both.notes, both.unchecked)

    def adding(self, *notes: str, unchecked: Iterable[str] = ()) -> "Verdict":
        """Say more about the same check.

        Args:
            *notes: Further sentences.
            unchecked: Further keys that were taken on trust.

        Returns:
            A copy with these added, each once.
        """
        return Verdict(
            self.proved,
            tuple(dict.fromkeys((*self.notes, *notes))),
            tuple(dict.fromkeys((*self.unchecked, *unchecked))),
        )
