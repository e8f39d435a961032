"""Keys of a scenario that name another file."""

from pathlib import Path

from evacflow_core.plugin import Entry


def is_reference(root: Entry, key: str) -> bool:
    value = root.data.get(key)
    return isinstance(value, str | Path) or (isinstance(value, dict) and "path" in value)


def reference(root: Entry, key: str) -> Entry:
    """The key as a table with a `path`, which plain text is short for."""
    value = root.data[key]
    if isinstance(value, str | Path):
        value = {"path": value}
    if not isinstance(value, dict):
        raise root.error(f"`{key}` must be a path, or a table with a `path`.")
    if isinstance(value.get("path"), Path):
        value = value | {"path": str(value["path"])}
    entry = Entry(value, f"{root.where}, {key}")
    entry.need("path")
    return entry


def resolve(entry: Entry, folder: Path) -> Path:
    """Relative to the scenario file. Either kind of slash works on any system."""
    return folder / entry.text("path").replace("\\", "/")
