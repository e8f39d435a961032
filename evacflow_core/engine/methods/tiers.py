"""Lexicographic maximum flow: open one tier after another, and keep each cut."""

from collections.abc import Iterable, Sequence

from evacflow_core.engine.cuts import bottlenecks, certificate_of
from evacflow_core.engine.decomposition.routes import routes_of
from evacflow_core.expansion.engines import Engine
from evacflow_core.expansion.flows import Intake
from evacflow_core.expansion.problem import Problem
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.numbers import Integers
from evacflow_core.model.progress import log
from evacflow_core.model.result import FlowResult
from evacflow_core.model.routes import Route


def intakes(problem: Problem, destinations: Iterable[int], step: int) -> list[Intake]:
    """These destinations, each open to its full capacity until `step`."""
    return [Intake(place, step, int(problem.room[place])) for place in destinations]


def fill_tiers(problem: Problem, horizon: int, engine: Engine, *, ranked: bool) -> FlowResult:
    tiers = problem.scenario.groups(ranked)
    run = engine.start(TimeExpansion.of(problem, horizon))
    values, cuts = [], []
    for number, tier in enumerate(tiers, 1):
        log.info("Filling tier %d of %d", number, len(tiers))
        values.append(sum(run.open(intakes(problem, tier, horizon))))
        cuts.append(run.cut())
    return proved_by_cuts(problem, values, routes_of(run.flow()), cuts)


def proved_by_cuts(
    problem: Problem, values: Iterable[int], routes: Iterable[Route], cuts: Sequence[Integers]
) -> FlowResult:
    return FlowResult(
        status="optimal",
        values=tuple(values),
        routes=tuple(routes),
        certificate=certificate_of(problem, cuts),
        bottlenecks=bottlenecks(problem, cuts),
    )
