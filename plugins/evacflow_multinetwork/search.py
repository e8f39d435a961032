"""The state of a search for directions: the best plan so far, and the bound."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from attrs import evolve

from evacflow_core import FlowResult, InfeasibleError, LimitError, Scenario, questions
from evacflow_core.engine import begun
from evacflow_core.plugin import Method, Number, Score, limits, log, show
from evacflow_multinetwork.auxiliary import Auxiliary, Choices, volumes
from evacflow_multinetwork.baseline import figures
from evacflow_multinetwork.time_limit import Budget

_COPIES_A_SECOND = 3_000_000
_COPY_STEPS_A_SECOND = 200_000_000
"""Rough speeds of the general solvers. Those that keep curves pass over the copies at each step."""
_TRIALS_A_DEADLINE = 8
_REVERSALS_A_SOLVE = 5
"""So many can be tried by swaps, each alone and in batches, in the time of one solve."""
_BY_AMOUNTS = (questions.LEX, questions.MAX, questions.QUICKEST)


class Search:
    """The best plan so far, the bound, and the solves that improve either."""

    def __init__(self, scenario: Scenario, method: Method, *, general: bool = False) -> None:
        """With `general`, a general solver takes whatever the chosen ones refuse."""
        self.auxiliary, self.question = Auxiliary(scenario), method.question
        self.method, self._chosen = method.general if general else method, method
        self.budget = Budget(method.context.search_seconds)
        self.baseline: dict[str, Any] | None = None
        """The figures of the plan without reversals, if it is known whether there is one."""
        self.cut_short = False
        """Whether the time limit stopped the search."""
        self.relaxed: FlowResult | None = None
        """The proved optimum of the auxiliary network, which no choice of directions can beat."""
        self.exact = False
        """Whether the chosen solver itself found that optimum, and so can solve every branch."""
        self.best: FlowResult | None = None
        self.best_score: Score = ()
        self._bound: Score | None = None
        self._structure: frozenset[str] = frozenset()
        self._too_large = False

    def start(self) -> None:
        auxiliary, method, scenario = self.auxiliary, self.method, self.auxiliary.scenario
        scenario.require_whole(self.question.timed)
        special = method.solvers[0]
        if special.orient and special.refuse(auxiliary.whole):
            self._structure = frozenset(special.orient(scenario) or ())
        oriented = self._structure.intersection(auxiliary.turnable)
        keeps_structure = bool(self._structure) and not special.refuse(self._turned(oriented))
        if not keeps_structure and not method.takes(scenario):
            method.solve(scenario)  # Raises the solver's own refusal.
        self._find_bound()
        plain = None
        try:
            with self.stand_in(scenario):
                plain = self.attempt(method.general, scenario)
            self.baseline = (
                figures(plain, self.question) if method.general.takes(scenario) else None
            )
        except LimitError:
            if method.takes(scenario):
                raise
        self.offer(plain if method.takes(scenario) else None)
        if keeps_structure and not self.meets_bound:
            self.offer(self.plan_for(oriented))
        self.offer(plain)

    def _find_bound(self) -> None:
        method, whole = self.method, self.auxiliary.whole
        if method.takes(whole):
            relaxed = self.solved(whole)
            self.exact = relaxed.status == "optimal"
            if self.exact:
                return self._set_bound(relaxed)
            self.round(relaxed, {})
        try:
            with self.stand_in(whole):
                if method.reference.takes(whole):
                    self._set_bound(self.budget.timed(lambda: method.reference.solve(whole)))
        except LimitError:
            self._too_large = True
        return None

    def _set_bound(self, relaxed: FlowResult) -> None:
        if relaxed.status == "optimal":
            self.relaxed, self._bound = relaxed, self.score(relaxed)

    def stand_in(self, scenario: Scenario, seconds: float = 1) -> AbstractContextManager[None]:
        """Around a general solver that only stands in for a special one, to give a figure.

        The special solver was chosen for its speed, so the general one gets `seconds`, or half of a
        time limit that the user has set. A larger job raises `LimitError` before it starts.
        """
        if self._chosen.takes(scenario):
            return nullcontext()
        seconds = min(max((self.method.context.time_limit or 0) / 2, seconds), 10**6)
        speed = _COPIES_A_SECOND
        if self.question.keeps == "curves":
            speed = min(speed, _COPY_STEPS_A_SECOND // (int(scenario.horizon or 0) + 1))
        if self.question.horizon == "found":
            speed //= _TRIALS_A_DEADLINE * len(scenario.destinations)
        roads = len(scenario.network.ids) + len(scenario.network.nodes)
        return limits.COPIES.lowered(max(int(seconds * speed), roads))

    @property
    def can_swap(self) -> bool:
        """Whether trials can go on from one flow: the score is the amounts at one horizon."""
        method = self.method
        is_plain = not method.variants and not method.context.continuous
        is_default = method.context.engine.name == "push-relabel"
        return self.exact and is_plain and is_default and self.question in _BY_AMOUNTS

    @property
    def meets_bound(self) -> bool:
        return self.best_score == self._bound

    def is_bound(self, plan: FlowResult) -> bool:
        """Whether the plan is as good as the auxiliary optimum."""
        return self.score(plan) == self._bound

    def goes_on(self) -> bool:
        """Time is kept back for taking out needless reversals."""
        reversals = len(self.best.reversed) if self.best else 0
        solves = reversals // _REVERSALS_A_SOLVE + 2 if self.can_swap else 2 * reversals
        self.cut_short = not self.meets_bound and not self.budget.allows(keep_solves=solves)
        return not self.meets_bound and not self.cut_short

    def score(self, result: FlowResult) -> Score:
        return self.question.score(self.auxiliary.whole, result)

    def attempt(self, method: Method, scenario: Scenario) -> FlowResult | None:
        try:
            return (
                self.budget.timed(lambda: method.solve(scenario))
                if method.takes(scenario)
                else None
            )
        except InfeasibleError:
            return None

    def solved(self, scenario: Scenario) -> FlowResult:
        return self.budget.timed(lambda: self.method.solve(scenario))

    def begun(self, scenario: Scenario) -> Callable[[], FlowResult] | None:
        """The same on the second core. None unless the solver is known to be safe in a thread."""
        if not (self.can_swap and self.best and self.best.solver.startswith("dynamic.")):
            return None
        size = len(scenario.network.ids) * int(self.best.horizon or 0) * len(self.best.values)
        return begun(lambda: self.solved(scenario), size)

    def relax(self, choices: Choices) -> FlowResult | None:
        """The best plan if every arc without a choice could run both ways."""
        return self.attempt(self.method, self.auxiliary.with_choices(choices))

    def round(self, relaxed: FlowResult, choices: Choices) -> None:
        """Give each arc to its busier direction, and solve again if any was used both ways."""
        used, mirror = volumes(relaxed), self.auxiliary.mirror
        chosen = {solver.name for solver in self.method.solvers}
        if relaxed.solver in chosen and not any(used[arc] and used[mirror[arc]] for arc in mirror):
            self.offer(self.auxiliary.on_real_arcs(relaxed))
        else:
            turned = (arc for arc in mirror if choices.get(arc, used[mirror[arc]] > used[arc]))
            self.offer(self.plan_for(frozenset(turned)))

    def plan_for(self, turned: frozenset[str]) -> FlowResult | None:
        """The best plan with these arcs turned. It lists those of them that it uses."""
        plan = self.attempt(self.method, self._turned(turned))
        if plan is None:
            return None
        used = turned.intersection(volumes(plan))
        return evolve(plan, reversed=tuple(arc for arc in self.auxiliary.turnable if arc in used))

    def _turned(self, turned: frozenset[str]) -> Scenario:
        scenario = self.auxiliary.turned(turned)
        if not self._structure or self.method.takes(scenario):
            return scenario
        # To a special solver, an arc that is left pointing the wrong way is no arc.
        capacity = scenario.network.capacity.copy()
        capacity[scenario.network.find_arcs(self._structure - turned)] = 0
        return evolve(scenario, network=evolve(scenario.network, capacity=capacity))

    def offer(self, plan: FlowResult | None) -> None:
        if plan is not None and (score := self.score(plan)) > self.best_score:
            self.best, self.best_score = plan, score
            if self.relaxed is not None:
                self.report(self.gap(self.relaxed))

    def gap(self, relaxed: FlowResult) -> str:
        """The best plan against a bound, in words."""
        if self.best is None:
            return "no workable directions yet"
        key = self.question.headline
        pairs = list(
            zip(*(_listed(self.question.answer(r)) for r in (self.best, relaxed)), strict=True)
        )
        plan, bound = (sum(side) for side in zip(*pairs, strict=True))
        gap = abs(bound - plan) / max(bound, 1)
        text = f"{key} {show(plan)} against a bound of {show(bound)}, gap {float(gap):.2%}"
        first = abs(pairs[0][1] - pairs[0][0]) / max(pairs[0][1], 1)
        return text + (f" ({float(first):.2%} in the first)" if len(pairs) > 1 else "")

    def report(self, text: str) -> None:
        log.info("Contraflow: %s", text, extra={"lasting": True})

    def why_unproved(self) -> str:
        solver = self.method.solvers[-1]
        if self.exact and self.cut_short:
            return "The time limit cut the search for directions short. `--time-limit` allows more."
        if solver.general and not self.method.takes(self.auxiliary.whole):
            unbounded = " Its bound is left out, since that grows with the horizon."
            return (
                f"{solver.name} can only turn arcs in ways that keep the network's structure. "
                f"`--solver {solver.general}` tries all directions.{unbounded * self._too_large}"
            )
        return (
            "A search over all directions needs a proof for each, which this solver did not give."
        )


def _listed(value: Any) -> tuple[Number, ...]:
    return value if isinstance(value, tuple) else (value,)
