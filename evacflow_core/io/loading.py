"""From files to scenarios and results."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from attrs import evolve

from evacflow_core.framework.contracts import Layout, Reader
from evacflow_core.framework.features import features_in_use
from evacflow_core.framework.registry import Registry, default_registry
from evacflow_core.io.document import Document, Entry, Notes, Request
from evacflow_core.io.files import check_readable, parse_json, read_bytes
from evacflow_core.model.base_scenario import BaseScenario
from evacflow_core.model.errors import EvacflowError, InputError, suggest
from evacflow_core.model.numbers import Number
from evacflow_core.model.origin import Origin
from evacflow_core.model.progress import log
from evacflow_core.model.result import FlowResult

FORMAT = 1


def read(request: Request) -> object:
    """Read a file with the reader that its `format` option or its extension names.

    Args:
        request: The file and its settings.

    Returns:
        Whatever it holds: a scenario, a `Network`, `Roads`, or a `Document` for `build`.

    Raises:
        InputError: If it is missing or unsound, or no plugin reads it.
        LimitError: If it is too large.
    """
    check_readable(request.path)
    name = request.options.text("format")
    registry = request.registry
    reader = registry.find(Reader, name) if name else registry.reader_for(request.path)
    log.info("Reading %s", request.path.name)
    return reader.read(request)


def load(
    path: str | PathLike[str],
    *,
    horizon: Number | float | str | None = None,
    registry: Registry | None = None,
) -> BaseScenario:
    """Read a scenario file, and the files that it names.

    Args:
        path: TOML, JSON, or any other file that a plugin reads a whole scenario from.
        horizon: Replaces the file's own: steps, or for TOML and JSON also text such as "90 min".
        registry: The plugins. None is the installed ones.

    Returns:
        The scenario, which is a `Scenario` where it has roads. Without a title of its own it is
        named after the file.

    Raises:
        InputError: If a file is missing or unsound, or holds only a network. The message names the
            place.
        LimitError: If a file, the network or a number is too large.

    >>> import pathlib, tempfile, evacflow
    >>> text = '''
    ... arcs = [{ from = "s", to = "d", capacity = 5, transit = 2 }]
    ... sources = [{ node = "s", supply = 60 }]
    ... destinations = [{ node = "d" }]
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "town.toml")
    ...     _ = path.write_text(text)
    ...     town = evacflow.load(path, horizon=10)
    >>> town.title, town.horizon, town.network
    ('town', 10, Network(2 nodes, 1 arcs))
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"A {type(path).__name__} is not a path. Give the scenario's file.")
    return _load(Path(path), horizon, registry or default_registry(), earlier=False)


def load_for(result: FlowResult, path: Path) -> BaseScenario:
    """A scenario file, read as it was for a saved result."""
    horizon, registry = (result.overrides or {}).get("horizon"), default_registry()
    if result.reading or not result.fingerprint:
        return _load(path, horizon, registry, earlier=False)
    scenario = _load(path, horizon, registry, earlier=True)
    if scenario.origin and not scenario.has_fingerprint(result.fingerprint):
        # A scenario that was changed in Python has lost its origin, and so its results have too.
        with suppress(EvacflowError), _quietly():
            today = _load(path, horizon, registry, earlier=False)
            return today if today.has_fingerprint(result.fingerprint) else scenario
    return scenario


def _load(
    path: Path, horizon: Number | float | str | None, registry: Registry, earlier: bool
) -> BaseScenario:
    content = read(Request(path, registry))
    if isinstance(content, Document):
        content = _build(content, horizon, earlier)
    elif not isinstance(content, BaseScenario):
        raise InputError(
            f"{path}: this is a network, with no people or shelters. Write a scenario file that "
            f'has `network = "{path.name}"`, `sources` and `destinations`.'
        )
    elif horizon is not None:
        content = evolve(content, horizon=horizon)
    title = path.resolve().parent.name if path.stem == "scenario" else path.stem
    return content if content.title else evolve(content, title=title)


def from_dict(
    data: Mapping[str, Any],
    *,
    folder: str | PathLike[str] = ".",
    registry: Registry | None = None,
) -> BaseScenario:
    """Build a scenario from the keys of a scenario file.

    Args:
        data: The keys. Its `network` may also be a `Network` or an OSMnx graph, alone or as
            `{"graph": graph, "profile": "walking"}`.
        folder: What relative paths start from.
        registry: The plugins. None is the installed ones.

    Returns:
        The scenario, which is a `Scenario` where it has roads.

    Raises:
        InputError: If a key is unknown, missing or wrong, or a file that it names is.
        LimitError: If a file, the network or a number is too large.

    >>> import evacflow
    >>> town = evacflow.from_dict(
    ...     {
    ...         "horizon": 10,
    ...         "arcs": [{"from": "s", "to": "d", "capacity": 5, "transit": 2}],
    ...         "sources": [{"node": "s", "supply": 60}],
    ...         "destinations": [{"node": "d", "name": "School"}],
    ...     }
    ... )
    >>> evacflow.solve(town).arrivals
    {'School': 45}
    """
    return build(Document(Entry(data, "scenario"), Path(folder), registry or default_registry()))


def build(document: Document, horizon: Number | float | str | None = None) -> BaseScenario:
    """Turn a parsed scenario file into a scenario, with the `Layout` that its keys mark.

    Args:
        document: From `read`, or made by hand.
        horizon: Replaces the document's own: steps, or text such as "90 min".

    Returns:
        The scenario, after the `apply` of each feature that it uses.

    Raises:
        InputError: If it is a result, has a newer format, fits no layout, or has a bad key.
        LimitError: If a file, the network or a number is too large.
    """
    return _build(document, horizon, earlier=False)


def _build(document: Document, horizon: Number | float | str | None, earlier: bool) -> BaseScenario:
    """`earlier` takes the defaults of version 0.1."""
    layout = _layout_of(document)
    data = {key: value for key, value in document.root.data.items() if key != "format"}
    data |= {} if horizon is None else {"horizon": horizon}
    root = Entry({**layout.earlier, **data} if earlier else data, document.root.where)
    complete = evolve(document, root=root, earlier=earlier)
    scenario = _with_features(layout.build(complete), complete)
    if not scenario.assumptions:
        return scenario

    @cache
    def read_as_earlier() -> BaseScenario:
        with _quietly():
            return _build(evolve(document, notes=Notes()), horizon, earlier=True)

    origin = Origin(
        scenario, tuple(document.notes.corrections), None if earlier else read_as_earlier
    )
    return evolve(scenario, origin=origin)


@contextmanager
def _quietly() -> Iterator[None]:
    """For a second reading of the same files, whose warnings have been seen."""

    def drop(_: object) -> bool:
        return False

    log.addFilter(drop)
    try:
        yield
    finally:
        log.removeFilter(drop)


def _layout_of(document: Document) -> Layout:
    root = document.root
    if "routes" in root and "format" in root:
        raise root.error("this is a result, not a scenario. Give the scenario first.")
    if root.whole("format") not in (None, FORMAT):
        raise root.error(
            f"the scenario has format {root.data['format']}, and this evacflow reads format "
            f"{FORMAT}. Upgrade evacflow to open it."
        )
    layouts = document.registry.all(Layout)
    for layout in layouts:
        if any(mark in root for mark in layout.marks):
            return layout
    marks = [mark for layout in layouts for mark in layout.marks]
    for key in root.data:
        if (hint := suggest(str(key), marks)).startswith("Did"):
            raise root.error(f"unknown key {key!r}. {hint}")
    raise root.error(f"there are no roads. Add one of the keys {', '.join(marks)}.")


def _with_features(scenario: BaseScenario, document: Document) -> BaseScenario:
    notes = document.notes
    # The layout has already copied the notes so far into the scenario. Only later ones are added.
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
    """Read a result that was saved as JSON. Only its form is checked; `verify` checks the plan.

    Args:
        path: The file, from `save` or `--output`.

    Returns:
        The result, as it was before it was saved.

    Raises:
        InputError: If the file is missing, is no result, has a newer format or a malformed key.
        LimitError: If it is too large, or nested too deeply.

    >>> import pathlib, tempfile, evacflow
    >>> town = evacflow.Scenario(
    ...     evacflow.Network.from_arcs([evacflow.Arc("s", "d", capacity=5)]),
    ...     sources=[evacflow.Source("s")],
    ...     destinations=[evacflow.Destination("d")],
    ... )
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plan.json")
    ...     evacflow.save(town, evacflow.solve(town, "static.lex"), path)
    ...     plan = evacflow.load_result(path)
    >>> plan.values, evacflow.verify(town, plan).proved
    ((5,), True)
    """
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
