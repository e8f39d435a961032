"""Declarations as the reference shows them, with the constructors that attrs would write."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import griffe

_WIDTH = 80
_RECORDS = {"frozen", "define", "mutable", "dataclass"}
_PROTOCOL = {"__call__", "__len__", "__iter__", "__getitem__", "__contains__"}
_EMPTY = {"dict": "{}", "list": "[]", "tuple": "()"}


class Field(NamedTuple):
    """A field that is a parameter of its class's constructor."""

    name: str
    attribute: griffe.Attribute
    default: str | None
    keyword_only: bool


def declaration(name: str, target: griffe.Object, *, value: bool = True) -> str:
    """The Python that declares a class, a function, or an attribute with or without its value."""
    if isinstance(target, griffe.Class):
        return _class(name, target)
    if isinstance(target, griffe.Function):
        marks = sorted(target.labels & {"classmethod", "staticmethod"})
        marks += [d.rpartition(".")[2] for d in _decorators(target) if d.endswith("contextmanager")]
        returns = f" -> {_code(target.returns)}" if target.returns else ""
        if _is_strategy(target):
            returns = f" -> SearchStrategy[{_code(target.returns)}]"
        call = _call(name, list(_parameters(target)), returns)
        return "".join(f"@{mark}\n" for mark in marks) + call
    assert isinstance(target, griffe.Attribute), target.path
    return _typed(name, target.annotation, _value(target.value) if value else None)


def fields_of(cls: griffe.Class) -> list[Field]:
    """In the order in which they are declared, a base's first."""
    fields: dict[str, Field] = {}
    for owner in (*reversed(cls.mro()), cls):
        records = [d for d in owner.decorators if d.callable_path.rpartition(".")[2] in _RECORDS]
        if not records and "NamedTuple" not in map(str, owner.bases):
            continue
        keyword_only = any(_keywords(d.value).get("kw_only") == "True" for d in records)
        for name, member in owner.members.items():
            if not isinstance(member, griffe.Attribute) or not member.annotation:
                continue
            fields.pop(name, None)
            if "instance-attribute" not in member.labels or member.source.lstrip().startswith(
                "self."
            ):
                continue
            given = _field_settings(member)
            if given.get("init") != "False":
                by_keyword = given.get("kw_only", str(keyword_only)) == "True"
                fields[name] = Field(name.lstrip("_"), member, given.get("default"), by_keyword)
    return list(fields.values())


def own_members(cls: griffe.Class, documented: Collection[str]) -> list[griffe.Object]:
    """Its public members, with those of any base that is not `documented` in its own right."""
    members = {}
    for owner in (*(b for b in reversed(cls.mro()) if b.name not in documented), cls):
        for name, member in owner.members.items():
            if isinstance(member, griffe.Object) and (name[0] != "_" or name in _PROTOCOL):
                members[name] = member
    return list(members.values())


def _field_settings(attribute: griffe.Attribute) -> dict[str, str]:
    value = attribute.value
    if value is None:
        return {}
    if not (isinstance(value, griffe.ExprCall) and value.canonical_name == "field"):
        return {"default": str(_code(value))}
    given = _keywords(value)
    if factory := given.get("factory") or given.get("default_factory"):
        made = factory.removeprefix("lambda: ") if factory.startswith("lambda") else f"{factory}()"
        given["default"] = _EMPTY.get(factory, made)
    siblings = attribute.parent.functions.values() if attribute.parent else ()
    if any(f"{attribute.name}.default" in _decorators(method) for method in siblings):
        given["default"] = "..."
    return given


def _keywords(call: str | griffe.Expr) -> dict[str, str]:
    arguments = call.arguments if isinstance(call, griffe.ExprCall) else ()
    return {a.name: str(_code(a.value)) for a in arguments if isinstance(a, griffe.ExprKeyword)}


def _decorators(function: griffe.Function) -> list[str]:
    return [str(decorator.value) for decorator in function.decorators]


def _is_strategy(function: griffe.Function) -> bool:
    """Hypothesis supplies the first argument of these, and makes a strategy of their result."""
    return any(decorator.endswith("composite") for decorator in _decorators(function))


def _class(name: str, cls: griffe.Class) -> str:
    constructors = (owner.members.get("__init__") for owner in (cls, *cls.mro()))
    written = next((f for f in constructors if isinstance(f, griffe.Function)), None)
    if written:
        parameters = list(_parameters(written))
    else:
        fields = sorted(fields_of(cls), key=lambda field: field.keyword_only)
        parameters = [_typed(f.name, f.attribute.annotation, f.default) for f in fields]
        if any(field.keyword_only for field in fields):
            parameters.insert(sum(not field.keyword_only for field in fields), "*")
    bases = ", ".join(map(str, cls.bases))
    head = f"class {name}({bases})" if bases else f"class {name}"
    if not parameters:
        return head
    return f"{head}\n{_call(name, parameters)}" if bases else _call(f"class {name}", parameters)


def _parameters(function: griffe.Function) -> Iterator[str]:
    kinds = griffe.ParameterKind
    stars = {kinds.var_positional: "*", kinds.var_keyword: "**"}
    bound = function.parent and function.parent.is_class and "staticmethod" not in function.labels
    supplied = bound or _is_strategy(function)
    before = None
    for parameter in list(function.parameters)[bool(supplied) :]:
        kind = parameter.kind or kinds.positional_or_keyword
        if before is kinds.positional_only and kind is not before:
            yield "/"
        if kind is kinds.keyword_only and before not in (kind, kinds.var_positional):
            yield "*"
        default = None if kind in stars else _code(parameter.default)
        yield _typed(stars.get(kind, "") + parameter.name, parameter.annotation, default)
        before = kind
    if before is kinds.positional_only:
        yield "/"


def _call(name: str, parameters: list[str], returns: str = "") -> str:
    line = f"{name}({', '.join(parameters)}){returns}"
    if len(line) <= _WIDTH or not parameters:
        return line
    return "\n".join([f"{name}(", *(f"    {p}," for p in parameters), f"){returns}"])


def _typed(name: str, annotation: str | griffe.Expr | None, default: str | None) -> str:
    return (
        name
        + (f": {_code(annotation)}" if annotation else "")
        + (f" = {default}" if default else "")
    )


def _value(expression: str | griffe.Expr | None) -> str | None:
    """A constant's value. A long call is cut short, since it shows how and not what."""
    text = _code(expression)
    if isinstance(expression, griffe.ExprCall) and len(str(text)) > _WIDTH:
        return f"{expression.function}(...)"
    return text


def _code(expression: str | griffe.Expr | None) -> str | None:
    """Its text, with a stand-in such as `_Method` under the name of the class that it means."""
    if expression is None:
        return None
    text = re.sub(r"\b_(?=[A-Z][a-z])", "", str(expression))
    return text if '"' in text else text.replace("'", '"')
