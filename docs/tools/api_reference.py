"""The pages of docs/api, from the source's signatures and docstrings.

griffe reads the source as text, so a page does not depend on the version of Python or of any
library that an annotation names. `tests/test_docs.py` compares the pages and rewrites them.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

import griffe

from api_signatures import declaration, fields_of, own_members
from evacflow_core import questions

ROOT = Path(__file__).parents[2]
PAGES = {
    "evacflow.md": "evacflow",
    "plugin.md": "evacflow_core.plugin",
    "questions.md": "evacflow_core.questions",
    "engine.md": "evacflow_core.engine",
    "cli.md": "evacflow_core.cli",
    "testing.md": "evacflow_core.testing",
}
_HOOKS = "evacflow_core.framework.hookspecs"
_GROUPS = ("Hooks", "Functions", "Classes", "Errors", "Constants and types", "Modules")
_NOTICE = (
    "<!-- Generated from the docstrings. "
    "To rewrite: EVACFLOW_UPDATE_DOCS=1 pytest tests/test_docs.py -k api -->"
)
_LISTS = {
    "parameters": "Parameters",
    "other parameters": "Parameters",
    "attributes": "Attributes",
    "raises": "Raises",
    "warns": "Warns",
}
_DOCTEST = re.compile(r"(^ *>>> .*(?:\n *\S.*)*)", re.MULTILINE)


class Entry(NamedTuple):
    """A public name, the part of the page that it stands in, and its heading there."""

    name: str
    target: griffe.Object
    group: str
    heading: str

    @property
    def anchor(self) -> str:
        """The same on a code host and on the site."""
        return re.sub(r"[^\w -]", "", self.heading).lower().replace(" ", "-")


def pages(root: Path = ROOT) -> dict[str, str]:
    """The text of each page, by file name, for the source in the checkout `root`."""
    loader = griffe.GriffeLoader(search_paths=[root, root / "plugins"], allow_inspection=False)
    for package in (
        "evacflow_core",
        *sorted(p.parent.name for p in root.glob("plugins/*/py.typed")),
    ):
        loader.load(package, try_relative_path=False)
    modules = {file: loader.modules_collection[path] for file, path in PAGES.items()}
    entries = {file: _entries(module) for file, module in modules.items()}
    # The engine's `Path` is not the one that a docstring usually means.
    links = {
        entry.name: f"{file}#{entry.anchor}"
        for file in reversed(entries)
        for entry in entries[file]
        if entry.target.is_class and entry.name != "Path"
    }
    return {
        file: "\n\n".join(filter(None, _page(modules[file], entries[file], links))) + "\n"
        for file in PAGES
    }


def _exported(module: griffe.Object) -> Iterator[tuple[str, griffe.Object]]:
    """What `__all__` names, or else the public names that the module itself defines."""
    own = (name for name, m in module.members.items() if not m.is_alias and name[0] != "_")
    for name in map(str, getattr(module, "exports", None) or own):
        member = module.members[name]
        yield name, member.final_target if isinstance(member, griffe.Alias) else member


def _group(target: griffe.Object) -> str:
    if target.is_class:
        return "Errors" if target.name.endswith("Error") else "Classes"
    if target.is_module:
        return "Modules"
    return "Functions" if target.is_function else "Constants and types"


def _entries(module: griffe.Module) -> list[Entry]:
    found = []
    if module.path == PAGES["plugin.md"]:
        hooks = _exported(module.modules_collection[_HOOKS])
        found += [(name, hook, "Hooks") for name, hook in hooks if hook.is_function]
    for name, target in sorted(_exported(module), key=lambda pair: (pair[0].lower(), pair[0])):
        found.append((name, target, _group(target)))
        if target.is_module:
            found += [(f"{name}.{key}", member, "Modules") for key, member in _exported(target)]
    # Hosts number repeated anchors in different ways, so no two headings may differ only in case.
    taken = {group.lower() for group in _GROUPS}
    entries = []
    for name, target, group in found:
        kind = f" ({target.kind.value})" if name.lower() in taken else ""
        taken.add(name.lower())
        entries.append(Entry(name, target, group, f"`{name}`{kind}"))
    return entries


def _page(module: griffe.Module, entries: list[Entry], links: Mapping[str, str]) -> Iterator[str]:
    groups = {group: [e for e in entries if e.group == group] for group in _GROUPS}
    groups = {group: members for group, members in groups.items() if members}
    yield f"# `{module.path}`"
    yield _NOTICE
    summary, _, rest = _text(module).partition("\n\n")
    yield _prose(summary, links)
    yield "\n".join(_index(groups))
    yield _prose(rest, links)
    for group, members in groups.items():
        yield f"## {group}"
        if group == "Hooks":
            yield _prose(_text(module.modules_collection[_HOOKS]), links)
        for entry in members:
            yield f"{'####' if '.' in entry.name else '###'} {entry.heading}"
            others = {name: link for name, link in links.items() if name != entry.name}
            if module.path == questions.__name__:
                yield from _question(entry, others)
            else:
                yield from _describe(entry.name, entry.target, others)


def _index(groups: Mapping[str, list[Entry]]) -> Iterator[str]:
    rows: dict[str, list[str]] = {}
    for group, members in groups.items():
        row = group
        for entry in members:
            link = f"[`{entry.name.rpartition('.')[2]}`](#{entry.anchor})"
            if entry.target.is_module:
                row = f"Module {link}"
            else:
                rows.setdefault(row, []).append(link)
    return (f"- **{row}:** {', '.join(names)}" for row, names in rows.items())


def _question(entry: Entry, links: Mapping[str, str]) -> Iterator[str]:
    """Questions are built by private helpers, so their values say more than their source."""
    question = getattr(questions, entry.name)
    yield _prose(f"The `Question` that asks for {question.asks}.", links)
    yield _prose(_text(entry.target), links)
    shown = ("name", "horizon", "ranked", "headline", "keeps", "keys")
    yield ", ".join(f"`{key}={getattr(question, key)!r}`" for key in shown).replace("'", '"')


def _describe(name: str, target: griffe.Object, links: Mapping[str, str]) -> Iterator[str]:
    if not target.is_module:
        yield f"```python\n{declaration(name, target)}\n```"
    if not isinstance(target, griffe.Class):
        yield from _docstring(target, links)
        return
    public = [base.name for base in target.mro() if base.name in links]
    members = own_members(target, public)
    yield from _docstring(target, links, _attributes(target, members))
    if public and _group(target) != "Errors":
        yield _prose(f"It also has the methods and properties of `{public[0]}`.", links)
    for member in members:
        if member.is_function:
            yield f"#### `{name}.{member.name}`"
            yield from _describe(f"{name}.{member.name}", member, links)


def _attributes(cls: griffe.Class, members: Iterable[griffe.Object]) -> dict[str, str]:
    """The meaning of each field, inherited ones too, and then of each property, by its label."""
    meanings: dict[str, str] = {}
    for owner in (*reversed(cls.mro()), cls):
        for section in _sections(owner):
            if section.kind.value == "attributes":
                meanings |= {item.name: item.description for item in section.value}
    described = {}
    for field in fields_of(cls):
        described[f"`{field.name}`"] = meanings.pop(field.name, _text(field.attribute))
    for member in members:
        if isinstance(member, griffe.Attribute) and f"`{member.name}`" not in described:
            kind = f"`{declaration(member.name, member, value=False)}`"
            text = meanings.pop(member.name, _text(member))
            if "property" in member.labels:
                described[f"{kind} (property)"] = text or " "
            else:
                described[kind] = text
    described |= {f"`{name}`": text for name, text in meanings.items()}
    return {label: text for label, text in described.items() if text}


def _text(target: griffe.Object) -> str:
    return target.docstring.value if target.docstring else ""


def _sections(target: griffe.Object) -> list[griffe.DocstringSection]:
    if not target.docstring:
        return []
    return griffe.parse_google(
        target.docstring,
        warnings=False,
        trim_doctest_flags=False,
        returns_multiple_items=False,
        returns_named_value=False,
    )


def _docstring(
    target: griffe.Object, links: Mapping[str, str], attributes: Mapping[str, str] | None = None
) -> Iterator[str]:
    """Its sections in their order. A class's `attributes` stand for its own list of them."""
    pending = dict(attributes or {})
    for section in _sections(target):
        kind = section.kind.value
        if kind == "attributes" and attributes is not None:
            yield _items("Attributes", pending.items(), links)
            pending = {}
        elif kind in _LISTS:
            named = ((getattr(i, "name", "") or i.annotation, i.description) for i in section.value)
            yield _items(_LISTS[kind], ((f"`{name}`", text) for name, text in named), links)
        elif kind in ("returns", "yields"):
            yield f"**{kind.title()}:** {_line(_paragraph(target, kind.title()), links)}"
        elif kind == "examples":
            yield from (_prose(text, links) for _, text in section.value)
        elif kind == "admonition":
            yield f"**{section.title}**"
            yield _prose(section.value.contents, links)
        elif kind == "text":
            yield _prose(section.value, links)
        else:
            raise ValueError(f"{target.path}: the reference cannot show a section of {kind}.")
    yield _items("Attributes", pending.items(), links)


