"""One run of a study: what it changes, and its row. This is what workers execute."""

from collections import Counter
from fractions import Fraction
from math import ceil
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve, frozen

from evacflow_core import EvacflowError, FlowResult, InfeasibleError, Scenario, solve
from evacflow_core.plugin import plain

Row: TypeAlias = dict[str, Any]
_MOST_CANDIDATES = 1000


@frozen(kw_only=True)
class Run:
    """Plain values only, so that it is cheap to send and its `repr` can identify it."""

    solver: str
    variants: tuple[str, ...]
    time_limit: float | None
    horizon: str | None
    """In steps, as exact text."""
    population: str = "1"
    closed: tuple[str, ...] = ()
    closed_at: int = 0
    widened: tuple[tuple[str, int], ...] = ()
    """Arcs, each with what it gains a step."""
    survey: bool = False
    """Whether the row lists the arcs that matter most to the plan."""


def execute(scenario: Scenario, run: Run) -> Row:
    """Solve the scenario as the run changes it. A run without a plan gives a row too."""
    try:
        changed = _changed(scenario, run)
        result = solve(changed, run.solver, run.variants, time_limit=run.time_limit)
    except EvacflowError as error:
        return {
            "status": "infeasible" if isinstance(error, InfeasibleError) else "refused",
            "reason": str(error),
        }
    row = {
        "status": result.status,
        "solver": result.solver,
        "horizon": None if result.horizon is None else plain(result.horizon),
        "values": list(map(plain, result.values)),
        "safe": plain(result.total),
        "left": None if changed.total_supply is None else plain(sum((result.left or {}).values())),
        "reversed": len(result.reversed),
    }
    return row | ({"arcs": _arcs_that_matter(result)} if run.survey else {})


def _changed(scenario: Scenario, run: Run) -> Scenario:
    """The scenario with the run's closures, extra lanes, horizon and population."""
    network, share = scenario.network, Fraction(run.population)
    capacity, closes = network.capacity.copy(), network.closes.copy()
    closed = network.find_arcs(run.closed)
    if run.closed_at:
        closes[closed] = np.minimum(closes[closed], run.closed_at)
    else:
        capacity[closed] = 0
    for arc, extra in run.widened:
        capacity[network.arc_index[arc]] += extra
    return evolve(
        scenario,
        network=evolve(network, capacity=capacity, closes=closes),
        horizon=run.horizon,
        # Rounding up plans for a person too many rather than one too few.
        sources=[
            s if s.supply is None or share == 1 else evolve(s, supply=ceil(s.supply * share))
            for s in scenario.sources
        ],
    )


def _arcs_that_matter(result: FlowResult) -> list[str]:
    """The bottlenecks that hold back the most, in turn with the busiest arcs."""
    volume: Counter[str] = Counter()
    for route in result.routes:
        volume.update(dict.fromkeys(route.arcs, ceil(route.amount)))
    tight = [entry.arc for entry in sorted(result.bottlenecks, key=lambda entry: -entry.amount)]
    busy = [arc for arc, _ in volume.most_common()]
    # The half puts each busy arc just after the bottleneck of the same rank.
    place = {arc: at + 0.5 for at, arc in enumerate(busy)}
    place |= {arc: min(at, place.get(arc, at)) for at, arc in enumerate(tight)}
    return sorted(place, key=place.__getitem__)[:_MOST_CANDIDATES]
