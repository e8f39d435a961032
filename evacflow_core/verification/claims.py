"""Checks that hold for every question and every kind of scenario."""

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
    if not condition:
        raise VerificationError(fault)


def whole(value: object, subject: str) -> int:
    if type(value) is not int or abs(value) > 2 * LARGEST:
        raise VerificationError(f"{subject} is {value!r}, not a whole number within range.")
    return value


def check_bottlenecks(result: FlowResult, true: Sequence[Bottleneck]) -> None:
    """The result lists exactly these, in any order, or leaves them all out."""
    stated, implied = Counter(result.bottlenecks), Counter(true)
    for entry in stated - implied:
        raise VerificationError(f"Bottleneck {entry.arc!r} is not what the proof's cuts give.")
    for entry in implied - stated if stated else ():
        raise VerificationError(f"`bottlenecks` lacks {entry.arc!r}, which the proof's cuts give.")


def check_values(result: FlowResult, true: Sequence[Number]) -> None:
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
