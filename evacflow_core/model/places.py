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
    return (values,) if isinstance(values, str) else tuple(str(value) for value in values)


@frozen
class Source:
    """People at one node. Sources at different nodes may share a name, as parts of one area.

    Attributes:
        node: Where they are.
        supply: How many they are. None is unlimited.
        ready: The first step at which they may leave.
        name: What results call the place, if not its node.
        extra: Values of the keys that plugins give sources.

    Raises:
        InputError: If a number is negative, or is no number.
    """

    node: str = field(converter=str)
    supply: Number | None = None
    ready: Number = 0
    name: str = ""
    extra: Mapping[str, Any] = field(factory=dict, hash=False)

    def __attrs_post_init__(self) -> None:
        if self.ready is None:
            object.__setattr__(self, "ready", 0)
        _make_exact(self, "supply", "ready")

    @property
    def label(self) -> str:
        """What routes and summaries call this place."""
        return self.name or self.node


@frozen
class Destination:
    """An exit or a shelter.

    Attributes:
        node: Where it is entered.
        capacity: How many may stay. None is unlimited. Passing through does not count.
        priority: 1 is best, and equal priorities form a tier. None is its position in the scenario,
            from 1.
        demand: How many the lex-quickest solvers must bring here.
        name: What results call the place, if not its node.
        entrances: Further nodes at which people can enter. All entrances share the capacity.
        extra: Values of the keys that plugins give destinations.

    Raises:
        InputError: If a number is negative, or the priority is not a whole number from 1.
    """

    node: str = field(converter=str)
    capacity: Number | None = None
    priority: int | None = None
    demand: Number | None = None
    name: str = ""
    entrances: tuple[str, ...] = field(default=(), converter=_texts)
    extra: Mapping[str, Any] = field(factory=dict, hash=False)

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
    """Number the places whose labels repeat, so that two places stay two.

    Args:
        places: Sources, or destinations.
        within: Gets a place and gives its group, such as its node. Only labels that repeat within a
            group are numbered. By default all are one group.

    Yields:
        Each place in order, a repeated "School" under the name "School (2)".
    """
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
