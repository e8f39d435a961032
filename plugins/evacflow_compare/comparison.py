"""Plans side by side."""

from collections.abc import Iterable, Sequence
from itertools import product
from os import PathLike
from typing import Any

from attrs import evolve

from evacflow_core import BaseScenario, InfeasibleError, Outcome, Registry, load, solve
from evacflow_core.plugin import Number, default_registry, features_in_use, log


def compare(
    path: str | PathLike[str],
    *,
    solvers: Sequence[str] = (),
    horizons: Sequence[Number | str] = (),
    variants: Sequence[str] = (),
    registry: Registry | None = None,
    **settings: Any,
) -> dict[str, Outcome | InfeasibleError]:
    """Solve one scenario file in several ways, to put the plans side by side.

    There is a plan for each solver and horizon, without any variant and then with each one alone.
    A variant that honours a feature of the scenario is used in every plan instead, since a plan
    without it would be refused. With nothing else to compare, the variant is `contraflow`.

    Args:
        path: The scenario file.
        solvers: The solvers' names. By default, `auto`.
        horizons: Horizons in place of the file's, in steps or as text such as "90 min".
        variants: The variants' names.
        registry: The plugins to use. By default, those that are installed.
        **settings: Passed to `solve`, such as `engine` and `time_limit`.

    Returns:
        Each plan, under a name made of what sets it apart, such as "horizon 60, with contraflow".
            Where there is no feasible plan, the `InfeasibleError` stands in its place.

    Raises:
        InputError: If the file, a horizon or a name is wrong.
        EvacflowError: Any other failure of `load` or `solve`, such as a solver's refusal.

    Examples:
        >>> import json, pathlib, tempfile
        >>> scenario = {
        ...     "horizon": 4,
        ...     "arcs": [
        ...         {"from": "town", "to": "camp", "capacity": 2, "transit": 1},
        ...         {"from": "camp", "to": "town", "capacity": 3, "transit": 1},
        ...     ],
        ...     "sources": [{"node": "town"}],
        ...     "destinations": [{"node": "camp"}],
        ... }
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "road.json")
        ...     _ = path.write_text(json.dumps(scenario))
        ...     plans = compare(path)
        >>> {name: plan.result.total for name, plan in plans.items()}
        {'plain': 8, 'with contraflow': 20}
    """
    times: Iterable[Number | str | None] = dict.fromkeys(horizons) or [None]
    scenarios = {horizon: load(path, horizon=horizon, registry=registry) for horizon in times}
    always = _needed(variants, next(iter(scenarios.values())), registry or default_registry())
    variants = [name for name in variants if name not in always]
    if not variants and len(solvers) < 2 and len(horizons) < 2:
        variants = ["contraflow"]
    plans: dict[str, Outcome | InfeasibleError] = {}
    for solver, horizon, variant in product(solvers or ["auto"], scenarios, ["", *variants]):
        # A name mentions only what varies between the plans.
        parts = [solver] * (len(solvers) > 1) + [f"horizon {horizon}"] * (len(scenarios) > 1)
        parts += [f"with {variant}" if variant else "plain"] * bool(variants)
        name, scenario = ", ".join(parts), scenarios[horizon]
        log.info("Plan: %s", name, extra={"lasting": True})
        used = [*always, variant] if variant else always
        try:
            result = solve(scenario, solver, used, registry=registry, **settings)
        except InfeasibleError as error:
            plans[name] = error
        else:
            # The result records a horizon that is not the file's, so that it can be verified.
            overrides = None if horizon is None else {"horizon": str(horizon)}
            plans[name] = Outcome.of(scenario, evolve(result, overrides=overrides), registry)
    return plans


def _needed(variants: Sequence[str], scenario: BaseScenario, registry: Registry) -> list[str]:
    """Those of the variants that honour a binding feature of the scenario."""
    binding = {feature.name for feature in features_in_use(scenario, registry) if feature.binding}
    return [
        name
        for name in variants
        for variant in registry.variants([name], scenario)
        if binding.intersection(variant.features or ())
    ]
