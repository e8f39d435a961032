"""Contraflow on a path system: an element may add its reverse capacity to its own."""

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
    loads = peak_loads(system, result, timed)
    return [name for name, capacity in system.capacities.items() if loads.get(name, 0) > capacity]
