"""Among equally good plans, keep the old one as far as possible."""

from collections import defaultdict
from collections.abc import Iterable

from attrs import evolve

from evacflow_core import FlowResult, LimitError, Problem, Route, Scenario
from evacflow_core.plugin import Gates, Method, Question, tally
from evacflow_multinetwork.anytime import with_turns
from evacflow_multinetwork.auxiliary import Auxiliary
from evacflow_multinetwork.situation import Situation

_TOO_LARGE = "The job is too large to keep the old routes, so some may change without need."


def as_before(situation: Situation, previous: FlowResult) -> FlowResult:
    """The previous result, seen from a situation in which its plan can go on as it is.

    A better way to go on would have made a better plan at the start, so its proof still holds.
    """
    turns = previous.turns and tuple(
        turn
        for turn in previous.turns
        if turn.step > situation.at and turn.arc not in situation.dead
    )
    turning = situation.standing | {turn.arc for turn in turns or ()}
    plan = FlowResult(values=(), routes=situation.intended, turns=turns)
    return evolve(
        previous,
        variants=("replan", *["contraflow-anytime"] * (turns is not None)),
        routes=(*situation.arrived, *situation.intended),
        holding_routes=previous.holding_routes and situation.intended_holding,
        reversed=tuple(arc for arc in situation.network.ids if arc in turning),
        turns=turns,
        replan={"at": situation.at, **situation.accounts(plan)},
        cost=None,
        baseline=None,
        arrivals=None,
        left=None,
    )


def closest_to_the_old(situation: Situation, plan: FlowResult, method: Method) -> FlowResult:
    """A plan for what is left, as good as this one, in which most keep their instructions."""
    from evacflow_core.engine import closest, tallies

    scenario, question = situation.remaining(plan.horizon), method.question
    auxiliary = Auxiliary(scenario)
    old = [auxiliary.directed(r) for r in situation.intended if situation.dead.isdisjoint(r.arcs)]
    if not old:
        return plan
    if _is_as_good(situation, plan, method.question):
        return _on_real_roads(auxiliary, plan, tuple(old), method)
    if plan.turns is None:
        roads = auxiliary.both_ways((), turned=set(plan.reversed))
    else:
        against = {auxiliary.original.get(arc) for route in old for arc in route.arcs}
        roads = auxiliary.both_ways({*plan.reversed, *filter(None, against)})
    try:
        problem, gates = Problem.of(roads), Gates.keeping(scenario, question, plan)
        routes = closest(
            problem,
            gates,
            tallies(Problem.of(scenario), gates, plan.routes, timed=True),
            old,
            method.context.engine,
            favoured=range(len(situation.on_road)),
            favoured_amount=situation.accounts(plan)["rerouted"],
        )
    except LimitError:
        return evolve(plan, notes=(*plan.notes, _TOO_LARGE))
    return _on_real_roads(auxiliary, plan, routes, method)


def _is_as_good(situation: Situation, plan: FlowResult, question: Question) -> bool:
    """Whether the old plan, going on as it is, does as well as this one."""
    scenario, old = situation.remaining(plan.horizon), evolve(plan, routes=situation.intended)
    ends = (route.stop - 1 + route.duration(scenario.transits) for route in old.routes)
    return (
        situation.touches_nobody
        and max(ends) <= scenario.steps
        and tally.tier_values(scenario, old.routes, question.ranked) == plan.values
        and question.score(scenario, old) == question.score(scenario, plan)
        and situation.accounts(old)["rerouted"] >= situation.accounts(plan)["rerouted"]
    )


def _on_real_roads(
    auxiliary: Auxiliary, plan: FlowResult, routes: tuple[Route, ...], method: Method
) -> FlowResult:
    kept = evolve(plan, routes=routes)
    if plan.turns is None:
        return with_plan(plan, auxiliary.on_real_arcs(kept))
    return with_plan(plan, with_turns(auxiliary, kept, method))


def with_plan(result: FlowResult, plan: FlowResult) -> FlowResult:
    """The result with an equally good plan in place of its own, and such proofs as still hold."""
    changed = evolve(
        result, routes=plan.routes, curves=plan.curves, reversed=plan.reversed, turns=plan.turns
    )
    if set(plan.reversed) == set(result.reversed) or "plan" not in result.certificate:
        return changed
    certificate = {k: v for k, v in result.certificate.items() if k not in ("status", "plan")}
    return evolve(changed, certificate=certificate, bottlenecks=())


def new_instructions(situation: Situation, routes: Iterable[Route]) -> int:
    """How many must now take another route or time, or leave or stay where they were not to."""
    scenario = situation.remaining(None)
    old = _departures(scenario, (*situation.intended, *situation.intended_holding))
    new, count = _departures(scenario, routes), 0
    for at, source in enumerate(scenario.sources):
        before, after = (sum(route.amount for route in plan[at]) for plan in (old, new))
        dropped = tally.merged([*old[at], *(evolve(r, rate=-r.rate) for r in new[at])])
        kept = before - sum(route.amount for route in dropped)
        turned_back = situation.turned_back.get(source.label, 0)
        if source.supply is not None:
            # Some for whom the old routes were meant may have been turned back since.
            before = min(before, source.supply - turned_back)
        count += int(max(before + turned_back, after) - min(kept, before))
    return count


def _departures(scenario: Scenario, routes: Iterable[Route]) -> dict[int, list[Route]]:
    """By the position of their source, and written so that the same instruction looks the same."""
    places = enumerate(scenario.sources)
    position = {(s.label, node): at for at, s in places for node in (s.node, None)}
    found: dict[int, list[Route]] = defaultdict(list)
    for route in routes:
        first, *later = route.waits or (0,)
        start, stop, rate = route.start + first, route.stop + first, route.rate
        if not route.arcs:
            start, stop, rate = 0, 1, route.amount
        waits = (0, *later) if any(later) else ()
        same = Route("", route.destination, route.arcs, start, stop, rate, waits)
        found[position[route.source, route.origin]].append(same)
    return found
