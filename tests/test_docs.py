"""The manual's examples, run as they stand. EVACFLOW_UPDATE_DOCS=1 rewrites their output.

It rewrites the API reference too. That repeats the docstrings' examples, which run as doctests.
"""

import ast
import doctest
import importlib
import inspect
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import api_reference
from evacflow_core.cli.app import build_app
from evacflow_core.plugin import Solver, default_registry, limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
API = ROOT / "docs/api"


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def read(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def transcript(block):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "COLUMNS": "100", "PYTHONUTF8": "1"}
    text = ""
    for command in re.findall(r"^\$ (.*)$", block, re.MULTILINE):
        done = subprocess.run(command, shell=True, env=env, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        assert "Error" not in done.stderr
        text += f"$ {command}\n{done.stdout}"
    return text


@each_of([page for page in PAGES if page.parent != API])
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs/examples/tutorial", tmp_path / "work"))

    names = {}

    def run(match):
        language, block = match.groups()
        if file := re.match(r"# (\S+\.toml)\n", block):
            Path(file[1]).write_text(block, encoding="utf-8")
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(verbose=False).run(example, clear_globs=False).failed
            names.update(example.globs)
        return f"```console\n{transcript(block)}```" if language == "console" else match[0]

    text = page.read_text(encoding="utf-8")
    current = BLOCK.sub(run, text)
    if os.environ.get("EVACFLOW_UPDATE_DOCS"):
        page.write_text(current, encoding="utf-8")
    else:
        assert text == current


@pytest.fixture(scope="module")
def api_pages():
    return api_reference.pages()


@pytest.mark.parametrize("name", api_reference.PAGES)
def test_api_page_is_current(name, api_pages):
    if os.environ.get("EVACFLOW_UPDATE_DOCS"):
        (API / name).write_text(api_pages[name], encoding="utf-8")
    current = read(f"api/{name}") == api_pages[name]
    assert current, "Run EVACFLOW_UPDATE_DOCS=1 pytest tests/test_docs.py -k api"
    assert len(api_pages[name].encode()) < 300_000


@pytest.mark.parametrize(("name", "path"), api_reference.PAGES.items())
def test_api_page_agrees_with_the_running_code(name, path, api_pages):
    """The pages come from the source's text, so they work out for themselves what attrs does."""
    module = importlib.import_module(path)
    for key in module.__all__:
        assert f"\n### `{key}`" in api_pages[name]
        thing = getattr(module, key)
        if inspect.isfunction(thing) or (inspect.isclass(thing) and attrs.has(thing)):
            call = rf"^(?:class )?{key}(\(\n.*?^\)|\([^\n]*\))(?: -> [^\n]*)?\n```"
            shown = re.search(call, api_pages[name], re.MULTILINE | re.DOTALL)
            assert shown, key
            scope = {}
            function = ast.parse(f"def f{shown[1]}: pass")
            exec(ast.unparse(WithoutNames().visit(function)), scope)
            assert outline(scope["f"]) == outline(thing), key


class WithoutNames(ast.NodeTransformer):
    """Drops a signature's annotations and blanks its defaults, so that it runs with no imports."""

    def visit_arg(self, node):
        return ast.arg(node.arg)

    def visit(self, node):
        return ast.Constant(None) if isinstance(node, ast.expr) else super().visit(node)


def outline(thing):
    parameters = inspect.signature(thing).parameters.values()
    return [(p.name, p.kind, p.default is p.empty) for p in parameters]


@each_of(PAGES)
def test_links(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)$", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", ["contributing.md", "references.md"])
def test_the_code_that_a_page_names_exists(name):
    folders = "|".join(path.parent.name for path in ROOT.glob("evacflow_core/*/__init__.py"))
    names = re.findall(rf"`((?:{folders}|evacflow_\w+)\.[\w.]+)`", read(name))
    assert names
    for dotted in names:
        pkgutil.resolve_name(
            dotted if dotted.startswith("evacflow_") else f"evacflow_core.{dotted}"
        )


def test_nothing_is_missing_from_the_reference():
    for command in build_app().registered_commands:
        assert f"$ evacflow {command.name or command.callback.__name__} --help" in read(
            "commands.md"
        )
    for solver in default_registry().all(Solver):
        assert solver.name in read(f"solvers/{solver.name.split('.')[0]}.md")
    for limit in vars(limits).values():
        assert not isinstance(limit, limits.Limit) or limit.variable in read("limits.md")