def _paragraph(target: griffe.Object, title: str) -> str:
    """A section as it was written. griffe would take the words before a colon for a type."""
    found = re.search(rf"^{title}:\n((?: +.*\n?|\n)+)", _text(target), re.MULTILINE)
    return found[1] if found else ""


def _items(title: str, items: Iterable[tuple[str, str]], links: Mapping[str, str]) -> str:
    lines = [f"- {_line(f'{label}: {text}', links).removesuffix(':')}" for label, text in items]
    return "\n".join([f"**{title}**", "", *lines]) if lines else ""


def _line(text: str, links: Mapping[str, str]) -> str:
    return _inline(" ".join(_DOCTEST.sub("", text).split()), links)


def _prose(text: str, links: Mapping[str, str]) -> str:
    """Markdown, with each doctest in a fence."""
    parts = (part.strip("\n") for part in _DOCTEST.split(text) if part.strip())
    return "\n\n".join(
        f"```pycon\n{dedent(part)}\n```" if _DOCTEST.match(part) else _inline(part, links)
        for part in parts
    )


def _inline(text: str, links: Mapping[str, str]) -> str:
    """Link the names of classes and of the manual's pages, and escape what would read as markup."""

    def convert(match: re.Match[str]) -> str:
        code, page = match["code"], match["page"]
        if code in links:
            return f"[{match[0]}]({links[code]})"
        if page and (ROOT / "docs" / page).exists():
            return f"[{page}](../{page})"
        return {"<": "&lt;", "*": r"\*"}.get(match[0], match[0])

    return re.sub(
        r"^    .*|`(?P<code>[^`]+)`|docs/(?P<page>[\w/]+\.md)|[<*]", convert, text, flags=re.M
    )
