"""From files to scenarios and results."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from attrs import evolve

from evacflow_core.framework.contracts import Layout, Reader
from evacflow_core.framework.features import features_in_use
from evacflow_core.framework.registry import Registry, default_registry
from evacflow_core.io.document import Document, Entry, Request
from evacflow_core.io.files import check_readable, parse_json, read_bytes
from evacflow_core.model.errors import InputError, suggest
from evacflow_core.model.numbers import Number
from evacflow_core.model.result import FlowResult
from evacflow_core.model.scenario import BaseScenario

FORMAT = 1


def read(request: Request) -> object:
    """Whatever the file holds, from the reader that its `format` or its extension names."""
    check_readable(request.path)
    name = request.options.text("format")
    registry = request.registry
    reader = registry.find(Reader, name) if name else registry.reader_for(request.path)
    return reader.read(request)


def load(
    path: str | PathLike[str],
    *,
    horizon: Number | float | str | None = None,
    registry: Registry | None = None,
) -> BaseScenario:
    """Read a scenario file. `horizon`, in steps or as text such as "90 min", replaces its own."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"A {type(path).__name__} is not a path. Give the scenario's file.")
    content = read(Request(Path(path), registry or default_registry()))
    if isinstance(content, Document):
        content = build(content, horizon)
    elif not isinstance(content, BaseScenario):
        raise InputError(
            f"{path}: this is a network, with no people or shelters. Write a scenario file that "
            f'has `network = "{Path(path).name}"`, `sources` and `destinations`.'
        )
    elif horizon is not None:
        content = evolve(content, horizon=horizon)
    stem = Path(path).stem
    title = Path(path).resolve().parent.name if stem == "scenario" else stem
    return content if content.title else evolve(content, title=title)


def from_dict(
    data: Mapping[str, Any],
    *,
    folder: str | PathLike[str] = ".",
    registry: Registry | None = None,
) -> BaseScenario:
    """Build a scenario from the keys of a scenario file. Paths start from `folder`."""
    return build(Document(Entry(data, "scenario"), Path(folder), registry or default_registry()))


def build(document: Document, horizon: Number | float | str | None = None) -> BaseScenario:
    root = document.root
    if "routes" in root and "format" in root:
        raise root.error("this is a result, not a scenario. Give the scenario first.")
    if root.whole("format") not in (None, FORMAT):
        raise root.error(
            f"the scenario has format {root.data['format']}, and this evacflow reads format "
            f"{FORMAT}. Upgrade evacflow to open it."
        )
    data = {key: value for key, value in root.data.items() if key != "format"}
    data |= {} if horizon is None else {"horizon": horizon}
    document = evolve(document, root=Entry(data, root.where))
    layouts = document.registry.all(Layout)
    for layout in layouts:
        if any(mark in root for mark in layout.marks):
            return _with_features(layout.build(document), document)
    marks = [mark for layout in layouts for mark in layout.marks]
    for key in root.data:
        if (hint := suggest(str(key), marks)).startswith("Did"):
            raise root.error(f"unknown key {key!r}. {hint}")
    raise root.error(f"there are no roads. Add one of the keys {', '.join(marks)}.")


def _with_features(scenario: BaseScenario, document: Document) -> BaseScenario:
    notes = document.notes
    lines, files = len(notes.lines), len(notes.files)
    for feature in features_in_use(scenario, document.registry):
        scenario = feature.apply(scenario, document) if feature.apply else scenario
    if (len(notes.lines), len(notes.files)) == (lines, files):
        return scenario
    return evolve(
        scenario,
        assumptions=(*scenario.assumptions, *notes.lines[lines:]),
        files=(*scenario.files, *notes.files[files:]),
    )


def load_result(path: str | PathLike[str]) -> FlowResult:
    """Read a result that was saved as JSON."""
    content = read_bytes(Path(path))
    if Path(path).suffix.lower() != ".json" and b"{" not in content[:8]:
        raise InputError(
            f"{path}: this is not a saved result. Give the scenario first, and then the .json "
            "that `solve --output` wrote."
        )
    data = parse_json(content, Path(path))
    try:
        return FlowResult.from_dict(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
