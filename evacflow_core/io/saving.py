"""From results to files."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from evacflow_core.framework.registry import Registry, default_registry
from evacflow_core.framework.solving import expect_pair
from evacflow_core.io.files import check_writable, replacing
from evacflow_core.model.errors import InputError
from evacflow_core.model.result import FlowResult
from evacflow_core.model.scenario import BaseScenario
from evacflow_core.presentation.outcome import Outcome


def save(
    scenario: BaseScenario,
    result: FlowResult,
    path: str | PathLike[str],
    *,
    registry: Registry | None = None,
) -> None:
    """Write a plan, whole or not at all, in the format that the extension names."""
    expect_pair(scenario, result)
    registry = registry or default_registry()
    check_outputs(scenario, [Path(path)], registry)
    write(Outcome.of(scenario, result, registry), Path(path), registry)


def write(outcome: Outcome, path: Path, registry: Registry) -> None:
    with replacing(path) as draft:
        registry.writer_for(path).write(outcome, draft)


def check_outputs(scenario: BaseScenario, paths: Iterable[Path], registry: Registry) -> None:
    for path in paths:
        if reason := registry.writer_for(path).refuse(scenario):
            raise InputError(f"{path}: {reason}.")
        check_writable(path)
