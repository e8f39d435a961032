"""Who has which name. The first to register keeps it, and the built-in plugins register first."""

from typing import Any

from evacflow_core.framework.contracts import Alias, Prefix, Solver, Variant
from evacflow_core.framework.extensions import Feature, ResultKey
from evacflow_core.model.result import CORE_KEYS

AUTO = "auto"
_CORE = "evacflow"


class Names:
    """The names that one hook has given out so far, in any letter case."""

    def __init__(self) -> None:
        self._taken: list[tuple[Any, str]] = []

    def claim(self, item: Any, plugin: str) -> str | None:
        """Give the item its names, or say why it cannot have them."""
        if owner := self._owner(item):
            return f"{owner!r} has that name"
        if isinstance(item, Feature):
            keys = {(key.where, key.name) for key in item.keys}
            for other, owner in self._taken:
                for key in (key for key in other.keys if (key.where, key.name) in keys):
                    return f"{owner!r} has its key `{key.name}`"
        self._taken.append((item, plugin))
        return None

    def _owner(self, item: Any) -> str | None:
        name = item.name.lower()
        if isinstance(item, ResultKey) and name in ("format", "exact", "extra", *CORE_KEYS):
            return _CORE
        if isinstance(item, Solver | Alias) and name == AUTO:
            return _CORE
        for other, owner in self._taken:
            if other.name.lower() == name and not _for_other_scenarios(item, other):
                return owner
            if isinstance(other, Prefix) and name.startswith(other.name.lower()):
                aliases = (entry for entry, _ in self._taken if isinstance(entry, Alias))
                if any((other.name + alias.name).lower() == name for alias in aliases):
                    return owner
        return None


def _for_other_scenarios(item: Any, other: Any) -> bool:
    """Two variants may share a name if no scenario could go to both."""
    if not (isinstance(item, Variant) and isinstance(other, Variant)):
        return False
    return not (issubclass(item.kind, other.kind) or issubclass(other.kind, item.kind))
