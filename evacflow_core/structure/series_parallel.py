"""Recognising two-terminal series-parallel networks, by reduction in linear time."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

from attrs import frozen


class Join(NamedTuple):
    """Two parts made one. Parts are numbered: first the arcs, then the joins in order."""

    kind: Literal["series", "parallel"]
    first: int
    second: int


@frozen
class Reduction:
    joins: list[Join]
    remaining: list[tuple[int, int]]
    """The ends of the parts that reduce no further: one pair if the network is in the class."""


def reduce(arcs: Iterable[tuple[int, int]], source: int, sink: int) -> Reduction:
    """Merge parallel parts, and parts that meet at a node with nothing else, until none are left.

    >>> reduce([(0, 1), (1, 2), (0, 2)], 0, 2).remaining
    [(0, 2)]
    """
    arcs = list(arcs)
    leaving: dict[int, dict[int, int]] = defaultdict(dict)
    entering: dict[int, set[int]] = defaultdict(set)
    joins: list[Join] = []

    def join(kind: Literal["series", "parallel"], first: int, second: int) -> int:
        joins.append(Join(kind, first, second))
        return len(arcs) + len(joins) - 1

    def attach(tail: int, head: int, part: int) -> None:
        twin = leaving[tail].get(head)
        leaving[tail][head] = part if twin is None else join("parallel", twin, part)
        entering[head].add(tail)

    for part, (tail, head) in enumerate(arcs):
        attach(tail, head, part)
    pending = list(leaving)
    while pending:
        node = pending.pop()
        if node not in (source, sink) and len(entering[node]) == 1 == len(leaving[node]):
            (tail,), (head,) = entering[node], leaving[node]
            if node not in (tail, head):
                entering[node].clear()
                entering[head].remove(node)
                attach(tail, head, join("series", leaving[tail].pop(node), leaving[node].pop(head)))
                pending += [tail, head]
    return Reduction(joins, [(tail, head) for tail, heads in leaving.items() for head in heads])
