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
    """A part of a path system that paths share, such as a road, a ferry or a gate.

    Attributes:
        id: The name by which paths, sources and destinations refer to it.
        capacity: The most that may enter it in one step.
        transit: The steps that it takes to pass.
        reverse_capacity: What `contraflow` may add to `capacity`.

    Raises:
        InputError: If a capacity or the transit is negative or not a number.
        LimitError: If one is too large to count exactly.
    """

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
    """A scenario with no graph, in which only the listed paths may be used.

    Each path starts at the element of a source and ends at that of a destination. Only elements
    have limits. The other attributes, such as `sources`, `destinations` and `horizon`, are those of
    `BaseScenario`.

    Attributes:
        elements: The elements, each with an id of its own.
        paths: Each path, as the ids of its elements in order.
        source_priorities: One for each source, where 1 is best. If given, `abstract.lex` ranks
            paths by their first element rather than their last.

    Raises:
        InputError: If an id is unknown or repeated, a path does not run from a source to a
            destination, a source or destination has a limit, or the sources differ in `ready`.

    Examples:
        >>> from evacflow import Destination, Element, PathSystem, Source, solve
        >>> system = PathSystem(
        ...     elements=[Element("town", 9), Element("ferry", 2, transit=3), Element("camp", 9)],
        ...     paths=[["town", "ferry", "camp"]],
        ...     sources=[Source("town")],
        ...     destinations=[Destination("camp")],
        ...     horizon=8,
        ... )
        >>> solve(system).total
        12
    """

    elements: tuple[Element, ...] = field(converter=_elements)
    paths: tuple[tuple[str, ...], ...] = field(converter=_paths)
    source_priorities: tuple[int, ...] | None = None

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        starts, ends = [s.node for s in self.sources], [d.node for d in self.destinations]
        ids = [element.id for element in self.elements]
        for what, names in (("Element", ids), ("Source", starts), ("Destination", ends)):
            for name, count in Counter(names).items():
                if count > 1:
                    raise InputError(f"{what} {name!r} is listed twice. Keep one.")
                self._require_known(name, what)
        if self.source_priorities is not None and len(self.source_priorities) != len(starts):
            raise InputError("`source_priorities` needs one number for each source.")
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
        """Each element's position in `elements`, by id."""
        return {element.id: at for at, element in enumerate(self.elements)}

    @cached_property
    def transits(self) -> Mapping[str, Number]:
        """Each element's transit, by id."""
        return {element.id: element.transit for element in self.elements}

    @cached_property
    def capacities(self) -> Mapping[str, Number]:
        """Each element's capacity, by id, without its reverse capacity."""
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
        """The tier in which `abstract.lex` counts a path.

        Args:
            path: One of `paths`.

        Returns:
            The tier, from 0, of its last element, or of its first if sources have priorities.
        """
        return self.ranks[path[-1 if self.source_priorities is None else 0]]

    def widened(self, ids: Collection[str]) -> Self:
        """Turn some elements' reverse capacity to the evacuation.

        Args:
            ids: The elements to widen. Unknown ids are ignored.

        Returns:
            A copy in which their `reverse_capacity` has moved into `capacity`.
        """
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
        """Name an element for a message or a report.

        Args:
            arc: The element's id, as a route lists it.

        Returns:
            Words such as "element ferry".
        """
        return f"element {arc}"

    def structure(self) -> object:
        """What the fingerprint covers beyond the places and the horizon.

        Returns:
            The elements, the paths and the sources' priorities, as plain values.
        """
        elements = [(e.id, e.capacity, e.transit, e.reverse_capacity) for e in self.elements]
        return elements, self.paths, self.source_priorities

    def fractions(self) -> Iterator[tuple[str, str, Number]]:
        """Find the numbers that are not whole, in the places and then the elements.

        Yields:
            The kind ("time", "rate" or "amount"), where it is in words, and the value.
        """
        yield from super().fractions()
        for element in self.elements:
            for key, kind in _NUMBERS.items():
                if (value := getattr(element, key)).denominator != 1:
                    yield kind, f"`{key}` of element {element.id!r}", value

    def rescaled(self, scale: Scale) -> Self:
        """Express the system in finer units, as `continuous` does to make its numbers whole.

        Args:
            scale: How times and amounts are converted.

        Returns:
            A copy with its places, horizon and elements in those units.
        """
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
