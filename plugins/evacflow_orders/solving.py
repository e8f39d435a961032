"""From the unrestricted optimum to orders, with their zones, posts, corridors and bound."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from attrs import evolve

from evacflow_core import FlowResult, LimitError, Scenario, UnsupportedError, questions
from evacflow_core.plugin import Method, Service, Solver, log
from evacflow_orders import rules
from evacflow_orders.corridors import corridor_of
from evacflow_orders.modelling import Slowed, modelled
from evacflow_orders.reversing import Reversals, both_ways, with_reversed
from evacflow_orders.search.candidates import Candidate, Search
from evacflow_orders.search.effort import Effort
from evacflow_orders.search.groups import groups_of
from evacflow_orders.search.ladder import climb
from evacflow_orders.search.task import Aim
from evacflow_orders.search.widening import Widening, widen
from evacflow_orders.settings import Settings
from evacflow_orders.straightening import straightened
from evacflow_orders.zones import zones_of

CUT_SHORT = "The time limit ended the search, so these are the best orders that it had found."


def solve(scenario: Scenario, inner: Method) -> FlowResult:
    if fault := rules.cannot_wrap(inner.question, inner.variants):
        raise UnsupportedError(fault)
    if any(inner.context.options.get(name) is not None for name in ("reversals", "budget")):
        raise UnsupportedError("Orders count corridors, not arcs. Set `reversals` in `[orders]`.")
    context, names = inner.context, ("orders", *(variant.name for variant in inner.variants))
    effort, bounds = Effort(context.time_limit), _Bounds(scenario, inner)

    def make(slowed: Slowed) -> FlowResult:
        plan = _best(modelled(scenario, names, slowed), bounds, effort)
        return plan.having(variants=names, slowed=slowed or None)

    if not (simulator := context.options.get("simulator")):
        return make({})
    hold = context.registry.find(Service, "simulation.hold")
    held: FlowResult = hold.run(scenario, make, simulator, effort.is_spent, context.registry)
    return held


class _Bounds:
    """The best plans of any kind, on the roads as they were given. Each is found once."""

    def __init__(self, scenario: Scenario, inner: Method) -> None:
        scenario.require_whole(timed=True)
        self.inner, scenario = inner, rules.as_asked(scenario, inner.question)
        self._roads = both_ways(scenario) if rules.has(inner.variants, "contraflow") else scenario
        self.optimum = _optimum(self._roads, inner)
        self.saves_all = self.optimum.total == scenario.total_supply

    @cached_property
    def quickest(self) -> tuple[FlowResult, Method]:
        solver = self.inner.context.registry.find(Solver, "dynamic.quickest")
        method = evolve(self.inner, solvers=(solver,))
        return _optimum(self._roads, method), method

    @cached_property
    def guide(self) -> FlowResult | None:
        sharing = tuple(variant for variant in self.inner.variants if variant.name in rules.SHARING)
        if self.saves_all or not sharing:
            return None
        return evolve(self.inner, variants=sharing).general.solve(self._roads)


def _best(scenario: Scenario, bounds: _Bounds, effort: Effort) -> FlowResult:
    scenario = rules.as_asked(scenario, bounds.inner.question)
    if bounds.inner.question is questions.RESCUE and bounds.saves_all:
        # Where all can be saved, the question is how soon, unless no orders can save them all.
        with suppress(UnsupportedError, LimitError):
            optimum, method = bounds.quickest
            return _orders(scenario, optimum, None, method, effort)
    return _orders(scenario, bounds.optimum, bounds.guide, bounds.inner, effort)


def _orders(
    scenario: Scenario, optimum: FlowResult, guide: FlowResult | None, inner: Method, effort: Effort
) -> FlowResult:
    """`guide` is the best plan that minds ranks and fairness, where they matter."""
    question, settings, guide = inner.question, Settings.of(scenario), guide or optimum
    contraflow, fair = (rules.has(inner.variants, name) for name in ("contraflow", "fair"))
    aim = Aim.of(question, guide, settings.wave, fair)
    reversals = Reversals(scenario)
    streets = reversals.streets
    groups = groups_of(streets, range(len(scenario.sources)), guide.routes, fair=aim.fair)

    def searched(
        search: Search, known: Candidate | None = None
    ) -> tuple[Search, Widening, list[Candidate], Candidate | None]:
        log.info("Searching for orders")
        widened = widen(search, reversals, settings) if contraflow else Widening(streets)
        known = widened.best if contraflow else known
        return search, widened, *climb(search, widened.streets, settings.splits, known)

    search, widened, rungs, chosen = searched(Search(groups, aim, effort))
    while question is questions.RESCUE and chosen and chosen.lacks_time and not effort.is_spent():
        log.info("Allowing more time, to save more")
        longer = searched(*search.with_more_time(chosen))
        if not longer[-1] or not longer[-1].beats(chosen, 0):
            break
        search, widened, rungs, chosen = longer
    if chosen is None:
        raise _no_orders(search, settings)
    chosen = search.untangled(chosen)

    log.info("Shortening the windows and straightening the routes")
    routes = search.finished(chosen)
    routes = straightened(widened.streets, routes, settings.wave, is_out_of_time=effort.is_spent)
    used = {arc for route in routes for arc in route.arcs}
    widened = widened.without_unused(used)
    streets = with_reversed(scenario, widened.turned)
    plan = rules.described(
        streets, rules.bare(streets, routes, question), zones_of(streets, routes)
    )

    def as_result(candidate: Candidate) -> FlowResult:
        return rules.bare(candidate.task.streets, candidate.rows, question)

    before = [as_result(earlier) if earlier else None for earlier in widened.before]
    others = [as_result(rung) for rung in rungs if rung is not chosen]
    table, others = rules.trade_off(scenario, plan, others, question)
    certificate: dict[str, Any] = {
        "bound": evolve(optimum, routes=(), bottlenecks=()).to_dict(),
        "trade_off": [other.to_dict() for other in others],
        "before": [earlier and earlier.to_dict() for earlier in before],
    }
    gains = rules.gains([*before, plan], question)
    is_optimal = rules.is_optimal(scenario, plan, optimum, question, fair)
    return plan.having(
        solver=optimum.solver,
        status="optimal" if is_optimal else "feasible",
        bound=question.answer(optimum),
        bottlenecks=() if contraflow else optimum.bottlenecks,
        certificate=certificate,
        notes=(CUT_SHORT,) * effort.cut_short,
        trade_off=table,
        corridors=_corridors(reversals, widened.corridors, gains),
    )


def _optimum(scenario: Scenario, inner: Method) -> FlowResult:
    """The chosen solver's if it is proved, and otherwise that of a general one."""
    log.info("Finding the best that any plan could do")
    plain = evolve(inner, variants=())
    found = (plain.general if rules.has(inner.variants, "contraflow") else plain).solve(scenario)
    return found if found.status == "optimal" else plain.reference.solve(scenario)


def _corridors(
    reversals: Reversals, corridors: Sequence[Sequence[str]], gains: Sequence[Any]
) -> list[dict[str, Any]]:
    pairs = zip(corridors, gains, strict=True)
    return [corridor_of(reversals, arcs) | {"gain": gain} for arcs, gain in pairs]


def _no_orders(search: Search, settings: Settings) -> LimitError | UnsupportedError:
    """The search proves nothing by failing, so this is no `InfeasibleError`."""
    if search.effort.cut_short:
        return LimitError(
            "No orders that get everyone out were found in time. Raise `--time-limit`."
        )
    changes = ["raise `splits`"] * (settings.splits is not None)
    if search.found_room:
        cause = "Roads close too soon for one route and one window from each source"
        changes += ["shorten the `wave`"] * (settings.wave > 1)
    else:
        cause = "Each source goes whole to one destination, and that way they did not all fit"
        changes.append("add room in the shelters")
    return UnsupportedError(
        f"No orders were found that get everyone out. {cause}. Give a `--horizon` to save the "
        f"most, or {', or '.join([*changes, 'list the people as more and smaller sources'])}."
    )
