"""New orders for those whom a closure touches. All others stand, unless that would cost lives."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from evacflow_core import FlowResult, InputError, Outcome, Route, Scenario, questions
from evacflow_core.plugin import Method, Number, Question, listing, plural
from evacflow_orders import rules
from evacflow_orders.legs import legs_ahead
from evacflow_orders.modelling import model_of
from evacflow_orders.search.candidates import ANY_POSTS, Search
from evacflow_orders.search.effort import Effort
from evacflow_orders.search.groups import Group, groups_of
from evacflow_orders.search.ladder import posts_allowed
from evacflow_orders.search.task import Aim
from evacflow_orders.settings import Settings
from evacflow_orders.situation import Situation
from evacflow_orders.solving import CUT_SHORT
from evacflow_orders.straightening import straightened
from evacflow_orders.streets import Streets
from evacflow_orders.zones import renumbered, zones_of

_SAVES_THE_MOST = "No orders get everyone out any more, so these save the most."
_AMPLE_TIME = 5
"""Where not all can be saved, the rest have so many times the earlier clearance time."""


def replan(
    scenario: Scenario,
    previous: FlowResult,
    at: int,
    closed: Sequence[str],
    horizon: int | None,
    method: Method,
) -> FlowResult:
    scenario = model_of(scenario, previous)
    question, solver, notes = method.question, previous.solver, []
    if horizon is not None and question.horizon == "found":
        question, solver = questions.LEX, "dynamic.lex"
    elif horizon is None and _SAVES_THE_MOST in previous.notes:
        # That horizon was only the last arrival, and must not hold anyone back now.
        question, solver = questions.RESCUE, "dynamic.rescue"
    settings, effort = Settings.of(scenario), Effort(method.context.time_limit)
    fair = "fair" in previous.variants

    def best_by(deadline: Number | None, question: Question) -> FlowResult | None:
        attempts = []
        for reissue in (False, True):
            situation = Situation(scenario, previous, at, closed, deadline, reissue)
            if (fresh := _new_orders(situation, question, settings, effort, fair)) is not None:
                attempts.append(_result(situation, previous, fresh, question))
                if attempts[-1].total >= previous.total and horizon is None:
                    break
        # Of two that save as many, this takes the first, which changes fewer orders.
        return max(attempts, key=lambda p: ((p.replan or {})["rerouted"], p.values), default=None)

    usual = previous.horizon if question.horizon == "given" else None
    best = best_by(usual if horizon is None else horizon, question)
    if best is None and question.horizon == "found":
        solver, ample = "dynamic.lex", _AMPLE_TIME * ((previous.horizon or 0) + settings.wave)
        if best := best_by(ample, questions.LEX):
            last = Streets(scenario).last_arrival(best.routes)
            best = evolve(best, horizon=max(last, at))
            notes.append(_SAVES_THE_MOST)
    if best is None:
        raise InputError("People who are on the road arrive after that horizon. Give a later one.")
    notes += [*_account(scenario, best, settings), *[CUT_SHORT] * effort.cut_short]
    return evolve(best, solver=solver, variants=previous.variants, notes=tuple(notes))


def _new_orders(
    situation: Situation, question: Question, settings: Settings, effort: Effort, fair: bool
) -> tuple[Route, ...] | None:
    streets, kept, at = situation.remaining, situation.kept, situation.at
    horizon = None if streets.scenario.horizon is None else streets.scenario.steps
    if horizon is not None and streets.last_arrival(kept) > horizon:
        return None
    fresh = [
        group._replace(rank=0) if situation.is_on_road(group.source) else group
        for group in groups_of(streets, situation.able)
    ]
    if not fresh:
        return ()
    groups = [*_standing(situation), *sorted(fresh, key=lambda group: group.rank)]
    likely, fair = situation.earlier_horizon, fair and horizon is not None
    aim = Aim(settings.wave, horizon, question.ranked, soonest=at, likely=likely, fair=fair)
    search = Search(groups, aim, effort)
    # Getting people out comes before the limit on posts.
    for limit in dict.fromkeys([posts_allowed(settings.splits), ANY_POSTS]):
        if found := search.best(streets, limit):
            routes = (*kept, *search.finished(found))
            routes = straightened(
                streets, routes, settings.wave, len(kept), at, search.effort.is_spent
            )
            return routes[len(kept) :]
    return None


def _standing(situation: Situation) -> Iterator[Group]:
    """The orders that stand, each from the first arc that it has still to enter."""
    streets = situation.whole
    for route in situation.kept:
        if legs := list(legs_ahead(streets, route, situation.at)):
            offset, arcs = legs[0][1], route.arcs[len(route.arcs) - len(legs) :]
            ahead = evolve(route, arcs=arcs, start=route.start + offset, stop=route.stop + offset)
            yield Group(streets.source_of(route), int(route.amount), issued=ahead)


def _result(
    situation: Situation, previous: FlowResult, fresh: Sequence[Route], question: Question
) -> FlowResult:
    plan = rules.bare(situation.whole, (*situation.kept, *fresh), question)
    new_zones = zones_of(situation.whole, fresh, [zone["name"] for zone in situation.zones])
    new_row = {row: len(situation.kept) + row for row in range(len(fresh))}
    zones = situation.zones + renumbered(new_zones, new_row, plan.routes)
    return rules.described(situation.whole, plan, zones, situation.at).having(
        corridors=previous.get("corridors"),
        slowed=previous.get("slowed"),
        replan=situation.accounts(fresh),
        new_instructions=situation.new_instructions(fresh),
        overrides=previous.overrides,
        certificate={
            "previous": previous.to_dict(),
            "reissue": situation.reissue,
            "by_horizon": question.horizon == "given",
        },
    )


def _account(scenario: Scenario, result: FlowResult, settings: Settings) -> Iterator[str]:
    record = result.replan or {}
    outcome = Outcome(scenario, result, questions.LEX)
    moment = outcome.time(record["at"])
    if changed := result.get("new_instructions"):
        fresh = result.routes[len(Situation.of(scenario, result).kept) :]
        ordered = int(sum(route.amount for route in fresh))
        without = f", {changed - ordered:,} lose theirs" * (changed > ordered)
        yield f"Replanned at {moment}: {ordered:,} get new orders{without}, and all others stand."
    else:
        yield f"Replanned at {moment}: all orders stand."
    if record["stranded"]:
        groups = record["stranded"].items()
        places = listing(f"{amount:,} at {outcome.names.junction(node)}" for node, amount in groups)
        yield f"Stranded on the road, with no order that gets them to safety: {places}."
    posts = sum(len(post["send"]) > 1 for post in result.get("posts"))
    if settings.splits is not None and posts > settings.splits:
        yield f"These orders need {plural(posts, 'post')}, which is more than `splits` allows."
