"""The hooks. A plugin is a module in the entry-point group `evacflow` that implements any of them.

Each hook runs at most once for a registry, when its kind of thing is first needed. Returning None
means that the plugin has nothing of that kind to offer here.
"""

from collections.abc import Iterable

import pluggy

from evacflow_core.expansion.engines import Engine
from evacflow_core.framework.contracts import (
    Alias,
    Command,
    Layout,
    Prefix,
    Reader,
    Solver,
    Variant,
    Writer,
)
from evacflow_core.framework.extensions import Feature, Presenter, ResultKey

PROJECT = "evacflow"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def evacflow_solvers() -> Iterable[Solver | Alias | Prefix] | None:
    """Solvers and other names for them. Runs when `--solver` is resolved or solvers are listed."""


@hookspec
def evacflow_variants() -> Iterable[Variant] | None:
    """Variants for `--with`. Runs before a solve or a check that names a variant."""


@hookspec
def evacflow_features() -> Iterable[Feature] | None:
    """Keys of scenarios. Runs before a scenario file is built, and before a solve or a check."""


@hookspec
def evacflow_result_keys() -> Iterable[ResultKey] | None:
    """Keys of results, with their checks. Runs before a result is checked."""


@hookspec
def evacflow_presenters() -> Iterable[Presenter] | None:
    """Summary lines and page sections. Runs before a plan is put into words."""


@hookspec
def evacflow_readers() -> Iterable[Reader | Layout] | None:
    """File formats and kinds of scenario. Runs before the first file is read."""


@hookspec
def evacflow_writers() -> Iterable[Writer] | None:
    """Formats for `--output`. Runs before the solve, so that a bad path costs nothing."""


@hookspec
def evacflow_engines() -> Iterable[Engine] | None:
    """Engines for `--engine`. Runs before a solve."""


@hookspec
def evacflow_commands() -> Iterable[Command] | None:
    """Subcommands. Runs when the command line starts, and never for the Python API."""
