"""A second opinion on a solver's answer, from another solver of the same question."""

from typing import Any

from attrs import evolve

from evacflow_core.framework.contracts import Solver
from evacflow_core.framework.hookspecs import PROJECT
from evacflow_core.framework.method import Method
from evacflow_core.framework.registry import Registry
from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.errors import InfeasibleError, LimitError, UnsupportedError
from evacflow_core.model.result import FlowResult
from evacflow_core.questions.question import Question, Score


def reference_for(tested: Method) -> Method:
    """The method to hold the `tested` one against: other solvers, inside the same variants.

    A built-in solver that is tested comes last, for scenarios that no other takes. That still
    checks an engine or a polish. Any other solver is never its own reference.
    """
    registry = tested.context.registry
    built_in = [s for s in _built_in(registry) if s.question is tested.question]
    known = {solver.name: solver for solver in (*built_in, *tested.reference.solvers)}
    own = {solver.name for solver in tested.solvers}
    others = [solver for name, solver in known.items() if name not in own]
    solvers = (*others, *(solver for solver in built_in if solver.name in own))
    # A polish promises to leave the score alone, so the reference does without it.
    return evolve(tested.rough, solvers=solvers)


def plan_of(reference: Method, scenario: BaseScenario) -> FlowResult | None:
    """The reference's plan, or None if it has none to offer, as when it refuses the scenario."""
    if not reference.solvers:
        return None
    try:
        return reference.solve(scenario)
    except (InfeasibleError, UnsupportedError, LimitError):
        return None


def compare_plans(
    question: Question, scenario: BaseScenario, result: FlowResult, other: FlowResult, exact: bool
) -> None:
    """Raise `AssertionError` if the `other` plan shows a claim of `result` to be false.

    If `exact`, the result also claims to be as good as any plan that is proved optimal.
    """
    ours, theirs = question.score(scenario, result), question.score(scenario, other)
    scores = f"it scores {ours}, and {other.solver} scores {theirs}"
    proved = other.status == "optimal"
    if result.status == "optimal":
        assert ours >= theirs, f"It says `optimal`, but {scores}."
        assert ours == theirs or not proved, f"It disagrees with the built-in solver: {scores}."
    if result.bound is not None:
        assert not _beats(question, scenario, other, result.bound), (
            f"Its bound is {result.bound}, but {other.solver} reaches {question.answer(other)}."
        )
    if exact and proved:
        assert ours >= theirs, (
            f"Its plan is valid, but not the best: {scores}. For a heuristic, pass `exact=False`."
        )


def _beats(question: Question, scenario: BaseScenario, plan: FlowResult, bound: Any) -> bool:
    if question.headline == "values":
        return bool((plan.values if isinstance(bound, tuple) else plan.total) > bound)
    # Only the question knows which way its headline is better, and in which order it is read.
    limit: Score = question.score(scenario, plan.having(**{question.headline: bound}))
    return question.score(scenario, plan) > limit


def _built_in(registry: Registry) -> list[Solver]:
    """evacflow's own solvers, those that take any scenario first."""
    records = (record for record in registry.plugins() if record.distribution == PROJECT)
    provided = {label for record in records for label in record.provides}
    solvers = (solver for solver in registry.all(Solver) if f"solver {solver.name}" in provided)
    return sorted(solvers, key=lambda solver: solver.general is not None)
