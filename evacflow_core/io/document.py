"""What readers are given, and a careful way to pick values out of parsed TOML or JSON."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from attrs import field, frozen

from evacflow_core.framework.extensions import Feature, Key
from evacflow_core.framework.registry import Registry
from evacflow_core.model.errors import InputError, suggest
from evacflow_core.model.numbers import Number, quantity
from evacflow_core.model.progress import log

_TRUTH = {"true": True, "yes": True, "y": True, "1": True}
_TRUTH |= {"false": False, "no": False, "n": False, "0": False}


@frozen
class Entry:
    """A table of values that knows where it stands, so that each error names the place.

    >>> Entry({"capacity": -1}, "town.toml, arcs[2]").number("capacity")
    Traceback (most recent call last):
    evacflow_core.model.errors.InputError: town.toml, arcs[2]: `capacity` is -1. Give a number, ...
    """

    data: Mapping[str, Any]
    where: str

    def __contains__(self, key: str) -> bool:
        return self.data.get(key) is not None

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.where}: {problem}")

    def allow(self, keys: Collection[str]) -> None:
        for key in self.data:
            if key not in keys:
                raise self.error(f"unknown key {key!r}. {suggest(str(key), keys)}")

    def need(self, *keys: str) -> None:
        for key in keys:
            if key not in self:
                raise self.error(f"`{key}` is missing. Add it.")

    def number(self, key: str) -> Number | None:
        return quantity(self.data[key], f"{self.where}: `{key}`") if key in self else None

    def whole(self, key: str) -> int | None:
        number = self.number(key)
        if number is not None and not isinstance(number, int):
            raise self.error(f"`{key}` is {self.data[key]}. Give a whole number.")
        return number

    def text(self, key: str, default: str = "") -> str:
        return self._text(self.data[key], key) if key in self else default

    def texts(self, key: str) -> list[str]:
        """A list of names. One name stands for a list of one."""
        value = self.data[key] if key in self else []
        return [self._text(item, key) for item in (value if isinstance(value, list) else [value])]

    def _text(self, value: object, key: str) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int | float | Decimal):
            raise self.error(f"`{key}` is {repr(value)[:40]}. Give text or a number.")
        text = str(value)
        if isinstance(value, float | Decimal):
            text = text.removesuffix(".0")
        if not text.isascii() and any("\ud800" <= letter <= "\udfff" for letter in text):
            raise self.error(f"`{key}` holds half of a Unicode character. Retype it.")
        return text.strip().replace("\N{NO-BREAK SPACE}", " ")

    def flag(self, key: str, default: bool) -> bool:
        if key not in self:
            return default
        truth = _TRUTH.get(str(self.data[key]).strip().lower())
        if truth is None:
            raise self.error(f"`{key}` is {self.data[key]!r}. Give true or false.")
        return truth

    def extra(self, keys: Iterable[Key]) -> dict[str, Any]:
        """The values of those of the plugins' keys that stand here, each read by its own reader."""
        found = ((key, key.read or Entry.number) for key in keys if key.name in self)
        values = {key.name: read(self, key.name) for key, read in found}
        return {name: value for name, value in values.items() if value is not None}

    def table(self, key: str) -> "Entry":
        value = self.data[key] if key in self else {}
        if not isinstance(value, Mapping):
            raise self.error(f"`{key}` must be a table of keys and values.")
        return Entry(value, f"{self.where}, {key}")

    def tables(self, key: str) -> Iterator["Entry"]:
        rows = self.data[key] if key in self else []
        if not isinstance(rows, list) or not all(isinstance(row, Mapping) for row in rows):
            raise self.error(f"`{key}` must be a list of tables, such as [[{key}]] in TOML.")
        return (Entry(row, f"{self.where}, {key}[{at}]") for at, row in enumerate(rows))


@frozen
class Notes:
    """Collects what was guessed, dropped or rounded, for the scenario's `assumptions`."""

    lines: list[str] = field(factory=list)
    files: list[Path] = field(factory=list)
    facts: dict[str, Any] = field(factory=dict)
    """Figures for `inspect`, as JSON data: `defaults`, `dropped`, `snapping` and `units`."""

    def add(self, line: str) -> None:
        if line not in self.lines:
            self.lines.append(line)

    def warn(self, line: str) -> None:
        """For what may change the answer, and so must be seen without asking."""
        if line not in self.lines:
            log.warning("%s", line)
        self.add(line)


@frozen
class Request:
    """A file for a reader, with the settings that the scenario gave beside its path."""

    path: Path
    registry: Registry
    options: Entry = field(factory=lambda: Entry({}, "network"))
    notes: Notes = field(factory=Notes)
    step_seconds: Number | None = None
    """The step, if the scenario sets one."""


@frozen
class Document:
    """A parsed scenario file, which a `Layout` turns into a scenario."""

    root: Entry
    folder: Path
    """What relative paths start from."""
    registry: Registry
    notes: Notes = field(factory=Notes)


def plugin_keys(registry: Registry, where: str, taken: Collection[str]) -> list[Key]:
    """The keys that plugins add to one part of a scenario, for a layout or a reader to read.

    Args:
        registry: The plugins.
        where: "scenario", "arcs", "sources" or "destinations".
        taken: The keys that this part has anyway. A plugin's key of such a name is left out, and
            the clash is reported.

    Returns:
        Keys for `Entry.allow`, by their names, and for `Entry.extra`.
    """
    keys = []
    for feature in registry.all(Feature):
        for key in (key for key in feature.keys if key.where == where):
            if key.name in taken:
                problem = f"`{key.name}` is a key of {where} already"
                registry.blame(feature, problem)
                log.warning("Feature %s cannot be read: %s.", feature.name, problem)
            else:
                keys.append(key)
    return keys
