"""Undoing needless reversals on one flow that is kept going, which is far quicker than solving.

It serves the questions whose score is fixed by the amounts at one horizon.
"""

from math import ceil

import numpy as np

from evacflow_core import FlowResult, InfeasibleError, Problem, TimeExpansion
from evacflow_core.engine import Swaps, begun, intakes
from evacflow_core.plugin import LARGEST
from evacflow_multinetwork.search import Search

_MOST_COPIES = 20_000_000
_COPIES_A_ROAD = 3000
"""Past this, a solver that does not expand time may be quicker."""


def spared(plan: FlowResult, search: Search) -> FlowResult | None:
    """As good a plan, with none of its reversals to spare if there is time. None if too large."""
    auxiliary, horizon, arcs = search.auxiliary, int(plan.horizon or 0), plan.reversed
    roads = auxiliary.both_ways(set(arcs))
    problem, network = Problem.of(roads), roads.network
    expansion = TimeExpansion.unchecked(problem, horizon)
    if expansion.size > min(_MOST_COPIES, _COPIES_A_ROAD * len(network.ids)):
        return None
    if expansion.plenty * (horizon + 1) * len(problem.tail) > LARGEST:
        return None
    stages = [intakes(problem, tier, horizon) for tier in roads.groups(search.question.ranked)]
    pairs = np.column_stack(
        [network.find_arcs(map(auxiliary.mirror.__getitem__, arcs)), network.find_arcs(arcs)]
    )
    totals = list(map(int, plan.values))

    def needed(share: float) -> set[int]:
        return _needed(Swaps(expansion, stages, totals, pairs), len(arcs), share, search)

    # Which reversals are left depends on the order of the trials, so each core takes one.
    other = begun(lambda: needed(1), expansion.size * len(arcs))
    try:
        kept = min(needed(1 / 2), other(), key=len)
    except InfeasibleError:
        return None
    if len(kept) == len(arcs):
        return plan
    return search.plan_for(frozenset(arcs[at] for at in kept))


def _needed(swaps: Swaps, count: int, share: float, search: Search) -> set[int]:
    """As in `fewer_reversals`: the lighter `share` of those not yet tried, and then each alone."""
    kept = set(range(count))

    def undo(batch: set[int]) -> None:
        while batch and search.budget.allows(keep_solves=1):
            search.report(f"{len(kept):,} reversals, trying without {len(batch):,}")
            if not (missed := swaps.swap(sorted(batch))):
                kept.difference_update(batch)
                return
            batch = batch.difference(missed)

    for is_alone in (False, True):
        untried = set(kept)
        while untried and search.budget.allows(keep_solves=1):
            lightest = [
                at for at in np.argsort(swaps.loads(), kind="stable").tolist() if at in untried
            ]
            batch = set(lightest[: 1 if is_alone else ceil(share * len(lightest))])
            untried -= batch
            undo(batch)
    return kept
