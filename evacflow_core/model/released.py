"""Names that version 0.1 put into the core, though they are single plugins' ideas.

Their meaning, checks and words live in those plugins. They stay reachable as attributes, because
programs rely on that. Nothing new belongs here: a plugin's own keys go in an `extra`.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

from attrs import field, fields, frozen

from evacflow_core.model.numbers import Number
from evacflow_core.model.routes import Route, Turn

Class = TypeVar("Class", bound=type)

ARC_COLUMNS = ("lanes", "clears")
"""Columns of `Network.extra` that are also attributes. No solver need declare them."""


@frozen(kw_only=True)
class ReleasedKeys:
    """The keys of a `FlowResult` that belong to holding, contraflow and replanning.

    Attributes:
        held: How many stay at each junction.
        holding_routes: How they get there.
        turns: When each arc changes its direction.
        baseline: The figures of the best plan without reversals.
        replan: When roads died, and where everyone was then.
    """

    held: Mapping[str, Number] | None = None
    holding_routes: tuple[Route, ...] | None = field(default=None, repr=False)
    turns: tuple[Turn, ...] | None = None
    baseline: Mapping[str, Any] | None = None
    replan: Mapping[str, Any] | None = field(default=None, repr=False)


RESULT_KEYS = tuple(key.name for key in fields(ReleasedKeys))


def with_released_keys(cls: Class) -> Class:
    """Lists the inherited keys in the class itself, where introspection found them in 0.1."""
    for key in RESULT_KEYS:
        setattr(cls, key, getattr(ReleasedKeys, key))
    return cls


def changes_roads(result: ReleasedKeys) -> bool:
    """Whether the result turns or closes arcs while its plan runs."""
    return bool(result.turns) or result.replan is not None


def turns_of(result: ReleasedKeys) -> list[Turn]:
    """The changes of direction while the plan runs, in order of time."""
    fresh = (Turn(**turn) for turn in (result.replan or {}).get("turned", ()))
    return sorted(result.turns or fresh, key=lambda turn: turn.step)
