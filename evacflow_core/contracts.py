"""What plugins hand to the hooks: descriptions of themselves, with the functions that do the work.

Describing must be cheap, so give functions through `lazy` when they need heavy imports.
"""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from attrs import field, frozen

from evacflow_core.numbers import Number
from evacflow_core.result import Bottleneck, FlowResult
from evacflow_core.scenario import BaseScenario, Scenario

if TYPE_CHECKING:
    from evacflow_core.document import Document, Request
    from evacflow_core.expansion import FlowRun, TimeExpansion
    from evacflow_core.graph import CheapestFlow, CostGraph
    from evacflow_core.method import Checker, Context, Method
    from evacflow_core.outcome import Outcome

INTERFACE = 1
"""A plugin may set `evacflow_interface` to the version that it was written for."""

log = logging.getLogger("evacflow")
"""Progress goes here at INFO, and what a user must not miss at WARNING.

A line logged with `extra={"lasting": True}` stays on show until the next such line.
"""

Score: TypeAlias = tuple[Number, ...]


def lazy(target: str) -> Callable[..., Any]:
    """The function "module:name", imported when it is first called."""
    module, _, name = target.partition(":")

    def call(*args: Any, **kwargs: Any) -> Any:
        return getattr(import_module(module), name)(*args, **kwargs)

    return call


@frozen
class Verdict:
    """What a check established. A check that finds a fault raises `VerificationError`."""

    proved: bool
    """Whether the check itself showed that no plan does better."""
    notes: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    """The keys of the result that were taken on trust. All its other keys were checked."""

    def joined(self, other: "Verdict") -> "Verdict":
        """For a proof that needs both checks."""
        both = self.adding(*other.notes, unchecked=other.unchecked)
        return Verdict(self.proved and other.proved, both.notes, both.unchecked)

    def adding(self, *notes: str, unchecked: Iterable[str] = ()) -> "Verdict":
        """With more notes, and more keys that were not checked."""
        return Verdict(
            self.proved,
            tuple(dict.fromkeys((*self.notes, *notes))),
            tuple(dict.fromkeys((*self.unchecked, *unchecked))),
        )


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
    solve: Callable[[Any, "Context"], FlowResult]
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


@frozen(kw_only=True)
class Variant:
    """A wrapper around any solver, which changes the scenario going in and the result coming out.

    `solve` may call the inner method as often as it likes. `check` undoes what `solve` did and
    hands the rest to the inner checker. Two variants may share a name if their `kind` differs.
    """

    name: str
    summary: str
    solve: Callable[[Any, "Method"], FlowResult]
    check: Callable[[Any, FlowResult, "Checker"], Verdict]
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
    prove: Callable[[Any, FlowResult, "Checker"], None] | None = None
    """As `check`, for figures without routes. See `Question.prove`."""
    real_time: bool = False
    """Whether it can wrap plans in continuous time, whose times and rates are fractions."""


@frozen(kw_only=True)
class Reader:
    """Turns a file into a scenario, a `Network`, `Roads` in real units, or a `Document`."""

    name: str
    extensions: tuple[str, ...]
    read: Callable[["Request"], object]
    claims: Callable[[Path], bool] = lambda _: False
    """Recognises what no extension does, such as a folder."""


@frozen(kw_only=True)
class Layout:
    """Builds a scenario from a TOML or JSON document that has any of the keys `marks`."""

    name: str
    marks: tuple[str, ...]
    build: Callable[["Document"], BaseScenario]


@frozen(kw_only=True)
class Writer:
    """Saves a plan. The path is a temporary one, which evacflow renames when all went well."""

    name: str
    extensions: tuple[str, ...]
    write: Callable[["Outcome", Path], None]
    compare: Callable[[Mapping[str, "Outcome"], Path], None] | None = None
    """Saves several plans side by side."""
    refuse: Callable[[Any], str | None] = lambda _: None
    """Why it could not save a plan for this scenario. Asked before the solve."""


@frozen(kw_only=True)
class Engine:
    """Computes the maximum flows and minimum-cost flows that solvers ask for."""

    name: str
    summary: str
    start: Callable[["TimeExpansion"], "FlowRun"]
    cheapest: Callable[["CostGraph"], "CheapestFlow"]


@frozen
class Command:
    """A subcommand of `evacflow`, as a function that Typer can read."""

    name: str
    run: Callable[..., None] = field(repr=False)
