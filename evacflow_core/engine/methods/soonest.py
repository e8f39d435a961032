"""The least horizon by which an amount can arrive, with as few flows over time as may be.

A search needs a cut for each horizon that it rules out, and most can be had on the road graph. The
`Guide` gives them until it lets the amount through. Its last cut shows which sources and
destinations have the narrows between them, and their best repeated flow gives a sharper one
(Klinz's criterion; see Hoppe and Tardos, 2000). Where queues are long, that is the answer, and one
maximum flow confirms it. Otherwise `least_deadline` goes on from there, and continues a flow that
was nearly enough.

Cost: a few static flows, and then a maximum flow on arcs times horizon for each attempt.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from attrs import evolve

from evacflow_core.engine.maxflow.guide import Guide, can_guide
from evacflow_core.engine.maxflow.hubs import Hubs
from evacflow_core.engine.maxflow.run import open_in_turn
from evacflow_core.engine.methods.deadlines import (
    Deadline,
    Never,
    capacity,
    least_deadline,
    rule_out,
)
from evacflow_core.engine.methods.repeated import ford_fulkerson
from evacflow_core.engine.methods.tiers import intakes
from evacflow_core.expansion.engines import Engine
from evacflow_core.expansion.flows import ExpandedFlow, Intake
from evacflow_core.expansion.problem import Problem
from evacflow_core.expansion.time_expansion import TimeExpansion
from evacflow_core.model.errors import LimitError
from evacflow_core.model.numbers import Integers
from evacflow_core.model.progress import log

_MOST_ESTIMATES = 12
_FAR_SOONER = 4
"""No attempt is so many times the least horizon that is not ruled out."""
_NEARLY = Fraction(95, 100)
"""A flow that brings this share is worth continuing. The rest then get less direct routes."""


def least_horizon(
    problem: Problem,
    target: int,
    engine: Engine,
    known: tuple[int, Integers | None] = (0, None),
    too_soon: Callable[[int], object] = lambda _: None,
) -> Deadline[Callable[[], ExpandedFlow]] | Never:
    """Find the first step by which `target` can be at the destinations.

    Args:
        problem: The network and its places. No horizon may let more than `target` arrive.
        target: The amount.
        engine: What computes the flows.
        known: A horizon to start from, with a cut that rules out the step before it.
        too_soon: Is told horizons that have turned out too soon, and may raise to end the search.

    Returns:
        The horizon, with a function that gives its flow and with its proof; or else `Never`.

    Raises:
        LimitError: An expansion or the amounts are too large.
    """

    def everywhere(step: int) -> list[Intake]:
        return intakes(problem, range(len(problem.room)), step)

    nearly: ExpandedFlow | None = None

    def attempt(horizon: int) -> tuple[Callable[[], ExpandedFlow] | None, Integers]:
        nonlocal nearly
        # A cut can lead far ahead where nothing is enough. Finding that out must not cost as much.
        if horizon:
            too_soon(horizon // _FAR_SOONER)
        try:
            run = engine.start(TimeExpansion.of(problem, horizon))
        except LimitError:
            too_soon(horizon - 1)  # It may know that no horizon would do.
            raise
        (amount,), (cut,), flow = open_in_turn(run, [everywhere(horizon)], nearly)
        if amount == target:
            return flow, cut
        too_soon(horizon)
        # Every later attempt has a later horizon, so this flow holds for it too.
        nearly = flow() if amount >= _NEARLY * target else None
        return None, cut

    known = _estimate(problem, everywhere, target, known, engine)
    return least_deadline(problem, everywhere, target, attempt, known)


def _estimate(
    problem: Problem,
    everywhere: Callable[[int], Sequence[Intake]],
    target: int,
    known: tuple[int, Integers | None],
    engine: Engine,
) -> tuple[int, Integers | None]:
    """A later horizon to start from, with a cut that rules out the step before it."""
    log.info("Estimating the least horizon")

    def beyond(cut: Integers) -> tuple[int, Integers] | None:
        if capacity(problem, cut, everywhere(known[0])) >= target:
            return None
        found = rule_out(problem, everywhere, target, cut, known[0])
        return None if isinstance(found, Never) else found

    # What the roads carry by one horizon, they can carry by any later one.
    last, carried = known, np.zeros_like(problem.tail)
    for _ in range(_MOST_ESTIMATES):
        expansion = TimeExpansion.unchecked(problem, known[0])
        if not can_guide(expansion):
            return known
        hubs = Hubs(expansion, [everywhere(known[0])])
        _, cut = Guide(hubs.expansion, expansion.plenty).most(hubs.nodes, carried)
        if not (later := beyond(cut[: problem.node_count])):
            break
        known = later
    if known is last or known[1] is None:
        return known
    waiting = problem.ready >= known[1][problem.source_node]
    with_room = known[1][problem.sink_node] >= known[0]
    if not waiting.any():
        return known
    narrows = evolve(
        problem,
        source_node=problem.source_node[waiting],
        supply=problem.supply[waiting],
        ready=problem.ready[waiting],
        room=np.where(with_room, problem.room, 0),
    )
    return beyond(ford_fulkerson(narrows, known[0], engine).cut) or known
