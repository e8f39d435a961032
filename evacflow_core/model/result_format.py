"""Results as JSON data, format 1.

Numbers are JSON numbers. Where one cannot hold its value, as for 7/3, the key `exact` gives the
fraction under the number's path, such as "horizon" or "routes.0.stop".
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, TypeAlias

import attrs

from evacflow_core.model.errors import InputError
from evacflow_core.model.numbers import Number, exact, plain
from evacflow_core.model.routes import Bottleneck, Route, Turn

FORMAT = 1
_ALWAYS = ("horizon", "step_seconds")
_ROUTES_A_PIECE = 1000
_compact = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
_PLAIN = re.compile(r"[ !#-\[\]-~]*")
"""Printable ASCII without the quote and the backslash."""
_Parser: TypeAlias = Callable[[Any, str], Any]


def encode(keys: Mapping[str, Any], extra: Mapping[str, Any]) -> dict[str, Any]:
    """A result's fields, and its plugins' own keys, as JSON data."""
    fractions: dict[str, str] = {}

    def convert(value: Any, path: str) -> Any:
        if type(value) is Route:
            value = _route(value)
            # Most of a result is routes. A sum is an int only if each term is, and then no number
            # needs a path.
            if (
                type(value["start"] + value["stop"] + value["rate"] + sum(value.get("waits", ())))
                is int
            ):
                return value
        if isinstance(value, Fraction):
            # A plugin's key has no known type, so only its fraction tells it from a float.
            if exact(plain(value)) != value or (path.split(".")[0] in extra and value % 1):
                fractions[path] = str(value)
            return plain(value)
        if isinstance(value, tuple | list):
            if set(map(type, value)) <= {int, str}:
                return list(value)
            return [convert(item, f"{path}.{at}") for at, item in enumerate(value)]
        if isinstance(value, Bottleneck | Turn):
            value = attrs.asdict(value)
        if isinstance(value, Mapping):
            return {
                key: item if type(item) in (int, str) else convert(item, f"{path}.{key}")
                for key, item in value.items()
            }
        return value

    data: dict[str, Any] = {"format": FORMAT}
    for key, value in keys.items():
        if value is not None or key in _ALWAYS:
            data[key] = value if key == "certificate" else convert(value, key)
    own = {key: convert(value, key) for key, value in extra.items() if key not in data}
    return data | own | ({"exact": fractions} if fractions else {})


def texts(keys: Mapping[str, Any], extra: Mapping[str, Any], gap: str) -> Iterator[str]:
    """The JSON of `encode` in pieces, with `gap` between keys and between routes."""
    routes = keys["routes"]
    is_whole = all(type(r.start + r.stop + r.rate + sum(r.waits)) is int for r in routes)
    data = encode({**keys, "routes": ()} if is_whole else keys, extra)
    rows = _whole_routes(routes) if is_whole else map(_compact, data["routes"])
    for at, (key, value) in enumerate(data.items()):
        yield f"{',' if at else '{'}{gap}{_compact(key)}:{' ' * bool(gap)}"
        if key != "routes":
            yield _compact(value)
            continue
        yield "[" + gap
        for batch in range(0, len(routes), _ROUTES_A_PIECE):
            yield f",{gap}" * bool(batch) + f",{gap}".join(islice(rows, _ROUTES_A_PIECE))
        yield gap + "]"
    yield gap + "}"


class _Numerals(dict[Number, str]):
    def __missing__(self, number: Number) -> str:
        return self.setdefault(number, f"{number:d}")


def _whole_routes(routes: Iterable[Route]) -> Iterator[str]:
    """As `_route` in JSON. A city's routes share far fewer paths, and each is written only once."""
    heads: dict[tuple[str, str, int], str] = {}
    numeral = _Numerals().__getitem__
    for route in routes:
        if (head := heads.get(key := (route.source, route.destination, id(route.arcs)))) is None:
            ends = f'"source":{_compact(route.source)},"destination":{_compact(route.destination)}'
            head = heads[key] = f'{{{ends},"arcs":{_list_of_texts(route.arcs)}'
        waits = f',"waits":[{",".join(map(numeral, route.waits))}]' if route.waits else ""
        origin = "" if route.origin is None else f',"origin":{_compact(route.origin)}'
        window = f'"start":{route.start:d},"stop":{route.stop:d},"rate":{route.rate:d}'
        yield f"{head},{window}{waits}{origin}}}"


def _list_of_texts(texts: Sequence[str]) -> str:
    """In JSON. Ids seldom have anything to escape, and joining them is twice as fast."""
    if texts and _PLAIN.fullmatch("".join(texts)):
        return '["' + '","'.join(texts) + '"]'
    return _compact(texts)


def _route(route: Route) -> dict[str, Any]:
    entries: dict[str, Any] = {
        "source": route.source,
        "destination": route.destination,
        "arcs": list(route.arcs),
        "start": route.start,
        "stop": route.stop,
        "rate": route.rate,
    }
    if route.waits:
        entries["waits"] = list(route.waits)
    if route.origin is not None:
        entries["origin"] = route.origin
    return entries


