"""Options and steps that several commands have in common."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from evacflow_core.cli.terminal import progress, say, say_json, tell
from evacflow_core.framework.registry import default_registry
from evacflow_core.io.loading import load, load_result
from evacflow_core.io.saving import check_outputs, write
from evacflow_core.model.errors import InputError
from evacflow_core.model.result import FlowResult
from evacflow_core.model.scenario import BaseScenario
from evacflow_core.presentation.outcome import Outcome
from evacflow_core.presentation.summary import summary

ScenarioPath = Annotated[Path, Argument(metavar="SCENARIO", help="A scenario file.")]
ResultPath = Annotated[Path, Argument(metavar="RESULT", help="A result saved as JSON.")]
SolverName = Annotated[
    str, Option("--solver", metavar="NAME", help="A solver, an abbreviation or a plugin.")
]
VariantNames = Annotated[
    list[str] | None, Option("--with", metavar="VARIANT", help="A variant. May be repeated.")
]
Horizon = Annotated[
    str | None, Option("--horizon", metavar="H", help='Replaces the horizon: steps, or "90 min".')
]
EngineName = Annotated[
    str | None, Option("--engine", metavar="NAME", help="An engine other than push-relabel.")
]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="S", help="Seconds that a search may take.")
]
Settings = Annotated[
    list[str] | None,
    Option("--option", metavar="NAME=VALUE", help="A solver's own setting. May be repeated."),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
Outputs = Annotated[
    list[Path] | None,
    Option("--output", "-o", metavar="FILE", help="Save, by extension. May be repeated."),
]


def parse_settings(pairs: Iterable[str] | None) -> dict[str, str]:
    settings = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--option {pair} has no value. Write it as NAME=VALUE.")
        settings[name.strip()] = value.strip()
    return settings


def guard_outputs(scenario: BaseScenario, outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Refuse a bad output path before the work starts."""
    keep_inputs(outputs, [*inputs, *scenario.files])
    check_outputs(scenario, outputs, default_registry())


def keep_inputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    for path in outputs:
        if os.path.exists(path) and any(map(path.samefile, inputs)):
            raise InputError(f"{path}: this is one of the inputs. Save under another name.")


def load_pair(scenario_path: Path, result_path: Path) -> tuple[BaseScenario, FlowResult]:
    """A result and its scenario, with the `--horizon` that the result was made with."""
    result = load_result(result_path)
    horizon = (result.overrides or {}).get("horizon")
    if horizon is not None:
        tell(f"The result was made with --horizon {horizon}, so that horizon is used.")
    return load(scenario_path, horizon=horizon), result


def present(
    scenario: BaseScenario, result: FlowResult, outputs: Sequence[Path], as_json: bool
) -> None:
    """Save the plan, then print it."""
    outcome = Outcome.of(scenario, result)
    with progress():
        for path in outputs:
            write(outcome, path, default_registry())
    if as_json:
        say_json(result.to_dict())
    else:
        say(summary(outcome) + "\n" * bool(outputs))
    for path in outputs:
        (tell if as_json else say)(f"Saved {path}")
