"""Each public function and class says what it takes, gives and holds."""

import importlib
import inspect
import re

import pytest

MODULES = [
    "evacflow",
    *(f"evacflow_core.{part}" for part in ("plugin", "engine", "cli", "testing")),
]
WITH_EXAMPLES = (
    "load from_dict solve verify save load_result replan compare Network Scenario Outcome"
)


def members(name, thing):
    """The thing itself, and the public functions and classes inside it."""
    if inspect.ismodule(thing):
        own = (k for k, v in vars(thing).items() if getattr(v, "__module__", "") == thing.__name__)
        for key in getattr(thing, "__all__", [key for key in own if key[0] != "_"]):
            yield from members(f"{name}.{key}", getattr(thing, key))
    elif isinstance(thing, property) or type(thing).__name__ == "cached_property":
        yield name, thing
    elif getattr(thing, "__module__", "").startswith("evacflow") and (
        inspect.isroutine(thing) or inspect.isclass(thing)
    ):
        yield name, thing
        for key in vars(thing) if inspect.isclass(thing) else ():
            if key[0] != "_":
                yield from members(f"{name}.{key}", getattr(thing, key))


def gaps(thing):
    text = inspect.getdoc(thing) or ""
    if not text or re.match(r"\w+\(.*\)$", text):
        yield "a docstring"
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return
    if inspect.isclass(thing):
        text = "\n".join(base.__doc__ or "" for base in thing.__mro__)
    signature = inspect.signature(thing)
    for parameter in signature.parameters.keys() - {"self", "args", "kwargs"}:
        if not re.search(rf"^\s+\**{parameter}:", text, re.MULTILINE):
            yield f"`{parameter}`"
    gives = signature.return_annotation not in (None, "None", signature.empty)
    if (
        gives
        and not inspect.isclass(thing)
        and not re.search("^(Returns|Yields):", text, re.MULTILINE)
    ):
        yield "its result"
    written = inspect.isfunction(thing) and thing.__code__.co_filename.endswith(".py")
    raises = written and re.search(r"\braise \w", inspect.getsource(thing))
    if raises and "Raises:" not in text:
        yield "its errors"


@pytest.mark.parametrize("module", MODULES)
def test_parameters_results_and_errors_are_documented(module):
    found = members(module, importlib.import_module(module))
    lacking = {name: sorted(gaps(thing)) for name, thing in found}
    assert not [f"{name} lacks {', '.join(parts)}" for name, parts in lacking.items() if parts]


@pytest.mark.parametrize("name", WITH_EXAMPLES.split())
def test_the_main_ones_have_an_example(name):
    assert ">>> " in getattr(importlib.import_module("evacflow"), name).__doc__
