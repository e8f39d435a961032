"""Earliest arrival: one plan that brings the most at every step at once (Gale, 1959).

Such a plan is a lexicographic flow on the time expansion, in which the destinations at step 0 rank
first, those at step 1 next, and so on (Minieka, 1973). Ranked tiers go through all their steps one
tier after another. One source needs no expansion: see `successive_paths`.

Invariant: opening a later step may reroute earlier arrivals, but never lessens them. The minimum
cut after each step proves that point of the curve.

Where capacities of destinations bind, no plan need be best at every step. evacflow's own rule is
then the most by the horizon and, among those plans, the least total arrival time.

Cost: a maximum flow on arcs times horizon, continued for each step of each tier. Binding capacities
take minimum-cost flows on the explicit expansion, which are much slower.
"""

import numpy as np

from evacflow_core import FlowResult, Problem, Scenario, TimeExpansion
from evacflow_core.engine import CutBook, PushRelabelRun, bottlenecks, optimise, routes_of
from evacflow_core.plugin import Context, Engine, Gates, Intake, log, more_then_sooner, tally
from evacflow_dynamic.proved_curve import ProvedCurve
from evacflow_dynamic.quickest import needs_expansion
from evacflow_dynamic.successive_paths import shortest_paths_first

_CAPACITIES_BIND = (
    "Capacities of destinations bind, so no plan need be best at every step. This one brings the "
    "most by the horizon and, among such plans, has the least total arrival time."
)


def earliest(scenario: Scenario, context: Context) -> FlowResult:
    """`dynamic.earliest`: the most at every step, by shortest paths or else the expansion."""
    if needs_expansion(scenario):
        return _expanded(Problem.of(scenario), context.engine, ranked=False)
    return shortest_paths_first(Problem.of(scenario))


def lex_earliest(scenario: Scenario, context: Context) -> FlowResult:
    """`dynamic.lex-earliest`: tier 1's best curve, then tier 2's with that fixed, and so on."""
    return _expanded(Problem.of(scenario), context.engine, ranked=True)


def _expanded(problem: Problem, engine: Engine, ranked: bool) -> FlowResult:
    return _step_by_step(problem, engine, ranked) or _least_arrival_time(problem, engine, ranked)


def _step_by_step(problem: Problem, engine: Engine, ranked: bool) -> FlowResult | None:
    """Open each tier at step 0, then 1, and so on. None if only part of a tier fills up."""
    horizon, tiers = problem.scenario.steps, problem.scenario.groups(ranked)
    expansion, book = TimeExpansion.of(problem, horizon), CutBook(problem)
    is_default = engine.name == "push-relabel"
    run = PushRelabelRun(expansion, stepwise=True) if is_default else engine.start(expansion)
    left, curves, final_cuts = sum(problem.supply.tolist()), [], []
    for number, places in enumerate(tiers, 1):
        tier = [place for place in places if problem.room[place]]
        rooms, nodes = problem.room[tier], problem.sink_node[tier]
        curve = ProvedCurve(problem, book, number)
        for step in range(horizon + 1):
            log.info("Tier %d of %d, step %d of %d", number, len(tiers), step, horizon)
            amounts = run.open(
                [Intake(d, step, int(room)) for d, room in zip(tier, rooms, strict=True)]
            )
            rooms, left, cut = rooms - amounts, left - sum(amounts), run.cut()
            if (cut[nodes] <= step).any():
                # A full destination held people back. That is simple only if it ends its tier and
                # no later tier depends on how this one was shared out.
                if rooms.any() or (len(tier) > 1 and number < len(tiers)):
                    return None
                cut = np.zeros_like(cut)
            curve.extend(sum(amounts), cut, may_interpolate=bool(rooms.any()))
            if not rooms.any() or not left:
                break
        if not rooms.any() and step < horizon:
            # From here on the tier is full, and the cut with every node on the source side says so.
            book.add(cut, tier=number, step=step)
            cut = np.zeros_like(cut)
        elif not left and step < horizon:
            cut = expansion.last + 1  # Only the supplies hold anyone back.
        book.add(cut, tier=number, step=horizon)
        curves.append((*curve.totals, *curve.totals[-1:] * (horizon - step)))
        final_cuts.append(cut)
    return FlowResult(
        status="optimal",
        values=tuple(curve[-1] for curve in curves),
        curves=tuple(curves) if horizon <= tally.LONGEST_CURVE else None,
        routes=routes_of(run.flow()),
        certificate=book.certificate(),
        bottlenecks=bottlenecks(problem, final_cuts),
    )


def _least_arrival_time(problem: Problem, engine: Engine, ranked: bool) -> FlowResult:
    """For each tier, the most by the horizon and then the least total arrival time."""
    scenario = problem.scenario
    gates = Gates.by_amount(scenario, scenario.steps, ranked)
    routes, prices = optimise(problem, gates, more_then_sooner(gates.tally_count), engine)
    curves = tally.tier_curves(scenario, routes, ranked)
    return FlowResult(
        status="optimal",
        values=tuple(curve.total for curve in curves),
        curves=tally.listed(curves, range(scenario.steps + 1)),
        routes=routes,
        certificate=prices,
        notes=(_CAPACITIES_BIND,),
    )
