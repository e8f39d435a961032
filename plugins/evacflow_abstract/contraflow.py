"""Contraflow on a path system: an element may add its reverse capacity to its own.

Elements do not compete for a direction, so widening all of them is best. That is the auxiliary
network of Rebennack, Arulselvan, Elefteriadou and Pardalos (2010), on elements. An element counts
as reversed only if it then carries more than its own capacity, and evacflow tries to do without
each of those in turn.

Invariant: the plan in hand scores as well as the fully widened one, whose proof it keeps. So the
time limit can only leave a needless reversal, and the set is not promised to be the smallest.

Cost: two solves, and at most one more for each reversed element.
"""

import time

from attrs import evolve

from evacflow_abstract.questions import peak_loads
from evacflow_abstract.system import PathSystem
from evacflow_core import FlowResult, Verdict
from evacflow_core.plugin import Checker, Method, require


def solve(system: PathSystem, inner: Method) -> FlowResult:
    """Solve with every element widened, then narrow each again that the answer can do without."""
    question, deadline = inner.question, time.monotonic() + inner.context.search_seconds
    best, plain = inner.solve(system.widened(system.index)), inner.solve(system)
    score = question.score(system, best)
    plan = plain if question.score(system, plain) >= score else best
    for name in _overflowing(system, plan, question.timed):
        needed = set(_overflowing(system, plan, question.timed))
        if name in needed and time.monotonic() < deadline:
            fewer = inner.solve(system.widened(needed - {name}))
            plan = fewer if question.score(system, fewer) >= score else plan
    return evolve(
        best,
        routes=plan.routes,
        reversed=tuple(_overflowing(system, plan, question.timed)),
        baseline={"values": list(plain.values)},
    )


def check(system: PathSystem, result: FlowResult, inner: Checker) -> Verdict:
    """Check the plan with every element widened, then its list of reversals and its baseline."""
    verdict = inner.check(system.widened(system.index), evolve(result, reversed=()))
    true = _overflowing(system, result, inner.question.timed)
    require(
        sorted(result.reversed) == sorted(true),
        f"`reversed` must list the elements that carry more than their capacity: {true}.",
    )
    if result.baseline is None:
        return verdict
    plain = inner.rough.solve_again(system, result.solver)
    if result.baseline == {"values": list(plain.values)}:
        return verdict
    require(
        plain.status != "optimal",
        f"`baseline` is wrong: without reversals the values are {list(plain.values)}.",
    )
    return verdict.adding(unchecked=["baseline"])


def _overflowing(system: PathSystem, result: FlowResult, timed: bool) -> list[str]:
    """The elements that carry more than their own capacity at some step."""
    loads = peak_loads(system, result, timed)
    return [name for name, capacity in system.capacities.items() if loads.get(name, 0) > capacity]
