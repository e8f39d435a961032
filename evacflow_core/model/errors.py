"""Every failure that evacflow expects, each with the exit status that scripts rely on."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from itertools import islice
from typing import Any


class EvacflowError(Exception):
    """The root of all evacflow errors. Its text is written for the person who ran the job.

    Attributes:
        exit_status: What the command line exits with: 1 for a failed check, 3 for an infeasible
            scenario, and 2 for all else.
    """

    exit_status = 2


class InputError(EvacflowError, ValueError):
    """A file, a value or an option is wrong."""


class UnsupportedError(InputError):
    """The scenario is sound, but outside the class that the chosen solver takes."""


class UnboundedError(InputError):
    """Nothing limits the flow, so it has no maximum."""


class LimitError(EvacflowError):
    """The job is larger than a limit allows."""


class PluginError(EvacflowError):
    """A plugin broke its side of the interface."""


class InfeasibleError(EvacflowError):
    """No plan delivers what was asked for. A solver sets the attributes before raising it.

    Attributes:
        missing: How many can never arrive, where that is known exactly.
        certificate: The proof, if the solver has one. `Question.prove` checks it.
    """

    exit_status = 3
    missing: int | None = None
    certificate: Mapping[str, Any] | None = None


class VerificationError(EvacflowError):
    """A plan breaks a rule of its scenario, or its proof does not hold."""

    exit_status = 1


def expect(value: object, kind: type, remedy: str) -> None:
    """For arguments that a caller in Python may mix up."""
    if not isinstance(value, kind):
        name = kind.__name__.removeprefix("Base")
        raise InputError(f"A {type(value).__name__} is not a {name}. {remedy}.")


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists the choices.

    Args:
        word: What the user wrote.
        known: What would have been right. Letter case plays no part in the match.

    Returns:
        "Did you mean ...?" or "Choose from: ...", to end an error's message with.
    """
    by_lower = {choice.lower(): choice for choice in known}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean {by_lower[nearest[0]]!r}?"
    return f"Choose from: {listing(by_lower.values(), most=20) or 'nothing'}."


def listing(items: Iterable[object], most: int = 8) -> str:
    """Name a few items in a message, however many there are.

    Args:
        items: Anything that `str` can show.
        most: How many to name.

    Returns:
        Text such as "a, b and 3 more".
    """
    remaining = iter(items)
    shown = ", ".join(str(item) for item in islice(remaining, most))
    rest = sum(1 for _ in remaining)
    return f"{shown} and {rest:,} more" if rest else shown
