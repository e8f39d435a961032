"""Who gets an order: each source, or the parts of one that no destination can hold."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from evacflow_core import Route, Source
from evacflow_orders.rules import rank_of
from evacflow_orders.streets import Streets


class Group(NamedTuple):
    source: int
    people: int
    issued: Route | None = None
    """Their order, if it stands already and may not change."""
    rank: float = 0
    """Less is saved first."""
    due: int | None = None
    """How many of them a fair plan saves, where that is known and asked for."""
    first: int = 0
    """How many of its source are ready before it, and so belong to other groups."""
    usual: Route | None = None
    """The route by which the best plan sends most of its source."""


def groups_of(
    streets: Streets, sources: Iterable[int], optimum: Sequence[Route] = (), fair: bool = False
) -> list[Group]:
    """By rank, and then the largest first.

    A source is divided as the optimum divides it, or else by room. With `fair`, each is due what
    the optimum gives it.
    """
    scenario = streets.scenario
    shares: dict[int, Counter[str]] = defaultdict(Counter)
    usual: dict[int, Route] = {}
    for route in optimum:
        shares[source := streets.source_of(route)][route.destination] += int(route.amount)
        if route.amount >= usual.get(source, route).amount:
            usual[source] = route
    smallest = min((d.capacity for d in scenario.destinations if d.capacity), default=None)
    groups = []
    for source in sources:
        place = scenario.sources[source]
        people = (
            _most_that_can_leave(streets, source) if place.supply is None else int(place.supply)
        )
        sizes = [people]
        if smallest is not None and people > smallest and streets.is_too_large(source):
            rooms = map(int, streets.rooms_in_reach(source))
            sizes = sorted(shares[source].values() or rooms, reverse=True) or sizes
        first = 0
        for part in _parts(people, sizes):
            due = min(part, max(shares[source].total() - first, 0)) if fair else None
            groups.append(Group(source, part, None, rank_of(place), due, first, usual.get(source)))
            first += part
    return sorted(groups, key=lambda group: (group.rank, -group.people))


def stages_of(group: Group, source: Source) -> list[tuple[int, int]]:
    """Each step at which more of the group get ready, with how many are ready before it."""
    found, before = [], -group.first
    for step, amount in source.cohorts:
        if before < group.people and (amount is None or before + amount > max(before, 0)):
            found.append((int(step), max(before, 0)))
        before += int(amount or 0)
    return found


def _most_that_can_leave(streets: Streets, source: int) -> int:
    """In place of an unlimited supply. Roads that lead in count, since they may be reversed."""
    scenario, network = streets.scenario, streets.scenario.network
    node = network.node_index[scenario.sources[source].node]
    turning = [arc for arc in streets.entering[node] if network.reversible[arc]]
    width = sum(network.capacity[[*streets.leaving[node], *turning]].tolist())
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
