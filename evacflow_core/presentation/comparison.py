"""Plans side by side, with the attempts that found none."""

from collections.abc import Mapping
from typing import Any

from evacflow_core.model.errors import InfeasibleError
from evacflow_core.presentation.outcome import Outcome


class Comparison(dict[str, Outcome]):
    """What `Writer.compare` is given: the plans that exist, by name.

    It is built from `attempts`, which maps each name to its plan or to the reason that there is
    none. A writer that shows only plans can treat it as any other mapping.

    >>> Comparison({"plain": InfeasibleError("No road leads out.")}).to_dict()
    {'plans': [{'name': 'plain', 'status': 'infeasible', 'reason': 'No road leads out.'}]}
    """

    def __init__(self, attempts: Mapping[str, Outcome | InfeasibleError]) -> None:
        self.attempts: dict[str, Outcome | InfeasibleError] = dict(
            attempts.attempts if isinstance(attempts, Comparison) else attempts
        )
        """The plans and the infeasible attempts together, in the order in which they were asked."""
        super().__init__(
            (name, plan) for name, plan in self.attempts.items() if isinstance(plan, Outcome)
        )

    @property
    def infeasible(self) -> dict[str, InfeasibleError]:
        """Why each of the other attempts has no plan."""
        return {name: e for name, e in self.attempts.items() if isinstance(e, InfeasibleError)}

    def to_dict(self) -> dict[str, Any]:
        """JSON data, with a row under "plans" for every attempt."""
        return {"plans": [{"name": name} | _row(plan) for name, plan in self.attempts.items()]}


def _row(plan: Outcome | InfeasibleError) -> dict[str, Any]:
    if isinstance(plan, Outcome):
        return plan.figures()
    return {"status": "infeasible", "reason": str(plan)}
