"""The two front doors: `solve` and `verify`."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from attrs import evolve

from evacflow_core.expansion.engines import Engine
from evacflow_core.framework.contracts import Solver, Variant
from evacflow_core.framework.extensions import ResultKey
from evacflow_core.framework.features import features_in_use, honouring, solvers_for, variants_for
from evacflow_core.framework.matching import DIFFERENT, as_planned, misfit, reading_of
from evacflow_core.framework.method import (
    DEFAULT_ENGINE,
    Checker,
    Context,
    Method,
    expand,
    fitting,
    options_of,
)
from evacflow_core.framework.registry import Registry, default_registry
from evacflow_core.model import tally
from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.errors import InputError, VerificationError, expect, suggest
from evacflow_core.model.fingerprint import content
from evacflow_core.model.progress import log
from evacflow_core.model.result import FlowResult
from evacflow_core.model.verdict import Verdict
from evacflow_core.questions.question import Question
from evacflow_core.verification.claims import DAMAGE, require
from evacflow_core.verification.keys import unchecked_keys
from evacflow_core.verification.stages import check_stages

UNCONFIRMED = "This plan is called optimal on a search that `verify` did not repeat."
"""The note of a result whose own check stopped short of a proof."""


def solve(
    scenario: BaseScenario,
    solver: str = "auto",
    variants: Iterable[str] = (),
    *,
    engine: str | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    registry: Registry | None = None,
) -> FlowResult:
    """Find a plan, and check it before returning it.

    Args:
        scenario: From `load` or `from_dict`, or built by hand.
        solver: The name of a solver, or an abbreviation. "auto" takes the cheapest exact solver
            for the most by the horizon; without a horizon, for the least time; and if a supply is
            unlimited too, for the most in one wave.
        variants: Names of variants, such as "contraflow".
        engine: The name of an engine. None is "push-relabel".
        time_limit: Seconds that a search may take. None is 30. Exact methods run to their end.
        options: The solver's and the variants' own settings, by name.
        registry: The plugins. None is the installed ones.

    Returns:
        A plan that has passed `verify`. Its `status` says whether it is proved optimal.

    Raises:
        InputError: If a name, an option or the time limit is wrong.
        UnsupportedError: If the solver or a variant cannot take the scenario, or would ignore a
            part of it.
        UnboundedError: If nothing limits the flow.
        InfeasibleError: If no plan delivers what the question asks for.
        LimitError: If the job is too large.
        VerificationError: If the solver's result fails its check.
        PluginError: If a solver or variant gives something other than a `FlowResult`.

    >>> import evacflow
    >>> town = evacflow.Scenario(
    ...     evacflow.Network.from_arcs([evacflow.Arc("s", "d", capacity=5, transit=2)]),
    ...     sources=[evacflow.Source("s", supply=60)],
    ...     destinations=[evacflow.Destination("d")],
    ...     horizon=10,
    ... )
    >>> plan = evacflow.solve(town, "dynamic.lex")
    >>> plan.values, plan.left, plan.status
    ((45,), {'s': 15}, 'optimal')
    >>> evacflow.solve(town, "dynamic.quickest").horizon
    13
    """
    method = prepare(
        scenario,
        solver,
        variants,
        engine=engine,
        time_limit=time_limit,
        options=options,
        registry=registry,
    )
    names = tuple(variant.name for variant in method.variants)
    result = evolve(method.solve(scenario), variants=names)
    result = evolve(result, notes=(*_ignored(scenario, method.question), *result.notes))
    return release(scenario, result, method.context.registry)


def prepare(
    scenario: BaseScenario,
    solver: str = "auto",
    variants: Iterable[str] = (),
    *,
    engine: str | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    registry: Registry | None = None,
) -> Method:
    """Resolve names and settings without solving: the first half of `solve`.

    Args:
        scenario: Chooses the question, and rules out solvers that would ignore a part of it.
        solver: The name of a solver, an abbreviation, or "auto".
        variants: Names of variants, besides those that an abbreviation brings.
        engine: The name of an engine. None is "push-relabel".
        time_limit: Seconds that a search may take. None is 30.
        options: The solver's and the variants' own settings, by name.
        registry: The plugins. None is the installed ones.

    Returns:
        The method. Its results are not yet checked; `release` does that.

    Raises:
        InputError: If a name, an option or the time limit is wrong.
        UnsupportedError: If the scenario lacks what the question needs, is of another kind, or uses
            a feature that would be ignored.
    """
    expect(scenario, BaseScenario, "Get one from `load`")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"The time limit is {time_limit}. Give seconds, zero or more.")
    registry = registry or default_registry()
    candidates, implied = expand(solver, registry)
    solvers = fitting(solvers_for(scenario, candidates, registry), scenario)
    named = [variants] if isinstance(variants, str) else variants
    stack = variants_for(scenario, [*implied, *named], registry)
    solvers = honouring(scenario, solvers, stack, registry)
    chosen = registry.find(Engine, engine or DEFAULT_ENGINE)
    context = Context(registry, chosen, time_limit, continuous=any(v.continuous for v in stack))
    method = Method(solvers, stack, context)
    declared = options_of(method)
    settings = {name: option.default for name, option in declared.items()}
    for name, value in (options or {}).items():
        if name not in declared:
            who = " with ".join([solver, *(variant.name for variant in stack)])
            owners = [v.name for v in registry.all(Variant) if name in (o.name for o in v.options)]
            hint = f"It is one of `--with {owners[0]}`." if owners else suggest(name, declared)
            raise InputError(f"{who} has no option {name!r}. {hint}")
        try:
            settings[name] = declared[name].parse(value)
        except (ValueError, TypeError) as error:
            raise InputError(f"Option {name}={value}: {error}. {declared[name].help}") from None
    return evolve(method, context=evolve(context, options=settings))


def release(scenario: BaseScenario, result: FlowResult, registry: Registry) -> FlowResult:
    """Check a result and add the figures that every result has: the second half of `solve`.

    Args:
        scenario: As it was given, before any variant changed it.
        result: From `Method.solve`. The caller must set its `variants` to the names of the
            method's, since they choose the checks.
        registry: The plugins.

    Returns:
        The result with `step_seconds`, `fingerprint`, `arrivals`, `left`, `clearance` and each key
        that a `ResultKey` computes.

    Raises:
        VerificationError: If it fails `verify`.
    """
    result = evolve(
        result,
        step_seconds=scenario.step_seconds,
        fingerprint=scenario.fingerprint,
        reading=reading_of(scenario),
    )
    try:
        bare = evolve(result, arrivals=None, left=None, clearance=None)
        verdict = verify(scenario, bare, registry=registry)
    except VerificationError as error:
        raise VerificationError(
            f"{result.solver} gave a result that fails its check, so it is not shown. {error} "
            "Please report this to the solver's author."
        ) from error
    if result.status == "optimal" and not verdict.proved:
        result = evolve(result, notes=(*result.notes, UNCONFIRMED))
    result, view = evolve(result, **_accounts(scenario, result, registry)), None
    for key in (key for key in registry.all(ResultKey) if key.compute):
        view = view or viewed(scenario, result, registry)
        result = result.having(**{key.name: key.compute and key.compute(view, result)})
    return result


def verify(
    scenario: BaseScenario, result: FlowResult, *, registry: Registry | None = None
) -> Verdict:
    """Replay a plan's routes, add up its figures and check its proof, in exact numbers.

    Each key of the result is either checked, or named in the verdict's `unchecked`.

    Args:
        scenario: The one that the plan is for.
        result: From `solve` or `load_result`. Its `solver` and `variants` choose the checks.
        registry: The plugins. None is the installed ones.

    Returns:
        The verdict on a valid plan, which says whether it is also proved optimal.

    Raises:
        VerificationError: If the plan breaks a rule, a figure is wrong, or it says "optimal" and
            the proof does not hold.
        InputError: If its solver or a variant is not installed, or the arguments are swapped.
        LimitError: If the check would be too large.

    >>> import evacflow
    >>> from attrs import evolve
    >>> town = evacflow.Scenario(
    ...     evacflow.Network.from_arcs([evacflow.Arc("s", "d", capacity=5, transit=2)]),
    ...     sources=[evacflow.Source("s")],
    ...     destinations=[evacflow.Destination("d")],
    ...     horizon=10,
    ... )
    >>> plan = evacflow.solve(town)
    >>> evacflow.verify(town, plan).proved
    True
    >>> evacflow.verify(town, evolve(plan, values=(50,)))
    Traceback (most recent call last):
    evacflow_core.model.errors.VerificationError: ...
    """
    expect_pair(scenario, result)
    log.info("Checking the plan and its proof")
    scenario, registry = as_planned(scenario, result), registry or default_registry()
    solver = registry.find(Solver, result.solver)
    question = solver.question
    require(
        isinstance(scenario, question.kind),
        f"{result.solver} does not solve this kind of scenario.",
    )
    variants = registry.variants(result.variants, scenario)
    declared = [solver.keys, question.keys, *(variant.keys for variant in variants)]
    continuous = any(variant.continuous for variant in variants)
    checker = Checker(question, variants, registry, continuous, strict=None not in declared)
    try:
        honouring(scenario, [solver], variants, registry)
        verdict = _check_with_features(scenario, result, checker)
        # A solver has no check of its own, so its keys, which come first, are only trusted.
        checked = {key for keys in declared[1:] for key in keys or ()}
        checked.update(_check_own_keys(scenario, result, registry))
        trusted = unchecked_keys(result, checked, solver.keys or (), strict=checker.strict)
        verdict = verdict.adding(unchecked=trusted)
        if result.step_seconds is not None:
            require(
                result.step_seconds == scenario.step_seconds,
                f"The result has steps of {result.step_seconds} s, and the scenario does not.",
            )
        verdict = verdict.adding(unchecked=_check_accounts(scenario, result, registry))
    # A certificate is data from a file, and a malformed one trips the checks in any way.
    except (VerificationError, *DAMAGE) as error:
        raise _fault(error, misfit(scenario, result)) from error
    if reason := misfit(scenario, result):
        holds = ", but it holds for this one." if reason == DIFFERENT else ". It still holds."
        return verdict.adding(reason + holds, unchecked=["fingerprint"])
    return verdict


def _check_with_features(scenario: BaseScenario, result: FlowResult, checker: Checker) -> Verdict:
    registry = checker.registry
    checks = [feature.check for feature in features_in_use(scenario, registry) if feature.check]
    try:
        verdict = checker.check(scenario, result)
    except VerificationError:
        # A feature that has closed a road can say why the plan may not use it.
        for check in checks:
            with suppress(*DAMAGE):
                check(scenario, result)
        raise
    for check in checks:
        check(scenario, result)
    if checker.variants and checker.question.timed and any(s.stages for s in scenario.sources):
        # A variant that makes sources of its own may have lost the stages.
        check_stages(viewed(scenario, result, registry), result.all_routes)
    return verdict


def _fault(error: Exception, reason: str | None) -> VerificationError:
    """`reason` is why the result is no plan for the scenario, if it is none."""
    if reason not in (None, DIFFERENT):
        return VerificationError(f"{reason}. Solve it again.")
    text = str(error)
    if not isinstance(error, VerificationError | InputError):
        text = f"The result or its certificate is damaged ({type(error).__name__}: {error})."
    return VerificationError(f"{text} {reason}." if reason else text)


def _check_own_keys(scenario: BaseScenario, result: FlowResult, registry: Registry) -> list[str]:
    """Run the check of each key that a plugin has registered with one, and say which those were."""
    checkable = (key for key in registry.all(ResultKey) if key.check or key.compute)
    keys = [key for key in checkable if result.get(key.name) is not None]
    view = viewed(scenario, result, registry) if keys else scenario
    for key in keys:
        log.info("Checking `%s`", key.name)
        if key.check:
            key.check(view, result)
        elif key.compute:
            stated, true = result.get(key.name), key.compute(view, result)
            require(content(stated) == content(true), f"`{key.name}` is {stated}, and not {true}.")
    return [key.name for key in keys]


def expect_pair(scenario: object, result: object) -> None:
    expect(scenario, BaseScenario, "Give the scenario first, from `load`")
    expect(result, FlowResult, "Get one from `solve` or `load_result`")


def viewed(scenario: BaseScenario, result: FlowResult, registry: Registry) -> BaseScenario:
    """The scenario whose places the result's routes name."""
    for variant in registry.variants(result.variants, scenario):
        if variant.view:
            scenario = variant.view(scenario, result)
    return scenario