def decode(data: object) -> tuple[dict[str, Any], dict[str, Any]]:
    """The reverse of `encode`. Unsound data raises an `InputError` that names the key."""
    if not isinstance(data, dict) or "format" not in data:
        raise InputError("This is not a result: it has no `format`. Save one with `--output`.")
    version = data["format"]
    if type(version) not in (int, float) or not 1 <= version < 10**6:
        raise InputError(f"`format` is {repr(version)[:40]}. It must be a number such as {FORMAT}.")
    if version != FORMAT:
        raise InputError(
            f"The result has format {version!r}, and this evacflow reads format {FORMAT}. "
            "Upgrade evacflow to open it."
        )
    fractions = dict(_typed(dict, "a table")(data.get("exact", {}), "exact"))
    parsers = _parsers(fractions)
    known = {key: value for key, value in data.items() if key in parsers}
    extra = {k: v for k, v in data.items() if k not in parsers and k not in ("format", "exact")}
    keys = _record(dict, parsers, required=("values", "routes"))(known, "")
    extra = {key: _with_fractions(value, key, fractions) for key, value in extra.items()}
    # A fraction that belongs to no number is kept, so that `verify` finds it.
    return keys, extra | ({"exact": fractions} if fractions else {})


def _with_fractions(value: Any, path: str, fractions: dict[str, Any]) -> Any:
    """A plugin's value as it was saved, except that floats which stand for fractions are those."""
    if not fractions:
        return value
    if isinstance(value, dict):
        return {k: _with_fractions(item, f"{path}.{k}", fractions) for k, item in value.items()}
    if isinstance(value, list):
        return [_with_fractions(item, f"{path}.{at}", fractions) for at, item in enumerate(value)]
    if type(value) is float and path in fractions and plain(exact(fractions[path])) == value:
        return exact(fractions.pop(path))
    return value


def _parsers(fractions: dict[str, Any]) -> dict[str, _Parser]:
    """By key. They take out of `fractions` those that they use."""

    # A parser gets a value and its path, which errors quote and `fractions` is keyed by.
    def number(value: Any, path: str) -> Number:
        if type(value) is int:
            return value
        _typed(float, "a number")(value, path)
        try:
            precise = exact(fractions.get(path, value))
            if plain(precise) != value:
                return exact(value)  # It was edited after saving, and wins over its fraction.
            fractions.pop(path, None)
            return precise
        except InputError as error:
            raise InputError(f"`{path}`: {error}.") from None

    def status(value: Any, path: str) -> Any:
        if value not in ("optimal", "feasible"):
            raise InputError(f"`{path}` is {value!r}. It must be 'optimal' or 'feasible'.")
        return value

    def amounts(value: Any, path: str) -> dict[str, Number]:
        return {key: number(item, f"{path}.{key}") for key, item in table(value, path).items()}

    def anything(value: Any, path: str) -> Any:
        if isinstance(value, dict):
            return {key: anything(item, f"{path}.{key}") for key, item in value.items()}
        if isinstance(value, list):
            return [anything(item, f"{path}.{at}") for at, item in enumerate(value)]
        return number(value, path) if isinstance(value, float) else value

    def figures(value: Any, path: str) -> Any:
        return anything(table(value, path), path)

    def bound(value: Any, path: str) -> Any:
        return (numbers if isinstance(value, list) else number)(value, path)

    text, table = _typed(str, "text"), _typed(dict, "a table")
    texts, numbers = _each(text, str), _each(number, int)
    route = {"source": text, "destination": text, "origin": text, "arcs": texts, "waits": numbers}
    route |= dict.fromkeys(("start", "stop", "rate"), number)
    routes = _each(_record(Route, route, required=("start", "stop", "rate")))
    bottleneck = {"arc": text, "steps": number, "amount": number, "tier": _typed(int, "whole")}
    turn = {"arc": text, "step": number, "reversed": _typed(bool, "true or false")}
    return {
        **dict.fromkeys(("solver", "fingerprint"), text),
        **dict.fromkeys(("variants", "notes", "reversed"), texts),
        **dict.fromkeys(("horizon", "step_seconds", "tolerance", "cost"), number),
        **dict.fromkeys(("values", "finish"), numbers),
        **dict.fromkeys(("arrivals", "left", "held", "clearance"), amounts),
        **dict.fromkeys(("routes", "holding_routes"), routes),
        **dict.fromkeys(("certificate", "overrides"), table),
        **dict.fromkeys(("baseline", "replan"), figures),
        "status": status,
        "reading": _typed(int, "whole"),
        "bound": bound,
        "curves": _each(numbers),
        "bottlenecks": _each(_record(Bottleneck, bottleneck)),
        "turns": _each(_record(Turn, turn)),
    }


def _typed(kind: type, words: str) -> _Parser:
    def parse(value: Any, path: str) -> Any:
        if type(value) is not kind:
            raise InputError(f"`{path}` is {repr(value)[:40]}. It must be {words}.")
        return value

    return parse


def _each(item: _Parser, plain_type: type | None = None) -> _Parser:
    check = _typed(list, "a list")

    def parse(value: Any, path: str) -> tuple[Any, ...]:
        # Long lists of ids or whole numbers need no parsing, nor a path for each item.
        if set(map(type, check(value, path))) <= {plain_type}:
            return tuple(value)
        return tuple(item(entry, f"{path}.{at}") for at, entry in enumerate(value))

    return parse


def _record(cls: type, parsers: Mapping[str, _Parser], required: tuple[str, ...] = ()) -> _Parser:
    declared = attrs.fields(cls) if attrs.has(cls) else ()
    required += tuple(f.name for f in declared if f.default is attrs.NOTHING)
    check = _typed(dict, "a table")

    def parse(value: Any, path: str) -> Any:
        prefix = f"{path}." if path else ""
        given = {key: item for key, item in check(value, path).items() if item is not None}
        for key in required:
            if key not in given:
                raise InputError(f"`{prefix}{key}` is missing.")
        for key in given.keys() - parsers.keys():
            raise InputError(f"`{prefix}{key}` is not a key of format {FORMAT}.")
        return cls(**{key: parsers[key](item, prefix + key) for key, item in given.items()})

    return parse
