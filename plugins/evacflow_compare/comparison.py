"""Plans side by side."""

from collections.abc import Iterable, Sequence
from itertools import product
from os import PathLike
from typing import Any

from attrs import evolve

from evacflow_core import InfeasibleError, Outcome, Registry, load, solve
from evacflow_core.plugin import Number, log


def compare(
    path: str | PathLike[str],
    *,
    solvers: Sequence[str] = (),
    horizons: Sequence[Number | str] = (),
    variants: Sequence[str] = (),
    registry: Registry | None = None,
    **settings: Any,
) -> dict[str, Outcome | InfeasibleError]:
    """A plan for each solver and horizon, without and with each variant, under a short name.

    With nothing else to compare, the variant is `contraflow`. `settings` go to `solve`.
    """
    if not variants and len(solvers) < 2 and len(horizons) < 2:
        variants = ["contraflow"]
    times: Iterable[Number | str | None] = dict.fromkeys(horizons) or [None]
    scenarios = {horizon: load(path, horizon=horizon, registry=registry) for horizon in times}
    plans: dict[str, Outcome | InfeasibleError] = {}
    for solver, horizon, variant in product(solvers or ["auto"], scenarios, ["", *variants]):
        parts = [solver] * (len(solvers) > 1) + [f"horizon {horizon}"] * (len(scenarios) > 1)
        parts += [f"with {variant}" if variant else "plain"] * bool(variants)
        name, scenario = ", ".join(parts), scenarios[horizon]
        log.info("Plan: %s", name, extra={"lasting": True})
        try:
            result = solve(
                scenario, solver, [variant] * bool(variant), registry=registry, **settings
            )
        except InfeasibleError as error:
            plans[name] = error
        else:
            overrides = None if horizon is None else {"horizon": str(horizon)}
            plans[name] = Outcome.of(scenario, evolve(result, overrides=overrides), registry)
    return plans
