"""Where people start, and where they are safe."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import count
from typing import Any, TypeVar

from attrs import evolve, field, frozen

from evacflow_core.model.errors import InputError
from evacflow_core.model.numbers import Number, quantity


def _make_exact(place: "Source | Destination", *keys: str) -> None:
    for key in keys:
        if (value := getattr(place, key)) is not None:
            subject = f"{type(place).__name__} {place.label!r}: {key}"
            object.__setattr__(place, key, quantity(value, subject))


def _texts(values: Iterable[object]) -> tuple[str, ...]:
    return tuple(str(value) for value in values)


@frozen
class Source:
    """People at one node. Sources at different nodes may share a name, as parts of one area."""

    node: str = field(converter=str)
    supply: Number | None = None
    """None is unlimited."""
    ready: Number = 0
    name: str = ""
    extra: Mapping[str, Any] = field(factory=dict, hash=False)
    """Values of the keys that plugins give sources."""

    def __attrs_post_init__(self) -> None:
        _make_exact(self, "supply", "ready")

    @property
    def label(self) -> str:
        """What routes and summaries call this place."""
        return self.name or self.node


@frozen
class Destination:
    """An exit or a shelter."""

    node: str = field(converter=str)
    capacity: Number | None = None
    """None is unlimited."""
    priority: int | None = None
    """1 is best. None is its position in the scenario, from 1."""
    demand: Number | None = None
    name: str = ""
    entrances: tuple[str, ...] = field(default=(), converter=_texts)
    """Further nodes at which people can enter. All entrances share the capacity."""
    extra: Mapping[str, Any] = field(factory=dict, hash=False)
    """Values of the keys that plugins give destinations."""

    def __attrs_post_init__(self) -> None:
        _make_exact(self, "capacity", "priority", "demand")
        if self.priority is not None and (not isinstance(self.priority, int) or self.priority < 1):
            raise InputError(
                f"Destination {self.label!r}: priority is {self.priority}. "
                "Give a whole number from 1, which is best."
            )

    @property
    def label(self) -> str:
        """What routes and summaries call this place."""
        return self.name or self.node


Place = TypeVar("Place", Source, Destination)


def distinct(
    places: Iterable[Place], within: Callable[[Place], Hashable] = lambda _: None
) -> Iterator[Place]:
    """Number the places whose labels repeat, so that two places stay two."""
    places = list(places)
    taken = {(place.label, within(place)) for place in places}
    seen = set()
    for place in places:
        key = (place.label, within(place))
        if key in seen:
            numbered = ((f"{place.label} ({number})", key[1]) for number in count(2))
            key = next(free for free in numbered if free not in taken)
            taken.add(key)
            yield evolve(place, name=key[0])
        else:
            yield place
        seen.add(key)