def _accounts(scenario: BaseScenario, result: FlowResult, registry: Registry) -> dict[str, Any]:
    is_timed = registry.find(Solver, result.solver).question.timed
    continuous = any(variant.continuous for variant in registry.variants(result.variants, scenario))
    scenario, clearance = viewed(scenario, result, registry), None
    # A variant without a `view` may give routes on arcs of its own, whose times are unknown.
    with suppress(KeyError):
        clearance = tally.clearance(scenario, result.routes, continuous) if is_timed else None
    return {
        "arrivals": tally.arrivals(scenario, result.routes),
        "left": tally.left_behind(scenario, result.all_routes),
        "clearance": clearance,
    }


def _check_accounts(scenario: BaseScenario, result: FlowResult, registry: Registry) -> list[str]:
    """Gives the keys that are left unchecked."""
    if result.arrivals is None and result.left is None and result.clearance is None:
        return []
    accounts = _accounts(scenario, result, registry).items()
    wrong = [key for key, true in accounts if getattr(result, key) not in (None, true)]
    # A program for version 0.1 that changes the routes clears only the other two.
    is_stale = result.arrivals is None and result.left is None
    require(is_stale or not wrong, f"`{''.join(wrong[:1])}` does not match the routes.")
    return wrong


def _ignored(scenario: BaseScenario, question: Question) -> Iterable[str]:
    """Say which parts of the scenario the question does not read."""
    if scenario.horizon is not None and question.horizon != "given":
        yield "The scenario's horizon plays no part in this question."
    if len(scenario.tiers) > 1 and not question.ranked:
        yield "Priorities play no part in this question: all destinations count alike."
    demands = any(place.demand is not None for place in scenario.destinations)
    if demands and question.headline != "finish":
        yield "Demands play no part in this question. The lex-quickest solvers read them."
