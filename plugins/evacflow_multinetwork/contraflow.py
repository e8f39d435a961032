"""The best single direction for each arc, by branch and bound.

Let each reversible arc run both ways, and the optimum bounds every plan. With one source and one
sink it needs only one direction of each (Rebennack, Arulselvan, Elefteriadou and Pardalos, 2010).
With more it may need both, and the problem is NP-hard. So each arc goes to its busier direction,
that plan is improved, and the search branches on arcs that are still used both ways, best bound
first. Last, needless reversals are taken out.

Invariant: every choice of directions lies under one leaf of the tree, whose bound it cannot beat.

Cost: a solve for each branch and a trial for each reversal, for as long as the time limit allows.
"""

from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush
from itertools import count

from attrs import evolve

from evacflow_core import FlowResult, InfeasibleError, LimitError, Scenario, UnsupportedError
from evacflow_core.plugin import Method, Score
from evacflow_multinetwork.auxiliary import volumes
from evacflow_multinetwork.fewer_reversals import fewer_reversals, own_direction_first
from evacflow_multinetwork.proofs import Branch, Node, as_bound, has_no_plan, in_preorder
from evacflow_multinetwork.search import Search
from evacflow_multinetwork.sparing import spared

_LIGHT_SHARES = (0.0, 0.1, 0.25, 0.5)
"""The shares of the used arcs, lightest first, that rounds of improvement set free in turn."""


def best_directions(scenario: Scenario, inner: Method) -> FlowResult:
    search = Search(scenario, inner.rough)
    search.start()
    if search.relaxed is not None and not search.meets_bound:
        search.round(search.relaxed, {})
        _improve(search)
    tree = _branch(search) if search.exact and not search.meets_bound else None
    if search.best is None:
        if tree is not None:
            raise InfeasibleError(
                "No single choice of directions lets everyone through. Some road is needed one way "
                "first and the other way later; `--with contraflow-anytime` allows that."
            )
        if not search.cut_short:
            raise UnsupportedError(f"No workable directions were found. {search.why_unproved()}")
        raise LimitError(
            "No workable choice of directions was found in time. Raise `--time-limit`."
        )
    plan = spared(search.best, search) if search.best.reversed and search.can_swap else None
    plan = plan or fewer_reversals(search.best, search.plan_for, search)
    return _result(search, _finished(search, inner, plan), tree)


def _improve(search: Search) -> None:
    """Keep the directions that the plan leans on, and choose the others afresh."""
    level = 0
    while level < len(_LIGHT_SHARES) and search.best and search.goes_on():
        used, turned = volumes(search.best), set(search.best.reversed)
        arcs = sorted(
            (arc for arc in search.auxiliary.turnable if arc in used), key=used.__getitem__
        )
        choices = {arc: arc in turned for arc in arcs[int(_LIGHT_SHARES[level] * len(arcs)) :]}
        relaxed, before = search.relax(choices), search.best_score
        if relaxed is not None and search.score(relaxed) > before:
            search.round(relaxed, choices)
        level += search.best_score == before


def _branch(search: Search) -> list[Node] | None:
    """Best bound first. Gives the tree, if it is complete and every leaf is proved."""
    auxiliary, method, order = search.auxiliary, search.method, count()
    queue: list[tuple[Score, int, Branch, str, str]] = []
    nodes: dict[Branch, Node] = {}

    def add(branch: Branch, roads: Scenario, relaxed: FlowResult) -> None:
        """As a leaf, which is queued for branching if it might hold a better plan."""
        nodes[branch] = {"bound": as_bound(roads, relaxed, method.checker)}
        if search.score(relaxed) > search.best_score:
            used, mirror, fixed = volumes(relaxed), auxiliary.mirror, dict(branch)
            free = (arc for arc in mirror if arc not in fixed)
            arc = max(free, key=lambda arc: min(used[arc], used[mirror[arc]]))
            worst_first = tuple(-part for part in search.score(relaxed))
            heappush(queue, (worst_first, -next(order), branch, arc, search.gap(relaxed)))

    def explore(branch: Branch, roads: Scenario, solved: Callable[[], FlowResult]) -> bool:
        """Whether the solver proved what this branch holds."""
        if not method.takes(roads):
            return False
        try:
            relaxed = solved()
        except InfeasibleError as error:
            nodes[branch] = {"never": error.certificate}
            return has_no_plan(roads, error.certificate, method.checker)
        if search.score(relaxed) > search.best_score:
            search.round(relaxed, dict(branch))
        add(branch, roads, relaxed)
        return relaxed.status == "optimal"

    assert search.relaxed is not None
    add((), auxiliary.whole, search.relaxed)
    proved = True
    while queue and tuple(-part for part in queue[0][0]) > search.best_score:
        _, _, branch, arc, gap = heappop(queue)
        search.report(gap)
        nodes[branch] = {"arc": arc}
        if not search.goes_on():
            return None
        one, other = ((*branch, (arc, turned)) for turned in (False, True))
        first, second = (auxiliary.with_choices(dict(each)) for each in (one, other))
        meanwhile = search.begun(second)
        proved &= explore(one, first, partial(search.solved, first))
        if not (meanwhile or search.goes_on()):
            return None
        proved &= explore(other, second, meanwhile or partial(search.solved, second))
    return list(in_preorder(nodes)) if proved else None


def _finished(search: Search, inner: Method, plan: FlowResult) -> FlowResult:
    """With no needless reversal, and with a proof for its own directions where that is needed.

    A polishing variant's proof is for one network, so it must have the last word. A plan short of
    the bound needs such a proof too, since its bottlenecks come from there.
    """
    scenario, polishes = search.auxiliary.scenario, inner.variants != inner.rough.variants

    def tidied(plan: FlowResult) -> FlowResult:
        plan = evolve(plan, certificate={}, bottlenecks=())
        if search.question.has_own_headline:  # Moving traffic might change such a figure.
            used = volumes(plan)
            return evolve(plan, reversed=tuple(arc for arc in plan.reversed if arc in used))
        return own_direction_first(scenario, plan, search.question.timed, inner.context.continuous)

    def proved_by(plan: FlowResult, own: FlowResult) -> FlowResult:
        certificate = {"status": own.status, "plan": own.certificate}
        return evolve(plan, certificate=certificate, bottlenecks=own.bottlenecks)

    plan = tidied(plan)
    while polishes or not search.is_bound(plan):
        roads = search.auxiliary.turned(plan.reversed)
        own = inner.general.solve(roads) if polishes else search.attempt(inner, roads)
        if own is None or (not polishes and own.status != "optimal"):
            break
        if not polishes and search.score(own) == search.score(plan):
            return proved_by(plan, own)
        own = evolve(own, solver=plan.solver, reversed=plan.reversed)
        plan = tidied(own)
        if plan.reversed == own.reversed:
            return proved_by(own, own)
    return plan


def _result(search: Search, plan: FlowResult, tree: list[Node] | None) -> FlowResult:
    auxiliary, relaxed = search.auxiliary, search.relaxed
    plan = evolve(plan, status="optimal", bound=None, baseline=search.baseline)
    if relaxed is not None and search.is_bound(plan):
        return auxiliary.proved_by(plan, relaxed)
    if tree is not None:
        return evolve(plan, certificate={**plan.certificate, "tree": tree})
    plan = evolve(plan, status="feasible", notes=(*plan.notes, search.why_unproved()))
    if relaxed is None:
        return plan
    bound = as_bound(auxiliary.whole, relaxed, search.method.checker)
    return evolve(
        plan,
        bound=search.question.answer(relaxed),
        certificate={**plan.certificate, "bound": bound},
    )
