"""Plans side by side, with the attempts that found none."""

from collections.abc import Mapping
from typing import Any

from evacflow_core.model.errors import InfeasibleError
from evacflow_core.presentation.outcome import Outcome


class Comparison(dict[str, Outcome]):
    """What `Writer.compare` is given: the plans that exist, by name.

    A writer that shows only plans can treat it as any other mapping of names to `Outcome`s.

    Args:
        attempts: For each name its plan, or the reason that there is none. They are kept in this
            order as the attribute `attempts`.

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
        """Turn the comparison into JSON data.

        Returns:
            A row under "plans" for every attempt: its "name" with its `Outcome.figures`, or with
            the "status" "infeasible" and a "reason".
        """
        return {"plans": [{"name": name} | _row(plan) for name, plan in self.attempts.items()]}


def _row(plan: Outcome | InfeasibleError) -> dict[str, Any]:
    if isinstance(plan, Outcome):
        return plan.figures()
    return {"status": "infeasible", "reason": str(plan)}
