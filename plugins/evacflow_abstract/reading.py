"""From the keys of a scenario file to a `PathSystem`."""

from evacflow_abstract.system import Element, PathSystem
from evacflow_core import Destination, InputError, Source
from evacflow_core.plugin import Document, Entry, plugin_keys


def build(document: Document) -> PathSystem:
    """The path system that a document describes, or an `InputError` that says where it is wrong."""
    root = document.root
    own = ("title", "horizon", "elements", "paths", "sources", "destinations")
    keys = plugin_keys(document.registry, "scenario", own)
    root.allow([*own, *(key.name for key in keys)])
    root.need("elements", "paths", "sources", "destinations")
    elements = [
        Element(
            row.text("id", str(at)),
            row.number("capacity") or 0,
            row.number("transit") or 0,
            row.number("reverse_capacity") or 0,
        )
        for at, row in enumerate(
            _rows(root, "elements", "capacity", "id", "transit", "reverse_capacity")
        )
    ]
    timeless = [row for row in root.tables("elements") if "transit" not in row]
    if timeless and "horizon" in root:
        raise timeless[0].error("`transit` is missing, which a scenario with a horizon needs.")
    paths = [row.texts("elements") for row in _rows(root, "paths", "elements")]
    sources, ends = (
        _rows(root, key, "node", "name", "priority") for key in ("sources", "destinations")
    )
    priorities = tuple(row.whole("priority") or at for at, row in enumerate(sources, 1))
    horizon, ranks = root.number("horizon"), [row.whole("priority") for row in ends]
    try:
        return PathSystem(
            elements=elements,
            paths=paths,
            sources=[Source(row.text("node"), name=row.text("name")) for row in sources],
            destinations=[
                Destination(row.text("node"), priority=rank, name=row.text("name"))
                for row, rank in zip(ends, ranks, strict=True)
            ],
            source_priorities=priorities if any("priority" in row for row in sources) else None,
            horizon=horizon,
            extra=root.extra(keys),
            title=root.text("title"),
        )
    except InputError as error:
        raise root.error(str(error)) from None


def _rows(root: Entry, key: str, required: str, *optional: str) -> list[Entry]:
    rows = list(root.tables(key))
    for row in rows:
        row.allow((required, *optional))
        row.need(required)
        if row.whole("priority") == 0:
            raise row.error("`priority` is 0. Give a whole number from 1, which is best.")
    return rows
