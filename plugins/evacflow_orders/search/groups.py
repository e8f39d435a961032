"""Who gets an order: each source, or the parts of one that no destination can hold."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from evacflow_core import Route
from evacflow_orders.streets import Streets


class Group(NamedTuple):
    source: int
    people: int
    issued: Route | None = None
    """Their order, if it stands already and may not change."""
    urgent: bool = False
    """Whether they are to be saved before any others."""


def groups_of(
    streets: Streets, sources: Iterable[int], optimum: Sequence[Route] = ()
) -> list[Group]:
    """The largest first. A source is divided as the optimum divides it, or else by room."""
    scenario = streets.scenario
    shares: dict[int, Counter[str]] = defaultdict(Counter)
    for route in optimum:
        shares[streets.source_of(route)][route.destination] += int(route.amount)
    smallest = min(
        (d.capacity for d in scenario.destinations if d.capacity is not None), default=None
    )
    groups = []
    for source in sources:
        supply = scenario.sources[source].supply
        people = _most_that_can_leave(streets, source) if supply is None else int(supply)
        if smallest is not None and people > smallest and streets.is_too_large(source):
            rooms = map(int, streets.rooms_in_reach(source))
            sizes = sorted(shares[source].values() or rooms, reverse=True)
            groups += [Group(source, part) for part in _parts(people, sizes)]
        elif people:
            groups.append(Group(source, people))
    return sorted(groups, key=lambda group: -group.people)


def _most_that_can_leave(streets: Streets, source: int) -> int:
    """In place of an unlimited supply."""
    scenario = streets.scenario
    node = scenario.network.node_index[scenario.sources[source].node]
    width = sum(int(scenario.network.capacity[arc]) for arc in streets.leaving[node])
    places = zip(scenario.destinations, scenario.entrances, strict=True)
    here = sum(int(place.capacity or 0) for place, doors in places if node in doors)
    return width * (scenario.steps + 1) + here


def _parts(people: int, sizes: Sequence[int]) -> Iterator[int]:
    """Whoever is over joins the last part, in case there is room after all."""
    for number, size in enumerate(sizes, 1):
        part = people if number == len(sizes) else min(size, people)
        people -= part
        if part:
            yield part
