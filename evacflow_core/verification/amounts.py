"""Checks for the questions that ask how many: maximum and lexicographic flows.

They prove that no plan brings more to tier 1, nor as much to tier 1 and more to tier 2, and so on.
The certificate has a cut for each prefix of tiers, whose capacity must equal the plan's running
total. No plan exceeds a cut, so a plan that ties on the better tiers cannot gain on the next.
Such cuts exist for every lexicographic optimum (Minieka, 1973; Megiddo, 1974).
"""

from collections.abc import Iterable

from attrs import evolve

from evacflow_core.model import holding
from evacflow_core.model.objectives import Gates, Objective, costs
from evacflow_core.model.result import FlowResult
from evacflow_core.model.routes import Bottleneck
from evacflow_core.model.scenario import Scenario
from evacflow_core.model.verdict import Verdict
from evacflow_core.verification import prices
from evacflow_core.verification.claims import check_values, require
from evacflow_core.verification.cuts import CutReader
from evacflow_core.verification.replay import Trace, replay


def check_plan(scenario: Scenario, result: FlowResult, *, timed: bool, ranked: bool) -> Trace:
    """Replay the routes, and hold `values` against them."""
    require(
        not result.held and not result.holding_routes,
        "The plan leaves people at junctions, which only the hold solvers may.",
    )
    trace = replay(scenario, result.routes, int(result.horizon or 0) if timed else None)
    received = trace.received.tolist()
    check_values(
        result, [sum(received[place] for place in tier) for tier in scenario.groups(ranked)]
    )
    return trace


def check_amounts(scenario: Scenario, result: FlowResult, *, timed: bool, ranked: bool) -> Verdict:
    """The plan is valid, and is proved if it says `optimal`."""
    check_plan(scenario, result, timed=timed, ranked=ranked)
    if result.status == "optimal":
        prove_amounts(scenario, result, timed=timed, ranked=ranked)
    return Verdict(proved=result.status == "optimal")


def prove_amounts(scenario: Scenario, result: FlowResult, *, timed: bool, ranked: bool) -> None:
    """One cut for each prefix of tiers, equal to the plan's running total."""
    reader, tiers = CutReader(scenario, timed), scenario.groups(ranked)
    cuts = [cut for _, cut in reader.cuts(result)]
    require(len(cuts) == len(tiers), f"The proof needs {len(tiers)} cuts, and has {len(cuts)}.")
    require(len(result.values) == len(tiers), "`values` needs an amount for each tier.")
    opened: list[int] = []
    for count, (tier, cut) in enumerate(zip(tiers, cuts, strict=True), 1):
        opened += tier
        most = reader.reach(cut, opened, scenario.steps if timed else 0)
        total = sum(result.values[:count])
        require(
            most == total,
            f"It says `optimal`, but that is not proved: the plan brings {total} to the best "
            f"{count} of {len(tiers)} tiers, and the cut leaves room for {most}.",
        )


def amount_bottlenecks(
    scenario: Scenario, result: FlowResult, *, timed: bool
) -> Iterable[Bottleneck]:
    """The arcs that cross each tier's cut."""
    reader = CutReader(scenario, timed)
    return reader.bottlenecks(cut for _, cut in reader.cuts(result))


def prove_hold(scenario: Scenario, result: FlowResult, *, timed: bool) -> None:
    """As `prove_amounts`, with those who are held as a last tier. It needs no routes."""
    merged = evolve(result, values=(*result.values, sum((result.held or {}).values())))
    prove_amounts(holding.extend(scenario), merged, timed=timed, ranked=True)


def check_hold(scenario: Scenario, result: FlowResult, *, timed: bool) -> Verdict:
    """Those who are held are one more tier, whose entrances are all the junctions."""
    extended = holding.extend(scenario)
    merged = holding.merge(extended, result)
    verdict = check_amounts(extended, merged, timed=timed, ranked=True)
    true = holding.split(extended, merged)
    require(
        (true.held, true.holding_routes) == (result.held or {}, result.holding_routes or ()),
        "`held` does not match where the holding routes end.",
    )
    return verdict


def check_min_cost(scenario: Scenario, result: FlowResult) -> Verdict:
    """A cut proves that the flow is maximum, and prices that none of that amount is cheaper."""
    trace = check_plan(scenario, result, timed=False, ranked=False)
    arc_costs = costs(scenario)
    cost = trace.cost(arc_costs)
    require(result.cost == cost, f"`cost` is {result.cost}, but the routes cost {cost}.")
    if result.status == "optimal":
        prove_amounts(scenario, result, timed=False, ranked=False)
        gates = Gates.by_amount(scenario, 0, ranked=False)
        prices.prove(
            scenario,
            trace,
            gates,
            [Objective(cost=arc_costs)],
            result.certificate,
            timed=False,
        )
    return Verdict(proved=result.status == "optimal")
