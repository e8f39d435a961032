"""Why an evacuation cannot be finished, however long it takes.

A search for the quickest time would never end on such a scenario, so evacflow's own test comes
first. Given time, an arc that stays open carries any amount. So widen those arcs beyond the total
supply, and ask one maximum flow whether everyone arrives. If not, its minimum cut names the sources
that are stuck and the destinations that are full, and proves that no horizon is enough.

Cost: one static maximum flow. Closures take one more, on the time expansion up to the last of them.
"""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from attrs import evolve

from evacflow_core import InfeasibleError, Problem, TimeExpansion
from evacflow_core.engine import Ever, ResidualGraph, certificate_of, intakes
from evacflow_core.plugin import UNLIMITED, CostGraph, Engine, check_total, listing, sums


def require_a_way_out(problem: Problem, engine: Engine) -> None:
    """With time no object and closures ignored, everyone must fit somewhere."""
    total = sum(problem.supply.tolist())
    check_total(total, "The total supply")
    static = Problem.static(problem.scenario)
    if _all_fit(static, total):
        return
    wide = evolve(static, capacity=np.where(static.capacity > 0, total + 1, 0))
    try:
        _require_delivery(wide, 0, engine, closures=False)
    except InfeasibleError:
        # Closures may trap more, and the count must not be too low.
        if not problem.timeless:
            explain_closures(problem, engine, known_by=None)
        raise


def _all_fit(static: Problem, total: int) -> bool:
    """The usual answer, without the expansion that an explanation needs."""
    arcs, nodes = static.usable, static.node_count
    balance = sums(static.source_node, static.supply, nodes)
    for node, room in zip(static.sink_node.tolist(), static.room.tolist(), strict=True):
        balance[node] = max(int(balance[node]) - room, -total)
    graph = CostGraph(static.tail[arcs], static.head[arcs], 0 * arcs + total, 0 * arcs, balance)
    ResidualGraph(graph).augment(balance)
    return bool((balance <= 0).all())


def explain_closures(problem: Problem, engine: Engine, known_by: int | None) -> bool:
    """Raise if closures trap someone. Returns whether all closures were looked at.

    Only those up to `known_by` are, since a far later one would make the expansion huge.
    """
    closing = problem.closes[problem.usable]
    closing = closing[closing < UNLIMITED]
    if known_by is not None and closing.max(initial=0) > known_by:
        return False
    ever = Ever.of(problem)
    _require_delivery(ever.wide, ever.horizon, engine, closures=True)
    return True


def _require_delivery(problem: Problem, horizon: int, engine: Engine, closures: bool) -> None:
    """Raise an `InfeasibleError` that says who is stuck and why, unless everyone arrives."""
    scenario, total = problem.scenario, sum(problem.supply.tolist())
    expansion = TimeExpansion.of(problem, horizon)
    run = engine.start(expansion)
    missing = total - sum(run.open(intakes(problem, range(len(problem.room)), horizon)))
    if not missing:
        return
    cut, connected = run.cut(), {source for source, _, _ in expansion.starts()}
    waiting = [s for s, supply in enumerate(problem.supply) if supply]
    isolated = [s for s in waiting if s not in connected]
    crowded = [s for s in connected if problem.ready[s] >= cut[problem.source_node[s]]]
    cut_off = sum(problem.supply[isolated].tolist())

    def named(sources: Iterable[int]) -> str:
        groups: Counter[str] = Counter()
        for source in sources:
            groups[scenario.sources[problem.owner[source]].label] += int(problem.supply[source])
        return listing(f"{label} ({amount:,})" for label, amount in groups.most_common() if amount)

    lines = [
        f"{missing:,} of {total:,} {scenario.unit} cannot reach safety, however long it takes."
    ]
    if isolated:
        until = " before the roads close" if closures else ""
        lines.append(f"Cut off, with no route to any destination{until}: {named(isolated)}.")
    if missing > cut_off:
        full = [
            place.label
            for place, node in zip(scenario.destinations, problem.sink_node, strict=True)
            if cut[node] <= horizon
        ]
        short, who = f"{missing - cut_off:,}", named(sorted(crowded))
        if closures:
            lines.append(f"Roads close before {short} of those at {who} can reach a free place.")
        else:
            lines.append(f"{short} places are missing for those at {who}.")
        if full:
            lines.append(f"Full: {listing(full)}.")
    lines.append(
        "Add destinations, capacity or roads. To see who can get out, set a horizon or use "
        "`--solver dynamic.rescue`."
    )
    error = InfeasibleError(" ".join(lines))
    error.missing = missing
    error.certificate = certificate_of(problem, [np.where(cut > horizon, UNLIMITED, cut)])
    raise error
