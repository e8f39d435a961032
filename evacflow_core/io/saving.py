"""From results to files."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from evacflow_core.framework.registry import Registry, default_registry
from evacflow_core.framework.solving import expect_pair
from evacflow_core.io.files import check_writable, replacing
from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.errors import InputError
from evacflow_core.model.progress import log
from evacflow_core.model.result import FlowResult
from evacflow_core.presentation.outcome import Outcome


def save(
    scenario: BaseScenario,
    result: FlowResult,
    path: str | PathLike[str],
    *,
    registry: Registry | None = None,
) -> None:
    """Write a plan, whole or not at all, in the format that the extension names.

    Args:
        scenario: The one that the plan is for.
        result: The plan. It is not checked again.
        path: The file, which is replaced if it exists. Built in are .json, .html, .xlsx, .csv,
            .geojson, .gpkg, .png and .svg. Only JSON can be read back.
        registry: The plugins. None is the installed ones.

    Raises:
        InputError: If no plugin writes this extension, the format does not suit the scenario, the
            file cannot be written, or the result's solver or a variant is not installed.

    >>> import pathlib, tempfile, evacflow
    >>> town = evacflow.Scenario(
    ...     evacflow.Network.from_arcs([evacflow.Arc("s", "d", capacity=5, transit=2)]),
    ...     sources=[evacflow.Source("s")],
    ...     destinations=[evacflow.Destination("d")],
    ...     horizon=10,
    ... )
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     evacflow.save(town, evacflow.solve(town), pathlib.Path(folder, "routes.csv"))
    ...     [path.name for path in pathlib.Path(folder).iterdir()]
    ['routes.csv']
    """
    expect_pair(scenario, result)
    registry = registry or default_registry()
    check_outputs(scenario, [Path(path)], registry)
    write(Outcome.of(scenario, result, registry), Path(path), registry)


def write(outcome: Outcome, path: Path, registry: Registry) -> None:
    log.info("Saving %s", path.name)
    with replacing(path) as draft:
        registry.writer_for(path).write(outcome, draft)


def check_outputs(scenario: BaseScenario, paths: Iterable[Path], registry: Registry) -> None:
    for path in paths:
        if reason := registry.writer_for(path).refuse(scenario):
            raise InputError(f"{path}: {reason}.")
        check_writable(path)
