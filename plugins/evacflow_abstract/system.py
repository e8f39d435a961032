"""A path system: the scenario of an abstract flow."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Self

from attrs import evolve, field, frozen

from evacflow_core import BaseScenario, InputError
from evacflow_core.plugin import Number, Scale, quantity, suggest

_NUMBERS = {"capacity": "rate", "reverse_capacity": "rate", "transit": "time"}


@frozen
class Element:
    id: str = field(converter=str)
    capacity: Number
    transit: Number = 0
    reverse_capacity: Number = 0

    def __attrs_post_init__(self) -> None:
        for key in _NUMBERS:
            object.__setattr__(
                self, key, quantity(getattr(self, key), f"Element {self.id!r}: {key}")
            )


def _elements(elements: Iterable[Element]) -> tuple[Element, ...]:
    return tuple(elements)


def _paths(paths: Iterable[Iterable[object]]) -> tuple[tuple[str, ...], ...]:
    return tuple(tuple(map(str, path)) for path in paths)


@frozen(slots=False, kw_only=True)
class PathSystem(BaseScenario):
    """Each path starts at the element of a source and ends at that of a destination."""

    elements: tuple[Element, ...] = field(converter=_elements)
    paths: tuple[tuple[str, ...], ...] = field(converter=_paths)
    source_priorities: tuple[int, ...] | None = None
    """If given, `abstract.lex` ranks paths by their first element rather than their last."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        starts, ends = [s.node for s in self.sources], [d.node for d in self.destinations]
        ids = [element.id for element in self.elements]
        for what, names in (("Element", ids), ("Source", starts), ("Destination", ends)):
            for name, count in Counter(names).items():
                if count > 1:
                    raise InputError(f"{what} {name!r} is listed twice. Keep one.")
                self._require_known(name, what)
        limits = [*(s.supply for s in self.sources), *(d.capacity for d in self.destinations)]
        if set(limits) != {None} or len({source.ready for source in self.sources}) > 1:
            raise InputError(
                "In a path system only elements have limits, not sources or destinations."
            )
        for at, path in enumerate(self.paths):
            for name in path:
                self._require_known(name, f"paths[{at}]")
            if not path or len(set(path)) < len(path):
                raise InputError(f"paths[{at}] must list one or more elements, each once.")
            if path[0] not in starts or path[-1] not in ends:
                raise InputError(
                    f"paths[{at}] runs from {path[0]!r} to {path[-1]!r}. "
                    "It must start at a source and end at a destination."
                )

    def _require_known(self, name: str, where: str) -> None:
        if name not in self.index:
            raise InputError(f"{where}: there is no element {name!r}. {suggest(name, self.index)}")

    @cached_property
    def index(self) -> Mapping[str, int]:
        return {element.id: at for at, element in enumerate(self.elements)}

    @cached_property
    def transits(self) -> Mapping[str, Number]:
        return {element.id: element.transit for element in self.elements}

    @cached_property
    def capacities(self) -> Mapping[str, Number]:
        return {element.id: element.capacity for element in self.elements}

    @property
    def ready(self) -> int:
        """The first step of departure, which all sources share."""
        return int(self.sources[0].ready)

    @cached_property
    def ranks(self) -> Mapping[str, int]:
        """The tier, from 0, of each element by which `abstract.lex` ranks paths."""
        if self.source_priorities is None:
            return {
                self.destinations[d].node: at for at, tier in enumerate(self.tiers) for d in tier
            }
        order = sorted(set(self.source_priorities))
        pairs = zip(self.sources, self.source_priorities, strict=True)
        return {source.node: order.index(priority) for source, priority in pairs}

    def rank(self, path: tuple[str, ...]) -> int:
        return self.ranks[path[-1 if self.source_priorities is None else 0]]

    def widened(self, ids: Collection[str]) -> Self:
        """With these elements' reverse capacity turned to the evacuation."""
        return evolve(
            self,
            elements=[
                evolve(e, capacity=e.capacity + e.reverse_capacity, reverse_capacity=0)
                if e.id in ids
                else e
                for e in self.elements
            ],
        )

    def describe(self, arc: str) -> str:
        return f"element {arc}"

    def structure(self) -> object:
        elements = [(e.id, e.capacity, e.transit, e.reverse_capacity) for e in self.elements]
        return elements, self.paths, self.source_priorities

    def fractions(self) -> Iterator[tuple[str, str, Number]]:
        yield from super().fractions()
        for element in self.elements:
            for key, kind in _NUMBERS.items():
                if (value := getattr(element, key)).denominator != 1:
                    yield kind, f"`{key}` of element {element.id!r}", value

    def rescaled(self, scale: Scale) -> Self:
        elements = [
            Element(
                e.id,
                e.capacity * scale.shares,
                scale.time(e.transit),
                e.reverse_capacity * scale.shares,
            )
            for e in self.elements
        ]
        return evolve(super().rescaled(scale), elements=elements)
