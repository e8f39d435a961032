"""What a question is."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from attrs import frozen

from evacflow_core.model.numbers import Number
from evacflow_core.model.result import CORE_KEYS, FlowResult
from evacflow_core.model.routes import Bottleneck
from evacflow_core.model.scenario import BaseScenario, Scenario
from evacflow_core.model.verdict import Verdict

if TYPE_CHECKING:
    pass


Score: TypeAlias = tuple[Number, ...]


@frozen(kw_only=True)
class Question:
    """What a solver is asked, and how any answer to it is checked and ranked."""

    name: str
    asks: str
    check: Callable[[Any, FlowResult], Verdict]
    horizon: Literal["none", "given", "found"]
    """Static questions have none; quickest ones find it."""
    ranked: bool
    """Whether `values` has an amount for each tier, or one total."""
    score: Callable[[Any, FlowResult], Score] = lambda _, result: result.values
    """Larger is better, compared from the left."""
    headline: str = "values"
    """The result key that holds the answer, and that `bound` limits."""
    needs: Callable[[Any], str | None] = lambda _: None
    """What a scenario lacks for the question to make sense, beyond a horizon."""
    kind: type[BaseScenario] = Scenario
    keeps: Literal["amounts", "curves", "deadlines", "held"] | None = "amounts"
    """What other routes must deliver to be as good an answer; None if only these routes are."""
    keys: tuple[str, ...] | None = None
    """The result keys that `check` checks, beyond those that every result may have.

    A key that no question, solver or variant of a result claims fails `verify`. Where one of them
    leaves this None, it may have written any key, so such a key is named as unchecked instead.
    """
    prove: Callable[[Any, FlowResult], None] | None = None
    """Checks from the certificate alone, with no routes, that no plan beats a result's figures.

    Where the horizon is found, one of None claims that there is no plan at all.
    """
    bottlenecks: Callable[[Any, FlowResult], Iterable[Bottleneck]] | None = None
    """Those that the certificate of an optimal result implies."""

    @property
    def timed(self) -> bool:
        return self.horizon != "none"

    @property
    def has_own_headline(self) -> bool:
        """Whether the answer is a key of the plugin's own, which other routes might change."""
        return self.headline not in CORE_KEYS

    def answer(self, result: FlowResult) -> Any:
        """The value of the result's `headline` key, with a list as a tuple."""
        value = result.get(self.headline)
        return tuple(value) if isinstance(value, list) else value
