"""What a question is."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeAlias

from attrs import frozen

from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.numbers import Number
from evacflow_core.model.result import CORE_KEYS, FlowResult
from evacflow_core.model.routes import Bottleneck
from evacflow_core.model.scenario import Scenario
from evacflow_core.model.verdict import Verdict

Score: TypeAlias = tuple[Number, ...]
"""How good a plan is. Larger is better, compared from the left, so times and costs are negated."""


@frozen(kw_only=True)
class Question:
    """What a solver is asked, and how any answer to it is checked and ranked.

    `evacflow_core.questions` has the standard ones. Solvers share a question only if they hold the
    same object. Each function below gets a scenario of the class `kind`, and a result from which
    all variants have been unwrapped.

    Attributes:
        name: A short name, for `evacflow solvers --json`.
        asks: What it asks for, as a phrase for users.
        check: Gets the scenario and a `FlowResult`. It replays the routes, adds up the figures and
            checks any proof. It gives a `Verdict`, or raises `VerificationError`.
        horizon: "none" if it is static, "given" if the scenario sets it, and "found" if it is part
            of the answer.
        ranked: Whether `values` has an amount for each tier, or one total.
        score: Gets the scenario and a `FlowResult`, and gives its `Score`. The default is `values`.
        headline: The result key that holds the answer, and that `bound` limits.
        needs: Gets the scenario, and gives what it lacks for the question to make sense, beyond a
            horizon, or None. The words follow "<solver> needs".
        kind: The class of scenario that it is asked of.
        keeps: What other routes must deliver to be as good an answer: the same "amounts", "curves"
            or "deadlines", or with "held" the same amounts and as many held. None if only these
            routes are.
        keys: The result keys that `check` checks, beyond those that every result may have. A key
            that no question, solver or variant of a result claims fails `verify`. Where one of them
            leaves this None, it may have written any key, so such a key is named as unchecked
            instead.
        prove: Gets the scenario and a `FlowResult` that need have no routes. It raises
            `VerificationError` unless the certificate alone shows that no plan beats those figures.
            Where the horizon is found, one of None claims that there is no plan at all.
        bottlenecks: Gets the scenario and an optimal `FlowResult`, and gives the `Bottleneck`s that
            its certificate implies.
    """

    name: str
    asks: str
    check: Callable[[Any, FlowResult], Verdict]
    horizon: Literal["none", "given", "found"]
    ranked: bool
    score: Callable[[Any, FlowResult], Score] = lambda _, result: result.values
    headline: str = "values"
    needs: Callable[[Any], str | None] = lambda _: None
    kind: type[BaseScenario] = Scenario
    keeps: Literal["amounts", "curves", "deadlines", "held"] | None = "amounts"
    keys: tuple[str, ...] | None = None
    prove: Callable[[Any, FlowResult], None] | None = None
    bottlenecks: Callable[[Any, FlowResult], Iterable[Bottleneck]] | None = None

    @property
    def timed(self) -> bool:
        """Whether plans run over time, so that transits and closures count."""
        return self.horizon != "none"

    @property
    def has_own_headline(self) -> bool:
        """Whether the answer is a key of the plugin's own, which other routes might change."""
        return self.headline not in CORE_KEYS

    def answer(self, result: FlowResult) -> Any:
        """Read the answer out of a result.

        Args:
            result: A result for this question.

        Returns:
            The value of its `headline` key, with a list as a tuple.
        """
        value = result.get(self.headline)
        return tuple(value) if isinstance(value, list) else value
