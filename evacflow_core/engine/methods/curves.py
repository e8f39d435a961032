"""Earliest-arrival results whose routes and proof do not grow with the horizon.

An earliest-arrival plan is maximum at every step at once (Gale, 1959). Given one for unlimited
ends, keeping only its first arrivals gives one for a limited supply or capacity: at each step it
either equals the unlimited optimum or has reached the limit.

The arrival curve is piecewise linear, so cuts are recorded only at its corners, and
`verification.curves` covers the steps between. That form of proof is the project's own.

Cost: one cut for each change in a tier's rate of arrival, and a few more at the ends.
"""

from collections.abc import Callable, Sequence

import numpy as np

from evacflow_core.engine.cuts import CutBook, bottlenecks
from evacflow_core.engine.methods.repeated import trim
from evacflow_core.expansion.problem import Problem
from evacflow_core.model.numbers import Integers, check_total
from evacflow_core.model.result import FlowResult
from evacflow_core.model.routes import Route
from evacflow_core.model.tally import Curve, listed


def earliest_result(
    problem: Problem, routes: Sequence[Sequence[Route]], cut: Callable[[int, int], Integers]
) -> FlowResult:
    """Build a proved earliest-arrival result from a solution for unlimited ends.

    The plan is cut short where the one source runs out, or the one destination fills up.

    Args:
        problem: A problem with one source and a horizon, in which no arc opens or closes. Where
            there are several destinations, each capacity must be unlimited or 0.
        routes: For each tier, its earliest-arrival routes if nothing ran out.
        cut: Gives the cut that proves those routes for `(tier, step)`, with tiers counted from 0.

    Returns:
        An optimal result, with its curves, certificate and bottlenecks.

    Raises:
        LimitError: The amount that arrives is past 2^60.
    """
    scenario, horizon = problem.scenario, problem.scenario.steps
    supply, room = int(problem.supply[0]), int(problem.room.max())
    # The cut for when the limit binds. All far pays only the supply; all near, only the capacity.
    exhausted = np.full(problem.node_count, horizon + 1 if supply <= room else 0)
    left, book = min(supply, room), CutBook(problem)
    kept: list[Route] = []
    curves: list[Curve] = []
    final_cuts = []
    for tier, unlimited in enumerate(routes):
        limited = trim(scenario, unlimited, left)
        curve, untrimmed = Curve.of(scenario, limited), Curve.of(scenario, unlimited)
        short = left == 0 and tier > 0
        last = curve.changes[-1] - 1
        corners = {last - 1, last, *(change - 1 for change in curve.changes)}
        for step in sorted({0, horizon, *(step for step in corners if step > 0)}):
            proof = exhausted if short or curve.by(step) < untrimmed.by(step) else cut(tier, step)
            book.add(proof, tier=tier + 1, step=step)
        left -= curve.total
        check_total(sum(c.total for c in curves) + curve.total, "The amount that arrives")
        kept += limited
        curves.append(curve)
        final_cuts.append(proof)
    return FlowResult(
        status="optimal",
        values=tuple(curve.total for curve in curves),
        curves=listed(curves, range(horizon + 1)),
        routes=tuple(kept),
        certificate=book.certificate(),
        bottlenecks=bottlenecks(problem, final_cuts),
    )
