"""Earliest-arrival results whose routes and proof do not grow with the horizon."""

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
    """From each tier's routes and `cut(tier, step)`, both for unlimited ends.

    The plan is cut short where the one source runs out, or the one destination fills up. Where
    there are several destinations, each capacity must be unlimited or 0.
    """
    scenario, horizon = problem.scenario, problem.scenario.steps
    supply, room = int(problem.supply[0]), int(problem.room.max())
    exhausted = np.full(problem.node_count, horizon + 1 if supply <= room else 0)
    left, book = min(supply, room), CutBook(problem)
    kept: list[Route] = []
    curves: list[Curve] = []
    final_cuts = []
    for tier, unlimited in enumerate(routes):
        limited = trim(scenario, unlimited, left)
        curve, uncut = Curve.of(scenario, limited), Curve.of(scenario, unlimited)
        short = left == 0 and tier > 0
        last = curve.changes[-1] - 1
        corners = {last - 1, last, *(change - 1 for change in curve.changes)}
        for step in sorted({0, horizon, *(step for step in corners if step > 0)}):
            proof = exhausted if short or curve.by(step) < uncut.by(step) else cut(tier, step)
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
