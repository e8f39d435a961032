"""What plugins hand to the hooks: descriptions of themselves, with the functions that do the work.

Describing must be cheap, so give functions through `lazy` when they need heavy imports.
"""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

from attrs import field, frozen

from evacflow_core.model.result import FlowResult
from evacflow_core.model.routes import Route
from evacflow_core.model.scenario import BaseScenario, Scenario
from evacflow_core.model.verdict import Verdict
from evacflow_core.questions.question import Question

# The framework builds these from the descriptions below, so here they are only named.
_Context: TypeAlias = Any
_Method: TypeAlias = Any
_Checker: TypeAlias = Any
_Request: TypeAlias = Any
_Document: TypeAlias = Any
_Outcome: TypeAlias = Any

INTERFACE = 1
"""A plugin may set `evacflow_interface` to the version that it was written for."""


def lazy(target: str) -> Callable[..., Any]:
    """The function "module:name", imported when it is first called."""
    module, _, name = target.partition(":")

    def call(*args: Any, **kwargs: Any) -> Any:
        return getattr(import_module(module), name)(*args, **kwargs)

    return call


@frozen
class Option:
    """A setting of a solver or variant, given as `--option NAME=VALUE`."""

    name: str
    default: Any
    help: str
    parse: Callable[[Any], Any] = str
    """Turns the user's text into a value, or raises `ValueError`."""


@frozen(kw_only=True)
class Solver:
    """A method for a question."""

    name: str
    question: Question
    solve: Callable[[Any, _Context], FlowResult]
    method: str = ""
    accepts: str = "any network"
    growth: str = ""
    """How its cost grows, in words."""
    refuse: Callable[[Any], str | None] = lambda _: None
    """Why a scenario is outside the solver's class, naming the node or arc; None if inside."""
    general: str | None = None
    """A solver for the same question that takes what this one refuses."""
    orient: Callable[[Any], Sequence[str] | None] | None = None
    """Arcs to turn so that a two-way network falls into the solver's class, if any do."""
    auto: int | None = None
    """Its place in the queue for `auto`, lowest first. None keeps it out."""
    options: tuple[Option, ...] = ()
    keys: tuple[str, ...] | None = None
    """Result keys of its own, which `verify` names as unchecked. See `Question.keys`."""
    features: tuple[str, ...] | None = None
    """The names of the `Feature`s that it honours. It is refused a scenario that uses any other.

    None honours none either, but takes the fields of a `Scenario` subclass on trust.
    """


@frozen
class Alias:
    """Another name for the first of `solvers` that takes the scenario, with `variants` added."""

    name: str
    solvers: tuple[str, ...]
    variants: tuple[str, ...] = ()


@frozen
class Prefix:
    """Text such as "CT-" that may stand before any alias, and adds `variants`."""

    name: str
    variants: tuple[str, ...] = ()


Choose: TypeAlias = Callable[[Scenario, Sequence[Route]], tuple[Route, ...]]
Refit: TypeAlias = Callable[[Scenario, FlowResult, Sequence[Route], Choose, _Method], FlowResult]


@frozen(kw_only=True)
class Variant:
    """A wrapper around any solver, which changes the scenario going in and the result coming out.

    `solve` may call the inner method as often as it likes. `check` undoes what `solve` did and
    hands the rest to the inner checker. Two variants may share a name if their `kind` differs.
    """

    name: str
    summary: str
    solve: Callable[[Any, _Method], FlowResult]
    check: Callable[[Any, FlowResult, _Checker], Verdict]
    kind: type = Scenario
    """The class of scenario that it takes."""
    layer: int = 0
    """Lower layers wrap higher ones, in whatever order the user names them."""
    polish: bool = False
    """Whether it leaves the score alone, so that a search may skip it until the last solve."""
    continuous: bool = False
    """Whether its routes flow throughout `[start, stop)` rather than in whole steps."""
    excludes: tuple[str, ...] = ()
    view: Callable[[Any, FlowResult], BaseScenario] | None = None
    """The scenario whose places the result's routes name, if not the one that was given."""
    options: tuple[Option, ...] = ()
    keys: tuple[str, ...] | None = None
    """The result keys that it adds and `check` checks. See `Question.keys`."""
    prove: Callable[[Any, FlowResult, _Checker], None] | None = None
    """As `check`, for figures without routes. See `Question.prove`."""
    real_time: bool = False
    """Whether it can wrap plans in continuous time, whose times and rates are fractions."""
    features: tuple[str, ...] | None = None
    """The `Feature`s that it honours on behalf of whatever it wraps. See `Solver.features`."""
    refit: Refit | None = None
    """Puts other, equally good routes into one of its results, as replanning needs to.

    It gets (scenario, result, wanted, choose, inner). It calls `choose(roads, wanted)` with the
    scenario that the plan may use and the `wanted` routes in its terms, and gets routes back.
    """


@frozen(kw_only=True)
class Reader:
    """Turns a file into a scenario, a `Network`, `Roads` in real units, or a `Document`."""

    name: str
    extensions: tuple[str, ...]
    read: Callable[[_Request], object]
    claims: Callable[[Path], bool] = lambda _: False
    """Recognises what no extension does, such as a folder."""


@frozen(kw_only=True)
class Layout:
    """Builds a scenario from a TOML or JSON document that has any of the keys `marks`."""

    name: str
    marks: tuple[str, ...]
    build: Callable[[_Document], BaseScenario]


@frozen(kw_only=True)
class Writer:
    """Saves a plan. The path is a temporary one, which evacflow renames when all went well."""

    name: str
    extensions: tuple[str, ...]
    write: Callable[[_Outcome, Path], None]
    compare: Callable[[Mapping[str, _Outcome], Path], None] | None = None
    """Saves several plans side by side."""
    refuse: Callable[[Any], str | None] = lambda _: None
    """Why it could not save a plan for this scenario. Asked before the solve."""


@frozen
class Command:
    """A subcommand of `evacflow`, as a function that Typer can read."""

    name: str
    run: Callable[..., None] = field(repr=False)
