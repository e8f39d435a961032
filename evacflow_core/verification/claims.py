"""Checks that hold for every question and every kind of scenario.

A result may come from any file, so nothing in it is trusted. What it states is compared with what
its routes and cuts imply, and its numbers are bounded before they enter 64-bit arithmetic, where an
overflow could make a false claim pass.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from evacflow_core.model.errors import VerificationError
from evacflow_core.model.numbers import LARGEST, Number
from evacflow_core.model.result import FlowResult
from evacflow_core.model.routes import Bottleneck, Route

DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)
"""What reading a certificate of the wrong shape raises."""


def require(condition: object, fault: str) -> None:
    """Fail a check unless a condition holds.

    Args:
        condition: What must be true.
        fault: The message for the user if it is not.

    Raises:
        VerificationError: The condition is false.
    """
    if not condition:
        raise VerificationError(fault)


def whole(value: object, subject: str) -> int:
    """The value, if it is an `int` that is safe in 64-bit sums. `subject` names it in the fault."""
    if type(value) is not int or abs(value) > 2 * LARGEST:
        raise VerificationError(f"{subject} is {value!r}, not a whole number within range.")
    return value


def check_bottlenecks(result: FlowResult, true: Sequence[Bottleneck]) -> None:
    """Check that a result lists exactly the true bottlenecks, in any order, or none at all.

    Args:
        result: The result to check.
        true: The bottlenecks that its proof's cuts give.

    Raises:
        VerificationError: It lists another, or only some of them.
    """
    stated, implied = Counter(result.bottlenecks), Counter(true)
    for entry in stated - implied:
        raise VerificationError(f"Bottleneck {entry.arc!r} is not what the proof's cuts give.")
    for entry in implied - stated if stated else ():
        raise VerificationError(f"`bottlenecks` lacks {entry.arc!r}, which the proof's cuts give.")


def check_values(result: FlowResult, true: Sequence[Number]) -> None:
    """Check that a result's `values` are what its routes deliver.

    Args:
        result: The result to check.
        true: The amount that the routes bring to each tier.

    Raises:
        VerificationError: A value differs, or is not an `int`.
    """
    require(
        list(result.values) == list(true) and all(type(value) is int for value in result.values),
        f"`values` is {list(result.values)}, but the routes deliver {list(true)}.",
    )


def check_numbers(
    routes: Sequence[Route], timed: bool, label: str, *, whole_rates: bool = True
) -> None:
    """That each route's window, rate and waits are numbers that can be replayed."""
    total: Number = 0
    rates = (int,) if whole_rates else (int, Fraction)
    for at, route in enumerate(routes):
        start, stop, rate, waits = route.start, route.stop, route.rate, route.waits
        if type(rate) not in rates or {type(start), type(stop), *map(type, waits)} != {int}:
            fault = "has a number that is not a plain whole one"
        elif not (0 <= start < stop <= 2 * LARGEST and rate > 0):
            fault = f"has start {start}, stop {stop} and rate {rate}, so it carries nobody"
        elif waits and (len(waits) != len(route.arcs) or min(waits) < 0 or sum(waits) > LARGEST):
            fault = "needs one wait, zero or more, for each arc"
        elif not timed and (start != 0 or stop != 1 or any(waits)):
            fault = "is static, so it must have start 0, stop 1 and no waits"
        else:
            total += rate * (stop - start)
            continue
        raise VerificationError(f"{label} {at} {fault}.")
    require(total <= 2 * LARGEST, "The routes carry more than can be counted exactly.")
